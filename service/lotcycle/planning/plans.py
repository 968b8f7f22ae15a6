"""The parts of a plan that follow from a policy: lots, costs and capacity."""

from math import fsum, inf
from typing import Any

import numpy as np

from lotcycle.planning import warnings
from lotcycle.planning.breaches import TOLERANCE
from lotcycle.planning.case import Case
from lotcycle.schemas.plan import Lot, ProductLot
from lotcycle.solver.orders import order_quantities
from lotcycle.solver.plant import SLACK, Floats, Indices
from lotcycle.solver.terms import Components

#: The fields of a reply, validated in one go by the model that takes them.
Parts = dict[str, Any]


def can_be_costed(case: Case) -> bool:
    """Whether the runs and rework fit in a cycle at all, which the cost terms assume."""
    return bool(case.model.capacity.utilization <= 1 + SLACK)


def cost_parts(components: list[float]) -> Parts:
    """A `Cost` from its ten components."""
    return dict(zip(Components._fields, components, strict=True), total=fsum(components))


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

    per_period = (flows.made, flows.reworked, flows.scrapped, flows.production_share)
    per_cycle = np.array((*per_period, flows.rework_share, flows.demand, 1.0 - flows.load))
    per_cycle *= cycle_time
    per_cycle[5:, first:] /= shipments
    orders = order_quantities(model.plant, per_cycle[0])
    lots, *quantities, sizes, intervals = per_cycle.tolist()
    columns = (
        case.names,
        flows.demand.tolist(),
        lots,
        lots if orders is None else orders.tolist(),
        *quantities,
        costs.sum(0).tolist(),
        [0] * first + policy.product_shipments,
        sizes,
        intervals,
    )
    rows = zip(*columns, strict=True)
    if first:
        parts["common_part"] = dict(zip(_LOT_FIELDS, next(rows), strict=False))
    parts["products"] = [dict(zip(_PRODUCT_FIELDS, row, strict=True)) for row in rows]
    parts["policy"], parts["cost"] = policy, cost_parts(costs.sum(1).tolist())

    setups = float(model.capacity.setup_time) / cycle_time
    parts["warnings"] += warnings.worst_case(
        case, parts["capacity"]["worst_case_utilization"], setups
    )
    if orders is not None:
        parts["warnings"] += warnings.rounding(case, cycle_time, shipments, orders)
    return parts


_LOT_FIELDS, _PRODUCT_FIELDS = tuple(Lot.model_fields), tuple(ProductLot.model_fields)


def _capacity(case: Case, cycle_time: float | None) -> Parts:
    model = case.model
    utilization, setup_time, shortest = map(float, model.capacity)
    with_setups: float | None
    if cycle_time is not None:
        with_setups, longest = utilization + setup_time / cycle_time, cycle_time
    else:
        with_setups, longest = None if setup_time else utilization, float(model.bounds.window()[1])
    loads = model.flows.load.tolist()
    heaviest = sorted(range(len(loads)), key=loads.__getitem__, reverse=True)
    return {
        "feasible": shortest < inf and shortest <= longest * (1 + TOLERANCE),
        "utilization": utilization,
        "utilization_with_setups": with_setups,
        "worst_case_utilization": float((model.flows.made * model.flows.worst_time_per_unit).sum()),
        "min_cycle_time": shortest if shortest < inf else None,
        "max_demand_factor": model.plant.max_utilization / utilization,
        "items": [{"name": case.names[item], "utilization": loads[item]} for item in heaviest],
    }
