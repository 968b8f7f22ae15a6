"""The plan for the commonest request: a small system, default options, and nothing to point out.

It solves without limits. If that optimum keeps them all, it is the answer and none binds. In any
other case, and whenever a warning might be due, it steps aside for the full path.
"""

from math import fsum, inf
from typing import Any

from lotcycle.model.terms import components
from lotcycle.planning.case import rows_of
from lotcycle.planning.plans import cost_parts, heaviest_first, lot_parts
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.system import Options, System
from lotcycle.solver.common_cycle.closed_form import cheapest
from lotcycle.solver.common_cycle.form import Outcome
from lotcycle.solver.small import small_plant

#: Beyond this, arrays are faster.
MAX_PRODUCTS = 12
_DEFAULTS = vars(Options())


def quick_plan(system: System, limits: Limits) -> Plan | None:
    """The plan, or None if the full path is needed."""
    rules, two_stage = system.constraints, system.common_part is not None
    if (
        len(system.products) > MAX_PRODUCTS
        or rules.cycle_time_step
        or vars(system.options) != _DEFAULTS
    ):
        return None
    plant = small_plant(rows_of(system), two_stage, system.units.machine_time_per_period or 1.0)
    loads = [flow.load for flow in plant.flows]
    utilization, worst = fsum(loads), fsum([flow.worst_load for flow in plant.flows])
    room = rules.max_utilization * (1 - 1e-9) - worst
    if room <= 0:
        return None
    outcome, cycle_time, count = cheapest(*plant.form)
    setup_time, most = fsum([flow.setup_time for flow in plant.flows]), limits.max_shipment_count
    if not (
        outcome == Outcome.SOLVED
        and (rules.min_shipments or 1) <= count <= (rules.max_shipments or most) <= most
        and max(rules.min_cycle_time or 0, setup_time / room) <= cycle_time
        and cycle_time <= (rules.max_cycle_time or inf)
    ):
        return None

    per_cycle = [flow.per_cycle(cycle_time, count) for flow in plant.flows]
    if not all(map(_is_unremarkable, plant.items, plant.flows, per_cycle)):
        return None
    waiting = plant.waiting[0] + plant.waiting[1] * cycle_time
    costs = [
        components(terms, cycle_time, count, 0.0 if place else waiting)
        for place, terms in enumerate(plant.terms)
    ]
    names, counts = system.item_names(), [int(count)] * len(system.products)
    parts = lot_parts(
        names,
        [0] * two_stage + counts,
        [flow.demand for flow in plant.flows],
        [amounts[0] for amounts in per_cycle],
        per_cycle,
        list(map(fsum, costs)),
    )
    parts |= {
        "id": system.id,
        "units": system.units,
        "status": "optimal",
        "reasons": [],
        "warnings": [],
        "binding_limits": [],
        "policy": {
            "cycle_time": cycle_time,
            "shipments": counts[0],
            "product_shipments": counts,
            "sequence": names[two_stage:],
        },
        "cost": cost_parts(zip(*costs, strict=True)),
        "capacity": {
            "feasible": True,
            "utilization": utilization,
            "utilization_with_setups": utilization + setup_time / cycle_time,
            "worst_case_utilization": worst,
            "min_cycle_time": setup_time / (rules.max_utilization - utilization),
            "max_demand_factor": rules.max_utilization / utilization,
            "items": heaviest_first(names, loads),
        },
    }
    return Plan.model_validate(parts)


def _is_unremarkable(item: Any, flow: Any, per_cycle: tuple[float, ...]) -> bool:
    lot, shipment_size = per_cycle[0], per_cycle[5]
    return bool(
        (item.min_lot_size or 0) <= lot <= (item.max_lot_size or inf)
        and shipment_size <= (item.max_shipment_size or inf)
        and not item.lot_multiple
        and not flow.outpaced()
    )
