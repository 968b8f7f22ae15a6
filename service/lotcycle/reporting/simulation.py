"""A simulation in plain words and one table."""

from lotcycle.planning.wording import amount, duration, figure, listing, money
from lotcycle.reporting.tables import Series, TimeScale
from lotcycle.schemas.simulation import SimulatedItem, SimulatedProduct, Simulation

#: A product is named as served worst only if its fill rate is this far below that of the best.
_NOTABLE = 0.01


def simulation_sentences(reply: Simulation) -> list[str]:
    """The service, the cost, the delays, and how much was simulated."""
    if reply.cost is None:
        return ["There is no plan that could be simulated."]
    period, margin = reply.units.period, round(reply.cost_by_policy_margin or 0.0, 9)
    made = [each for each in reply.products if each.mean_stock or each.fill_rate < 1.0]
    served = sorted(made or reply.products, key=lambda product: product.fill_rate)
    lowest, highest = (f"{each.fill_rate:.1%}" for each in (served[0], served[-1]))
    span = lowest if lowest == highest else f"{lowest} to {highest}"
    sentences = [f"This plan meets {span} of each product's demand from stock."]
    if worst := [each for each in served if each.fill_rate < served[-1].fill_rate - _NOTABLE][:3]:
        names = listing((f"{each.name} ({each.fill_rate:.1%})" for each in worst), len(worst))
        sentences.append(f"Served worst: {names}.")
    sentences.append(
        f"It costs {money(reply.cost.total, reply.units)}. Setups, shipments and stock come to "
        f"{amount(reply.cost_by_policy or 0.0)} ± {amount(margin)}"
        f", where the steady plan has {amount(reply.planned_cost_by_policy or 0.0)}."
    )
    if reply.late_cycles and reply.mean_delay:
        scale = TimeScale.suiting(reply.mean_delay, period)
        sentences.append(
            f"{figure(100 * reply.late_cycles, 3)}% of the cycles start late "
            f"(± {figure(100 * (reply.late_cycles_margin or 0.0), 2)}), on average by "
            f"{duration(reply.mean_delay * scale.per_period, scale.unit, 3)} "
            f"(± {figure((reply.mean_delay_margin or 0.0) * scale.per_period, 2)})."
        )
    else:
        sentences.append("Every cycle starts on time.")
    length = duration(reply.periods or 0.0, period, 3)
    return [
        *sentences,
        f"From {reply.replications} replications of {length}; ± is for 95% confidence.",
    ]


def simulation_columns(reply: Simulation) -> list[Series]:
    """One row an item, in input order."""
    items: list[SimulatedItem] = [*filter(None, [reply.common_part]), *reply.products]

    def service(field: str) -> list[float | None]:
        return [getattr(i, field) if isinstance(i, SimulatedProduct) else None for i in items]

    return [
        Series("Item", "text", [item.name for item in items]),
        Series("Safety stock", "figure", [item.safety_stock for item in items]),
        Series("Fill rate", "share", service("fill_rate")),
        Series("±", "share", service("fill_rate_margin")),
        Series("No stockout", "share", service("no_stockout")),
        Series("±", "share", service("no_stockout_margin")),
        Series("Mean stock", "figure", [item.mean_stock for item in items]),
        Series("±", "figure", [round(item.mean_stock_margin, 6) for item in items]),
        Series("Runs skipped", "share", [item.skipped_runs or None for item in items]),
    ]
