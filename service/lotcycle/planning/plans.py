"""The parts of a plan that follow from a policy: lots, costs and capacity."""

from collections.abc import Iterable, Sequence
from math import fsum, inf
from typing import Any

import numpy as np

from lotcycle.model.orders import order_quantities
from lotcycle.model.plant import SLACK, Floats, Indices
from lotcycle.model.terms import COMPONENTS
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics import warnings
from lotcycle.planning.diagnostics.violations import TOLERANCE

#: The fields of a reply, validated in one go by the model that takes them.
Parts = dict[str, Any]


def can_be_costed(case: Case) -> bool:
    """Whether the runs and rework fit in a cycle at all, which the cost terms assume."""
    return bool(case.model.capacity.utilization <= 1 + SLACK)


def cost_parts(by_item: Iterable[Iterable[Any]]) -> Parts:
    """A `Cost` from each component's amounts by item."""
    components = list(map(fsum, by_item))
    return dict(zip(COMPONENTS, components, strict=True), total=fsum(components))


def uncosted(case: Case, cycle_time: float | None = None) -> Parts:
    """A plan with nothing but the capacity, at a cycle time if there is one."""
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": "infeasible",
        "reasons": [],
        "warnings": warnings.slow_items(case),
        "policy": None,
        "cost": None,
        "binding_limits": [],
        "capacity": _capacity(case, cycle_time),
        "common_part": None,
        "products": [],
    }


def costed(case: Case, cycle_time: float, shipments: Floats, order: Indices | None) -> Parts:
    """The plan for a policy, but for its status and what depends on the limits."""
    model, parts = case.model, uncosted(case, cycle_time)
    flows, first = model.flows, model.plant.first_product
    costs = model.item_costs(cycle_time, shipments, order)
    policy = case.policy(cycle_time, shipments, order)

    per_cycle = flows.per_cycle(cycle_time, model.per_item(shipments))
    orders = order_quantities(model.plant, per_cycle[0])
    parts |= lot_parts(
        case.names,
        [0] * first + policy.product_shipments,
        flows.demand.tolist(),
        (per_cycle[0] if orders is None else orders).tolist(),
        np.transpose(per_cycle).tolist(),
        list(map(fsum, costs.T.tolist())),
    )
    parts["policy"], parts["cost"] = policy, cost_parts(costs.tolist())

    setups = float(model.capacity.setup_time) / cycle_time
    parts["warnings"] += warnings.worst_case(
        case, parts["capacity"]["worst_case_utilization"], setups
    )
    if orders is not None:
        parts["warnings"] += warnings.rounding(case, cycle_time, shipments, orders)
    return parts


def lot_parts(
    names: list[str],
    counts: list[int],
    demands: list[float],
    orders: list[float],
    per_cycle: Sequence[Sequence[Any]],
    costs: list[float],
) -> Parts:
    """`common_part` and `products`, from one entry an item. The common part's count is 0."""
    lots = [
        {
            "name": name,
            "demand": demand,
            "lot_size": lot,
            "order_quantity": order,
            "rework_quantity": reworked,
            "scrap_quantity": scrapped,
            "production_time": making,
            "rework_time": reworking,
            "cost": cost,
            "shipments": count,
            "shipment_size": size,
            "shipment_interval": interval,
        }
        for name, count, demand, order, (
            lot,
            reworked,
            scrapped,
            making,
            reworking,
            size,
            interval,
        ), cost in zip(names, counts, demands, orders, per_cycle, costs, strict=True)
    ]
    return {"common_part": None if counts[0] else lots.pop(0), "products": lots}


def heaviest_first(names: list[str], loads: list[float]) -> list[Parts]:
    """The capacity's `items`."""
    order = sorted(range(len(loads)), key=loads.__getitem__, reverse=True)
    return [{"name": names[item], "utilization": loads[item]} for item in order]


def _capacity(case: Case, cycle_time: float | None) -> Parts:
    model = case.model
    utilization, setup_time, shortest = map(float, model.capacity)
    with_setups = None if setup_time else utilization
    if cycle_time is not None:
        with_setups = model.capacity.with_setups(cycle_time)
    longest = cycle_time or float(model.bounds.window()[1]) or inf
    return {
        "feasible": shortest < inf and shortest <= longest * (1 + TOLERANCE),
        "utilization": utilization,
        "utilization_with_setups": with_setups,
        "worst_case_utilization": fsum(model.flows.worst_load.tolist()),
        "min_cycle_time": shortest if shortest < inf else None,
        "max_demand_factor": model.plant.max_utilization / utilization,
        "items": heaviest_first(case.names, model.flows.load.tolist()),
    }
