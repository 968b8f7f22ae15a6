"""Cost against cycle time."""

from lotcycle.schemas.fields import (
    MONEY_PER_PERIOD,
    Ceiling,
    Count,
    Positive,
    Reply,
    Request,
    about,
)
from lotcycle.schemas.plan import Answer, Optimum
from lotcycle.schemas.system import System


class CurveOptions(Request):
    """Where to draw. The defaults surround the optimum."""

    min_cycle_time: Positive | None = about("The first cycle time.", "periods", None)
    max_cycle_time: Ceiling | None = about("The last cycle time.", "periods", None)
    points: Count | None = about(
        "Evenly spaced points on each curve, at least 2. Default: 101, to which the optimum "
        "and multiples of cycle_time_step are added.",
        "count",
        None,
    )
    shipments: list[Count] | None = about(
        "One curve for each of these counts.", "count", None, min_length=1, fail_fast=True
    )


class CurveRequest(System):
    """A system and where to draw its cost."""

    curve: CurveOptions = about("Where to draw.", default=CurveOptions())


class ComponentCurves(Reply):
    """Each component of the cost at each cycle time."""

    production: list[float] = about("Making units, defective ones too.", MONEY_PER_PERIOD)
    setup: list[float] = about("Setting up the machine.", MONEY_PER_PERIOD)
    rework: list[float] = about("Reworking defects.", MONEY_PER_PERIOD)
    scrap: list[float] = about("Disposing of scrap.", MONEY_PER_PERIOD)
    shipment: list[float] = about("The fixed cost of shipments.", MONEY_PER_PERIOD)
    unit_delivery: list[float] = about("The per-unit cost of delivery.", MONEY_PER_PERIOD)
    holding: list[float] = about("Stock at the plant.", MONEY_PER_PERIOD)
    rework_holding: list[float] = about("Stock that awaits rework.", MONEY_PER_PERIOD)
    customer_holding: list[float] = about("Stock at the customer.", MONEY_PER_PERIOD)
    safety_stock: list[float] = about("Safety stock against defects.", MONEY_PER_PERIOD)


class Curve(Reply):
    """The cost for one shipment count. All arrays have one entry a point."""

    shipments: int | None = about(
        "The count; null on the curve that gives each product its best count, and 0 if nothing "
        "ships.",
        "count",
    )
    cycle_time: list[float] = about("The cycle times, ascending.", "periods")
    total: list[float] = about("The total cost.", MONEY_PER_PERIOD)
    feasible: list[bool] = about("Whether the point keeps every limit.")
    broken_limits: list[list[str]] = about(
        "JSON Pointers to the limits that the point breaks: the tightest of each kind."
    )
    components: ComponentCurves = about("The cost by component.")


class CostCurves(Answer):
    """Cost curves. `status` is that of the system's optimum."""

    optimum: Optimum | None = about("The cheapest policy within the limits; null if none exists.")
    curves: list[Curve] = about("One curve a shipment count; none if the load exceeds the machine.")
