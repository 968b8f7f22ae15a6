"""What a column of an item sheet can be: a field, or a figure that a field is worked out from."""

from typing import Literal, NamedTuple

from lotcycle.reading.sheets.vocabulary.words import SECONDS, Unit
from lotcycle.schemas.fields import HOLDING, Range
from lotcycle.schemas.items import BY_DATE, DefectRange, Item, Product
from lotcycle.schemas.labels import ITEM_LABELS, choice_label
from lotcycle.schemas.shapes import Shape, Slot, shape_of, squashed

_FIELDS, _ENDS = shape_of(Product).slots, shape_of(DefectRange).slots
REQUIRED = ("demand", "production_rate", "setup_cost", "holding_cost")
PRODUCTS_ONLY = Product.model_fields.keys() - Item.model_fields
_QUALITY = ("scrap_fraction", "rework_failure_fraction")
ROLE = Slot(
    choices=("product", "common"),
    description="common marks the common part, of which there is at most one. Default: product.",
)

#: The fields, in the order in which sheets and the page show them.
COLUMNS = Shape(
    {
        "name": _FIELDS["name"],
        "description": _FIELDS["description"],
        "role": ROLE,
        **{name: _FIELDS[name] for name in (*REQUIRED, "shipment_cost", "customer_holding_cost")},
        **{name: _FIELDS[name] for name in ("setup_time", "unit_cost", "defect_rate")},
        "defect_rate_min": _ENDS["min"],
        "defect_rate_max": _ENDS["max"],
        **{name: _FIELDS[name] for name in _QUALITY},
    }
    | {name: slot for name, slot in _FIELDS.items() if name not in BY_DATE}
)

ValueKind = Literal[
    "text", "number", "quantity", "share", "demand", "rate", "setup time", "run time", "interval",
    "unit cost", "fixed cost", "hourly cost", "holding cost", "holding rate", "deviation",
    "working time",
]  # fmt: skip

#: For each kind of figure, the parts that its unit may have, and units to offer a planner.
_KINDS: dict[ValueKind, tuple[set[str], tuple[str, ...]]] = {
    "text": ({"identifier"}, ()),
    "number": ({"count", "per count"}, ()),
    "quantity": ({"count", "scale", "per event"}, ()),
    "share": ({"share"}, ("%", "fraction")),
    "demand": ({"count", "scale", "per time"}, ("per year", "per month", "per week", "per day")),
    "deviation": ({"count", "scale", "per time"}, ("per week", "per month", "per day", "per year")),
    "working time": ({"per time"}, ("per week", "per month", "per year")),
    "rate": ({"count", "scale", "per time"}, ("per hour", "per minute", "per day", "per year")),
    "setup time": ({"time", "clock", "per event"}, ("minutes", "hours", "seconds", "days")),
    "run time": ({"time", "clock", "per count", "scale"}, ("seconds", "minutes", "hours")),
    "interval": ({"time"}, ("days", "weeks", "months", "years")),
    "unit cost": ({"money", "per count", "scale"}, ("per unit", "per 100", "per 1000")),
    "fixed cost": ({"money", "scale", "per event"}, ()),
    "hourly cost": ({"money", "per time"}, ("per hour", "per minute")),
    "holding cost": (
        {"money", "per count", "scale", "per time"},
        ("per year", "per month", "per week", "per day"),
    ),
    "holding rate": ({"share", "per time"}, ("% per year", "% per month", "fraction per year")),
}


class Target(NamedTuple):
    """One thing that a column can be."""

    label: str
    kind: ValueKind
    #: The field that it stands in for, if it is no field itself.
    gives: str | None = None
    range: Range | None = None

    @property
    def units(self) -> tuple[str, ...]:
        """The usual units, as --column takes them."""
        return _KINDS[self.kind][1]

    def takes(self, unit: Unit) -> bool:
        """Whether a figure of this kind can be in a unit."""
        allowed, parts = _KINDS[self.kind][0], unit.parts
        if "per time" in allowed and unit.time not in SECONDS:  # as in "Demand (year)"
            parts = parts - {"time"}
        if "money" in allowed and unit.count == "unit":  # as in "Coût de stockage unitaire"
            parts = parts - {"count"}
        if self.kind == "hourly cost" and unit.time in ("week", "month", "quarter", "year"):
            return False  # an "Annual setup cost" is a total
        return parts <= allowed and (unit.time is not None or unit.kind_of_time is None)


def _kind_of(name: str, slot: Slot) -> ValueKind:
    by_name: dict[str, ValueKind] = {
        "demand": "demand",
        "demand_std": "deviation",
        "production_rate": "rate",
        "rework_rate": "rate",
        "setup_time": "setup time",
        "max_run_interval": "interval",
        "shelf_life": "interval",
        "min_remaining_life": "interval",
        "lead_time": "interval",
    }
    by_unit: dict[str, ValueKind] = {
        "units": "quantity",
        "fraction": "share",
        "currency per unit": "unit cost",
        HOLDING: "holding cost",
    }
    if slot.range is None:
        return "text"
    other: ValueKind = "fixed cost" if slot.range.money else "number"
    return by_name.get(name) or by_unit.get(slot.unit, other)


_ABOVE_ZERO, _OR_BLANK = Range(zero="refused"), Range(zero="absent")
_MONEY, _LOSS = Range(money=True), Range(fraction=True, below_one=True)
_YIELD = Range(zero="refused", fraction=True)

TARGETS = {
    name: Target(ITEM_LABELS[name], _kind_of(name, slot), None, slot.range)
    for name, slot in COLUMNS.slots.items()
} | {
    "machine": Target("Machine", "text"),
    "capable": Target("Whether the machine can make it", "text"),
    "working_time": Target("Working hours of the machine", "working time"),
    "cleanup_time": Target("Cleanup time, added to the setup", "setup time", None, Range()),
    "efficiency": Target("Speed in per cent of the standard", "number", None, _OR_BLANK),
    "pack_size": Target("Units in a box or on a pallet", "number", "lot_multiple", _OR_BLANK),
    "run_time": Target("Time per piece or shot", "run time", "production_rate", _ABOVE_ZERO),
    "run_time_unit": Target("Unit of the time per piece", "text"),
    "cavities": Target("Pieces per shot", "number", None, _OR_BLANK),
    "base_quantity": Target("Pieces that the time is for", "number", None, _OR_BLANK),
    "setup_time_unit": Target("Unit of the setup time", "text"),
    "setup_cost_per_hour": Target("Cost per hour of setup", "hourly cost", "setup_cost", _MONEY),
    "holding_rate": Target("Holding percentage", "holding rate", "holding_cost", _LOSS),
    "unit_value": Target("Whole value of a unit", "unit cost", None, _MONEY),
    "price_unit": Target("Pieces that the unit cost is for", "number", None, _OR_BLANK),
    "scrap_share": Target("Scrap, as a share of the lot", "share", "scrap_fraction", _LOSS),
    "scrap_markup": Target("Scrap, added to the good units", "share", "scrap_fraction", _LOSS),
    "yield": Target("Yield", "share", "scrap_fraction", _YIELD),
    "first_pass_yield": Target("Yield before rework", "share", "defect_rate", _YIELD),
    "fixed_lot_size": Target("Fixed lot", "quantity", None, _OR_BLANK),
}

#: What a column turns out to be when its unit does not suit it: "Holding cost %" is a rate.
OTHER_FORM = {
    "production_rate": "run_time",
    "run_time": "production_rate",
    "holding_cost": "holding_rate",
    "holding_rate": "holding_cost",
    "setup_cost": "setup_cost_per_hour",
}
#: Columns that only qualify another, and count for nothing without it.
QUALIFIERS = {
    "run_time_unit": "run_time",
    "setup_time_unit": "setup_time",
    "base_quantity": "run_time",
    "efficiency": "run_time",
    "price_unit": "unit_cost",
}
#: What --column can call a column of another table than the items', or a type of movement.
OTHER_COLUMNS = (
    *("date", "day", "week", "month", "year", "quantity", "sold", "movement", "issued", "received"),
    *(
        "demand_history",
        "forecast",
        "customer_orders",
        "status",
        "movement_type",
        "issue",
        "return",
    ),
    *("location", "blocked", "from", "to", "time", "cost", "forbidden"),
)
#: The columns whose value may be given once for the whole sheet.
SHEET_VALUES = ("holding_rate", "setup_cost_per_hour")


def choice_in(text: str, field: str, slot: Slot) -> str | None:
    """The choice of a field that a cell gives, by its value or by its label."""
    for choice in slot.choices:
        if squashed(text) in (squashed(choice), squashed(choice_label(field, choice))):
            return choice
    return None


def field_given_by(target: str) -> str:
    """The field that a column fills in the end."""
    return (TARGETS[target].gives if target in TARGETS else None) or target
