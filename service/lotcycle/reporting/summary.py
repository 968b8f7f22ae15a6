"""A plan in plain words and rounded figures, for the terminal, the page and the report."""

from typing import NamedTuple

from pydantic import BaseModel

from lotcycle.planning.dates import PERIOD_DAYS
from lotcycle.planning.wording import amount, duration, figure, money, percent
from lotcycle.schemas.plan import Cost, Lot, Plan, Policy, ProductLot

COST_LABELS = {
    "production": "Production",
    "setup": "Setups",
    "rework": "Rework",
    "scrap": "Scrap",
    "shipment": "Shipments",
    "unit_delivery": "Delivery per unit",
    "holding": "Stock at the plant",
    "rework_holding": "Stock in rework",
    "customer_holding": "Stock at the customer",
    "safety_stock": "Safety stock",
}


class Table(BaseModel):
    """Headings with units, and rows of text whose first cell is a label."""

    columns: list[str]
    rows: list[list[str]]


class Summary(BaseModel):
    """What a planner reads first."""

    feasible: bool
    headline: str
    details: list[str]
    reasons: list[str]
    warnings: list[str]
    binding_limits: list[str]
    lots: Table


class TimeScale(NamedTuple):
    """A unit in which a time is easy to read."""

    unit: str
    per_period: float

    @classmethod
    def suiting(cls, periods: float, period: str) -> "TimeScale":
        """The period itself, unless the time is only a part of one."""
        if periods >= 1:
            return cls(period, 1.0)
        if period == "year" and abs(periods * 52 / max(round(periods * 52), 1) - 1) < 1e-3:
            return cls("week", 52.0)  # whole weeks by a step of 1/52 should read as whole weeks
        smaller = [
            unit for unit in ("week", "day", "hour") if PERIOD_DAYS[unit] <= PERIOD_DAYS[period]
        ]
        scales = [cls(unit, PERIOD_DAYS[period] / PERIOD_DAYS[unit]) for unit in smaller]
        return next((scale for scale in scales if periods * scale.per_period >= 2), scales[-1])


def summarize(plan: Plan) -> Summary:
    """Put a plan into words."""
    policy, cost, details = plan.policy, plan.cost, [_load(plan)]
    if policy and cost:
        headline = f"Make every {_cycle(policy, plan.units.period)} and ship {_shipping(policy)}."
        details.insert(0, f"It costs {money(cost.total, plan.units)}.")
        if policy.sequence != [product.name for product in plan.products]:
            details.append("Run the products in the order in which the lots are listed.")
    elif plan.capacity.min_cycle_time is None:
        headline = "There is no plan: the machine is overloaded."
    else:
        headline = "There is no plan: the limits cannot all hold."
    return Summary(
        feasible=plan.status != "infeasible",
        headline=headline,
        details=details,
        reasons=[reason.message for reason in plan.reasons],
        warnings=[*_surplus(plan), *(warning.message for warning in plan.warnings)],
        binding_limits=[limit.message for limit in plan.binding_limits],
        lots=_lots(plan),
    )


def cost_table(cost: Cost, period: str) -> Table:
    """The components that are not zero, and the total."""
    costs = {label: getattr(cost, name) for name, label in COST_LABELS.items()}
    rows = [
        [label, f"{part:,.2f}", f"{part / cost.total:.1%}"]
        for label, part in (costs | {"Total": cost.total}).items()
        if part
    ]
    return Table(columns=["Cost", f"Per {period}", "Share"], rows=rows)


def _cycle(policy: Policy, period: str) -> str:
    scale = TimeScale.suiting(policy.cycle_time, period)
    text = duration(policy.cycle_time * scale.per_period, scale.unit, 3).removeprefix("1 ")
    return text if scale.unit == period else f"{text} ({duration(policy.cycle_time, period)})"


def _shipping(policy: Policy) -> str:
    fewest, most = min(policy.product_shipments), max(policy.product_shipments)
    if fewest < most:
        return f"each lot in {fewest:,} to {most:,} parts, as listed"
    return "once a cycle" if most == 1 else f"{most:,} times a cycle"


def _load(plan: Plan) -> str:
    capacity = plan.capacity
    load = capacity.utilization_with_setups or capacity.utilization
    setups = f", setups included ({percent(capacity.utilization)} without)"
    verb = "uses" if plan.cost else "would need"
    setups = setups if load > capacity.utilization else ""
    return f"The work {verb} {percent(load)} of the machine's time{setups}."


def _surplus(plan: Plan) -> list[str]:
    """The published convention is one click away on the page, and its lots must not be ordered."""
    common, used = plan.common_part, sum(lot.lot_size for lot in plan.products)
    extra = (common.lot_size - common.scrap_quantity) / used - 1 if common else 0.0
    message = (
        f"The published convention makes {percent(extra)} more common parts than the products "
        "use. It is for checking the paper; release orders from balanced."
    )
    return [message] if extra > 1e-6 else []


def _lots(plan: Plan) -> Table:
    if plan.policy is None or not plan.products:
        return Table(columns=[], rows=[])
    by_name = {lot.name: lot for lot in plan.products}
    lots: list[Lot] = [
        *filter(None, [plan.common_part]),
        *map(by_name.__getitem__, plan.policy.sequence),
    ]
    units = plan.units
    run = TimeScale.suiting(max(lot.production_time for lot in lots), units.period)
    if units.machine_time and units.machine_time_per_period:
        run = TimeScale(f"machine {units.machine_time}", units.machine_time_per_period)
    gap = TimeScale.suiting(max(lot.shipment_interval for lot in plan.products), units.period)

    def row(lot: Lot) -> list[str]:
        shipping = ["", "", ""]
        if isinstance(lot, ProductLot):
            interval = figure(lot.shipment_interval * gap.per_period, 3) * (lot.shipments > 1)
            shipping = [f"{lot.shipments:,}", figure(lot.shipment_size, 3), interval]
        time = figure((lot.production_time + lot.rework_time) * run.per_period, 3)
        sizes = [figure(lot.lot_size, 3), figure(lot.order_quantity, 3)]
        return [lot.name, *sizes, time, *shipping, amount(lot.cost)]

    columns = ["Item", "Lot (units)", "Order (units)", f"Run and rework ({run.unit}s)", "Shipments"]
    columns += ["Units each", f"Apart ({gap.unit}s)", f"Cost per {units.period}"]
    return Table(columns=columns, rows=[row(lot) for lot in lots])
