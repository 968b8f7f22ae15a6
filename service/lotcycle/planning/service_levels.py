"""What a plan's reply says about service: each item's stock and level, and what the level costs."""

from typing import Any

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.terms import safety_stock_prices
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.unused import NOT_SIMULATED, has_spreads
from lotcycle.planning.plans import Parts
from lotcycle.planning.safety import Protected
from lotcycle.planning.trials import can_run, simulation_warnings, trial_of
from lotcycle.planning.wording import money, note, percent
from lotcycle.schemas.errors import InputError
from lotcycle.simulation.sizing import StockSizing

#: The levels of the curve of cost against service, beside the plan's own.
_CURVE = (0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998)
_WORDS = {"fill_rate": "A fill rate of {}", "no_stockout": "Having no stockout before {} of runs"}


def add_service(parts: Parts, plan: Protected, steady_total: float | None) -> None:
    """Add to the parts of a plan. `steady_total` is its cost if no level had to be kept."""
    case, priced, sizing = plan.case, plan.priced, plan.sizing
    if plan.reasons:
        parts["status"], parts["reasons"] = "infeasible", [*parts["reasons"], *plan.reasons]
        parts["warnings"] = [each for each in parts["warnings"] if each.code != NOT_SIMULATED]
    plant = case.model.plant
    if not (plant.sets_safety_stock() and priced and parts["cost"]) or plant.is_sized().any():
        return
    if not can_run(case, priced):
        return
    stocks, by_name = plan.safety_stock, _by_name(parts)
    by_item = plan.order_up_to[priced.runs.item.argsort(kind="stable")]
    for item, levels in enumerate(np.split(by_item, priced.run_counts.cumsum()[:-1])):
        row = by_name[case.names[item]]
        row["safety_stock"], row["order_up_to"] = float(stocks[item]), float(levels.mean())
        if np.ptp(levels) > 1e-9 * levels.max():
            row["order_up_to_by_run"] = levels.tolist()
    if sizing and steady_total is not None and sizing.products():
        parts["service"] = _cost_of_service(case, priced, sizing, steady_total)
    elif (plant.items.service_level > 0.0).any():
        message = (
            "service_level sizes no product's stock, since a fixed safety_stock wins over it. "
            "Leave that out to have it sized."
        )
        parts["warnings"].append(note("option_unused", message, ["/options/service_level"]))
    if sizing := sizing or _of_fixed_stocks(case, priced):
        for item, service in sizing.experiment.services.items():
            for measure in ("fill_rate", "no_stockout"):
                by_name[case.names[item]][measure] = service.level(measure, stocks[item]).mean
        parts["warnings"] = [each for each in parts["warnings"] if each.code != NOT_SIMULATED]
        parts["warnings"] += simulation_warnings(case, sizing.experiment, stocks.tolist())


def _by_name(parts: Parts) -> dict[str, dict[str, Any]]:
    rows = {row["name"]: row for row in (parts["common_part"], *parts["products"]) if row}
    for row in rows.values():  # those of items that are made are overwritten
        row["safety_stock"] = row["order_up_to"] = 0.0
    return rows


def _of_fixed_stocks(case: Case, priced: PricedPolicy) -> StockSizing | None:
    """A simulation that only tells the service. The plan stands without it."""
    if not has_spreads(case) and np.isnan(case.model.plant.items.service_level).all():
        return None
    try:
        trial = trial_of(case, priced)
    except InputError:
        return None
    return StockSizing.sharp(trial, case.stop, case.limits.max_simulation_steps)


def _cost_of_service(case: Case, priced: PricedPolicy, sizing: StockSizing, steady: float) -> Parts:
    """Other levels keep this plan and the common part's stock, so one simulation gives them all."""
    plant, units = sizing.experiment.trial.model.plant, case.system.units
    levels, prices = plant.items.service_level, safety_stock_prices(plant)
    own = sorted({*levels[sizing.products()].tolist()})
    held = float(prices @ sizing.stocks())

    def extra(others: Floats) -> float:
        return float(prices @ sizing.stocks(others)) - held

    cost, words = priced.total - steady, _WORDS[plant.service_measure]
    promise = words.format(percent(own[0])) if len(own) == 1 else "Keeping the service levels"
    less = -extra(np.maximum(levels - 0.01, 0.0))
    more = extra(levels + 0.01) if own[-1] + 0.01 <= _CURVE[-1] else None
    message = (
        f"{promise} costs {money(max(cost, 0.0), units)} more than a plan with no stock for it. "
        f"One point less would save {money(less + 0.0, units)}"
    )
    if more is not None:
        message += f", and one point more would cost {money(more, units)}."
    else:
        halved = extra(0.5 + 0.5 * levels)
        message += f", and halving what is still missed would cost {money(halved, units)}."
    points = {level: extra(np.full(len(levels), level)) for level in sorted({*_CURVE, own[0]})}
    return {
        "measure": plant.service_measure,
        "cost": cost,
        "one_point_less": less + 0.0,
        "one_point_more": more,
        "message": message,
        "curve": [
            {
                "service_level": level,
                "total": priced.total + change,
                "safety_stock_cost": max(priced.cost["safety_stock"] + change, 0.0),
            }
            for level, change in points.items()
        ],
    }
