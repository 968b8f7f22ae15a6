"""What a reply advises: what limits cost, and reasons and warnings with their remedies."""

from lotcycle.schemas.fields import MONEY_PER_PERIOD, Reply, about, added


class BindingLimit(Reply):
    """A limit that changed the answer."""

    field: str = about("A JSON Pointer to the limit.")
    extra_cost: float | None = about(
        "What lifting it alone would save; at least that, if the plan took a search. Null if no "
        "finite optimum would remain.",
        MONEY_PER_PERIOD,
    )
    message: str = about("The same in words.")


class BindingGroup(Reply):
    """Limits that changed the answer together."""

    limit: str = about("A field's name, for that limit on every item; or all.")
    extra_cost: float | None = about(
        "What lifting them together would save; at least that, if the plan took a search. Null if "
        "no finite optimum would remain.",
        MONEY_PER_PERIOD,
    )
    message: str = about("The same in words.")


class Remedy(Reply):
    """The least change to one field that ends a clash."""

    field: str = about("A JSON Pointer to the field to change.")
    value: float = about("Its new value.", "that of the field")
    total: float | None = added(
        "The cost of the plan once it is applied; null if there is still none.", MONEY_PER_PERIOD
    )


class Note(Reply):
    """A reason or a warning."""

    code: str = about("A stable name for programs to test.")
    message: str = about("What is the matter and what would mend it.")
    fields: list[str] = about("JSON Pointers to the fields concerned, at most 50.")
    remedies: list[Remedy] = about(
        "Changes to a number, of which any one ends this clash; may be empty. Where wheel_total is "
        "given, the wheel comes before them."
    )
    wheel_total: float | None = about(
        "Only on the first reason, where one common cycle does not fit but a wheel was found: "
        "that wheel's cost. Setting options.frequency to per_product is then the first remedy.",
        MONEY_PER_PERIOD,
        None,
    )
