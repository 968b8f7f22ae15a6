"""Setups that depend on what ran before."""

from collections.abc import Iterator, Sequence
from itertools import islice

from lotcycle.schemas.fields import MAX_ERRORS, Amount, Fault, Money, Request, Text, about

ANY_ITEM = "*"


class Changeover(Request):
    """A rule for the setup between two items. What it leaves out stays the next item's own."""

    from_: Text = about("What ran before: an item's name, a family, or * for any.", alias="from")
    to: Text = about("What runs next: an item's name, a family, or * for any.")
    time: Amount | None = about(
        "It replaces the next item's setup_time.",
        "machine_time, or periods when that is absent",
        None,
    )
    cost: Money | None = about(
        "It replaces the next item's setup_cost.", "currency per setup", None
    )
    forbidden: bool = about("Whether this change may not be made.", default=False)


def faults_in_rules(
    rules: Sequence[Changeover], names: list[str], families: list[str | None], has_common: bool
) -> list[Fault]:
    """Labels that could mean two things, ends that name nothing, and pairs given twice."""
    faults = [*islice(_ambiguous_labels(names, families, has_common), MAX_ERRORS)]
    unknown = set(unknown_labels(rules, names, families))
    if unknown:
        unknown -= _spare_labels(rules, names[has_common:], families[has_common:])
    return faults or [*islice(_faulty_rules(rules, unknown), MAX_ERRORS)]


def unknown_labels(
    rules: Sequence[Changeover], names: list[str], families: list[str | None]
) -> list[str]:
    """The ends of rules that are no item's name or family, in the order in which they come."""
    known = {ANY_ITEM, *names, *families}
    ends = dict.fromkeys(label for rule in rules for label in (rule.from_, rule.to))
    return [label for label in ends if label not in known]


def _spare_labels(
    rules: Sequence[Changeover], names: list[str], families: list[str | None]
) -> set[str]:
    """The labels of a matrix that has every product in it, and perhaps more.

    A plant's matrix often has a family that is not on this plan. That cannot be a misspelling when
    it has a row and a column, and every product has its own row and column too.
    """
    between = [rule for rule in rules if rule.from_ != rule.to]
    in_matrix = {rule.from_ for rule in between} & {rule.to for rule in between}
    complete = all(in_matrix.intersection(labels) for labels in zip(names, families, strict=True))
    return in_matrix if complete else set()


def _ambiguous_labels(
    names: list[str], families: list[str | None], has_common: bool
) -> Iterator[Fault]:
    taken = set(names)
    for place, (name, family) in enumerate(zip(names, families, strict=True), -has_common):
        item: tuple[str | int, ...] = ("products", place) if place >= 0 else ("common_part",)
        if ANY_ITEM in (name, family):
            field = "name" if name == ANY_ITEM else "family"
            yield (*item, field), f"In changeovers, * means any item. Choose another {field}."
        elif family in taken and family != name:
            message = (
                f'"{family}" is also the name of another item, so a changeover could mean either. '
                "Rename the family or that item."
            )
            yield (*item, "family"), message


def _faulty_rules(rules: Sequence[Changeover], unknown: set[str]) -> Iterator[Fault]:
    seen: set[tuple[str, str]] = set()
    for place, rule in enumerate(rules):
        for end, label in (("from", rule.from_), ("to", rule.to)):
            if label in unknown:
                message = (
                    f'No item or family is called "{label}". Send an item\'s name, a family, or *.'
                )
                yield ("changeovers", place, end), message
        if (rule.from_, rule.to) in seen:
            message = (
                f'An earlier rule is also from "{rule.from_}" to "{rule.to}". Join the two in one.'
            )
            yield ("changeovers", place), message
        seen.add((rule.from_, rule.to))
