"""The tables of a plan. One that does not apply to the plan has no columns."""

from collections.abc import Callable

from lotcycle.reporting.tables import Series, Table, TimeScale, as_released
from lotcycle.schemas.labels import COST_LABELS
from lotcycle.schemas.plan import Estimate, Lot, Plan, ProductLot
from lotcycle.schemas.system import System, Units


def lots_in_order(plan: Plan) -> list[Lot]:
    """The common part, the products in production order, then any that are not made."""
    sequence = plan.policy.sequence if plan.policy else []
    places = {name: place for place, name in enumerate(sequence)}
    products = sorted(plan.products, key=lambda lot: (not lot.runs, places.get(lot.name, 0)))
    return [*filter(None, [plan.common_part]), *products]


def first_cycles(plan: Plan) -> dict[str, int]:
    """The cycle, from 1, of each item's first turn. Varying lots have no cycles."""
    policy = plan.policy
    if policy is None or policy.runs:
        return {}
    firsts = policy.product_first_cycle or [1] * len(plan.products)
    turns: list[tuple[Lot, int]] = [*zip(plan.products, firsts, strict=False)]
    if plan.common_part:
        turns.append((plan.common_part, policy.common_first_cycle or 1))
    return {lot.name: first for lot, first in turns if lot.runs}


def wheel_cycles(plan: Plan, system: System | None = None) -> list[list[str]]:
    """For each cycle, the names of the items that run in it, in order.

    The common part skips a turn if nothing draws on it before its next. Only the system tells
    which products draw none.
    """
    first = first_cycles(plan)
    cycles: list[list[str]] = [[] for _ in plan.capacity.cycle_loads] if first else []
    for lot in lots_in_order(plan):
        if lot.run_every and lot is not plan.common_part:
            for names in cycles[first[lot.name] - 1 :: lot.run_every]:
                names.append(lot.name)
    if (common := plan.common_part) and common.run_every:
        products = zip(plan.products, system.products if system else (), strict=False)
        without = {lot.name for lot, product in products if not product.common_parts_per_unit}
        draws = 2 * [not without.issuperset(names) for names in cycles]
        for turn in range(first[common.name] - 1, len(cycles), common.run_every):
            if any(draws[turn : turn + common.run_every]):
                cycles[turn].insert(0, common.name)
    return cycles


def lot_columns(plan: Plan, in_full: bool = False) -> list[Series]:
    """One row an item. `in_full` adds the demand, the rework and the scrap."""
    lots, period = lots_in_order(plan), plan.units.period
    if plan.policy is None or not lots:
        return []

    def made(value: Callable[[Lot], float | None]) -> list[float | None]:
        return [(value(lot) or None) if lot.runs else None for lot in lots]

    def shipped(value: Callable[[ProductLot], float]) -> list[float | None]:
        return made(lambda lot: value(lot) if isinstance(lot, ProductLot) else None)

    def order(lot: Lot) -> float | str | None:
        """Nobody should release the mean of a wheel's unequal lots of the common part."""
        is_mean = lot is plan.common_part and lot.runs > 1
        return "varies" if is_mean else as_released(lot.order_quantity) or None

    work = TimeScale.of_work(max(lot.production_time for lot in lots), plan.units)
    gaps = shipped(lambda lot: lot.shipment_interval * (lot.shipments > 1))
    gap = TimeScale.suiting(max(each or 0.0 for each in gaps), period)
    lot_word = "Mean lot" if plan.policy.runs else "Lot"
    quantities = [
        Series(f"{lot_word} (units)", "figure", [lot.lot_size or "not made" for lot in lots]),
        Series("Order (units)", "order", [] if plan.policy.runs else [*map(order, lots)]),
    ]
    if in_full:
        quantities = [
            Series(f"Demand (units per {period})", "figure", [lot.demand for lot in lots]),
            *quantities,
            Series("Reworked (units)", "figure", made(lambda lot: lot.rework_quantity)),
            Series("Scrapped (units)", "figure", made(lambda lot: lot.scrap_quantity)),
        ]
    by_stockouts = lots if in_full or (plan.service and plan.service.measure != "fill_rate") else []
    run_word = "Run and rework" if any(lot.rework_time for lot in lots) else "Run"
    return [
        Series("Item", "text", [lot.name for lot in lots]),
        *_frequency_columns(plan, lots),
        *quantities,
        Series("Setup scrap (units)", "figure", [lot.setup_scrap for lot in lots]),
        Series("Safety stock (units)", "figure", [lot.safety_stock for lot in lots]),
        Series("Order up to (units)", "figure", [lot.order_up_to for lot in lots]),
        Series("Fill rate", "share", [getattr(lot, "fill_rate", None) for lot in lots]),
        Series("No stockout", "share", [getattr(lot, "no_stockout", None) for lot in by_stockouts]),
        work.column(run_word, made(lambda lot: lot.production_time + lot.rework_time)),
        Series("Shipments", "general", shipped(lambda lot: lot.shipments)),
        Series("Units each", "figure", shipped(lambda lot: lot.shipment_size)),
        gap.column("Apart", gaps),
        Series(f"Cost per {period}", "amount", [lot.cost for lot in lots]),
    ]


def estimate_columns(estimates: list[Estimate] | None, units: Units) -> list[Series]:
    """One row for each product whose demand or deviation was estimated."""
    if not estimates:
        return []
    period, exposures = units.period, [each.exposure for each in estimates]
    sources = {"demand": "as given", "forecast": "forecast", "demand_history": "history"}
    scale = TimeScale.suiting(max(each or 0.0 for each in exposures), period)
    return [
        Series("Product", "text", [each.name for each in estimates]),
        Series(f"Demand (units per {period})", "figure", [each.demand for each in estimates]),
        Series("From", "text", [sources[each.source] for each in estimates]),
        Series(f"Deviation of one {period}", "figure", [each.demand_std for each in estimates]),
        scale.column("Measured over", exposures),
        Series(
            f"History ({units.demand_period or period}s)",
            "general",
            [each.history_figures or None for each in estimates],
        ),
    ]


def estimate_table(estimates: list[Estimate] | None, units: Units) -> Table:
    """The same as text."""
    return Table.of("Estimates of demand", estimate_columns(estimates, units))


def wheel_columns(plan: Plan, cycles: list[list[str]]) -> list[Series]:
    """One row a cycle, with what runs in it."""
    if len(cycles) < 2:
        return []
    return [
        Series("Cycle", "general", range(1, len(cycles) + 1)),
        Series("Load", "share", plan.capacity.cycle_loads),
        Series("What runs, in order", "prose", [", ".join(each) or "nothing" for each in cycles]),
    ]


def changeover_columns(plan: Plan) -> list[Series]:
    """One row a changeover. Those of varying lots are listed with their runs."""
    changeovers = plan.changeovers
    if not changeovers or (plan.policy and plan.policy.runs):
        return []
    in_wheel = len(plan.capacity.cycle_loads) > 1
    return [
        Series("Cycle", "general", [each.cycle for each in changeovers] if in_wheel else []),
        Series("From", "text", [each.from_ for each in changeovers]),
        Series("To", "text", [each.to for each in changeovers]),
        *_time_and_cost(plan, "Time", "Cost"),
    ]


def run_columns(plan: Plan) -> list[Series]:
    """One row for each run of a plan with varying lots."""
    if plan.policy is None or not (runs := plan.policy.runs):
        return []
    clock = TimeScale.suiting(plan.policy.cycle_time, plan.units.period)
    return [
        Series("Run", "general", range(1, len(runs) + 1)),
        Series("Item", "text", [run.item for run in runs]),
        clock.column("Starts", (run.start for run in runs)),
        Series("Lot (units)", "figure", [run.lot_size for run in runs]),
        *_time_and_cost(plan, "Changeover", "Changeover cost"),
    ]


def cost_columns(plan: Plan) -> list[Series]:
    """The components that are not zero, and the total."""
    if plan.cost is None:
        return []
    labels, total = COST_LABELS | {"total": "Total"}, plan.cost.total
    costs = {label: cost for name, label in labels.items() if (cost := getattr(plan.cost, name))}
    return [
        Series("Cost", "text", [*costs]),
        Series(f"Per {plan.units.period}", "amount", [*costs.values()]),
        Series("Share", "share", [cost / total if total > 0 else None for cost in costs.values()]),
    ]


def cost_table(plan: Plan) -> Table:
    """The same as text, all to the cent so that the points line up."""
    columns = cost_columns(plan)
    for place, column in enumerate(columns):
        if column.style == "amount":
            columns[place] = column._replace(cells=[f"{cost:,.2f}" for cost in column.cells])
    return Table.of("Costs", columns)


def _frequency_columns(plan: Plan, lots: list[Lot]) -> list[Series]:
    """How often each item runs, unless all run once a cycle."""
    if plan.policy and plan.policy.runs:
        return [Series("Runs", "general", [lot.runs for lot in lots])]
    if len(plan.capacity.cycle_loads) < 2:
        return []
    first = first_cycles(plan)
    return [
        Series("Every (cycles)", "general", [lot.run_every for lot in lots]),
        Series("First cycle", "general", [first.get(lot.name) for lot in lots]),
    ]


def _time_and_cost(plan: Plan, time_heading: str, cost_heading: str) -> list[Series]:
    times = [each.time for each in plan.changeovers]
    return [
        TimeScale.of_work(max(times, default=0.0), plan.units).column(time_heading, times),
        Series(cost_heading, "amount", [each.cost for each in plan.changeovers]),
    ]
