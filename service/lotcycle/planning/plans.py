"""The parts of a reply that follow from a policy: status, lots, costs, changeovers and capacity."""

from math import fsum, inf
from typing import Any, TypeVar

import numpy as np

from lotcycle.model.arrays import SLACK, exact_sum
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.orders import mean_orders, without_rounding_error
from lotcycle.model.policy import VaryingLots, Wheel
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.violations import exceeds
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.reasons import machine_fit, reasons_for, with_wheel_first
from lotcycle.planning.diagnostics.violations import broken_limits
from lotcycle.planning.diagnostics.warnings import not_proven, out_of_time, plan_warnings
from lotcycle.planning.estimates import estimates_of
from lotcycle.planning.policies import reply_policy
from lotcycle.planning.solving import status_of
from lotcycle.schemas.advice import Note
from lotcycle.schemas.fields import Reply
from lotcycle.schemas.plan import Optimum, ProductLot
from lotcycle.solver.solve import Solution

#: The fields of a reply, validated in one go by the model that takes them.
Parts = dict[str, Any]
_ReplyT = TypeVar("_ReplyT", bound=Reply)

_NOT_MADE = dict.fromkeys(ProductLot.model_fields, 0) | {
    "run_every": None,
    "run_interval": None,
    **{name: None for name, field in ProductLot.model_fields.items() if field.default is None},
}


def finished(reply: type[_ReplyT], case: Case, parts: Parts) -> _ReplyT:
    """The reply, once all work on the case is done. Only then is it known whether time ran out."""
    for late in out_of_time(case):  # a reply that is built on a finished plan may have it already
        parts["warnings"] = [*(each for each in parts["warnings"] if each.code != late.code), late]
    return reply.model_validate(parts)


def answer_parts(case: Case, solution: Solution, reasons: list[Note] | None = None) -> Parts:
    """The `Answer` for a system that has been solved. `reasons` for no plan may be known."""
    if not (reasons or solution.priced):
        reasons = with_wheel_first(case, reasons_for(case, solution))
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": status_of(solution),
        "estimates": estimates_of(case, solution.priced),
        "reasons": reasons or [],
        "warnings": plan_warnings(case, solution.priced) + not_proven(case, solution),
    }


def given_answer_parts(case: Case, priced: PricedPolicy, pointer: str = "/policy") -> Parts:
    """The `Answer` for the caller's own policy, which is at `pointer` in the request."""
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": "infeasible" if priced.violations else "feasible",
        "estimates": estimates_of(case, priced),
        "reasons": broken_limits(case, priced, pointer),
        "warnings": plan_warnings(case, priced if can_be_costed(case) else None),
    }


def in_brief(case: Case, solution: Solution) -> Optimum | None:
    """The best policy and its total."""
    if solution.priced is None:
        return None
    return Optimum(policy=reply_policy(case, solution.priced.policy), total=solution.priced.total)


def can_be_costed(case: Case) -> bool:
    """Whether the runs and rework fit the machine at all, which the cost terms assume."""
    return exact_sum(case.model.flows.load) <= 1 + SLACK


def cost_parts(priced: PricedPolicy) -> Parts:
    """A `Cost`."""
    return {"total": priced.total, **priced.cost}


def plan_parts(case: Case, priced: PricedPolicy | None) -> Parts:
    """A plan, but for its `Answer`, its lower bound and what its limits cost."""
    parts: Parts = {
        "policy": reply_policy(case, priced.policy) if priced else None,
        "cost": None,
        "cost_by_policy": None,
        "lower_bound": None,
        "comparisons": [],
        "binding_limits": [],
        "binding_groups": [],
        "capacity": _capacity(case, priced),
        "common_part": None,
        "products": [],
        "changeovers": [],
    }
    if priced and can_be_costed(case):
        parts |= _lots(case, priced)
        parts["cost"], parts["cost_by_policy"] = cost_parts(priced), priced.cost_by_policy
        parts["changeovers"] = _changeovers(case, priced) if case.model.plant.changeovers else []
    return parts


def _lots(case: Case, priced: PricedPolicy) -> Parts:
    """`common_part` and `products`. Where an item's lots differ, the figures are the means."""
    flows, policy, runs = case.model.flows, priced.policy, priced.runs
    counts = np.maximum(priced.run_counts, 1)
    cover = np.bincount(runs.item, runs.cover, len(counts)) / counts
    run_every: list[Any] = [None if isinstance(policy, VaryingLots) else 1] * len(counts)
    interval: Any = runs.length / counts
    if isinstance(policy, Wheel):
        run_every, interval = policy.run_every.tolist(), policy.run_every * policy.cycle_time
    lots = flows.made * cover
    orders = mean_orders(case.model.plant, runs.item, runs.lot, priced.orders, lots)
    between_shipments = cover * case.model.plant.items.ships / np.maximum(policy.shipments, 1.0)
    lot_sizes, order_quantities = without_rounding_error(np.array([lots, orders])).tolist()
    demands, costs = flows.demand.tolist(), priced.item_costs.sum(0).tolist()
    reworked, scrapped = (flows.reworked * cover).tolist(), (flows.scrapped * cover).tolist()
    production_times = (flows.production_share * cover).tolist()
    rework_times = (flows.rework_share * cover).tolist()
    intervals, run_counts = interval.tolist(), priced.run_counts.tolist()
    setup_scrap = flows.setup_scrap.tolist()
    shipments = policy.shipments.astype(int).tolist()
    shipment_sizes = (flows.demand * between_shipments).tolist()
    shipment_intervals = ((1.0 - flows.load) * between_shipments).tolist()
    rows = [
        {
            "name": name,
            "demand": demands[item],
            "lot_size": lot_sizes[item],
            "order_quantity": order_quantities[item],
            "rework_quantity": reworked[item],
            "scrap_quantity": scrapped[item],
            "production_time": production_times[item],
            "rework_time": rework_times[item],
            "cost": costs[item],
            "run_every": run_every[item],
            "run_interval": intervals[item],
            "runs": run_counts[item],
            "setup_scrap": setup_scrap[item] or None,
            "shipments": shipments[item],
            "shipment_size": shipment_sizes[item],
            "shipment_interval": shipment_intervals[item],
        }
        for item, name in enumerate(case.names)
    ]
    if len(rows) < len(case.system_names) or 0 in run_counts:
        made = {row["name"]: row for row in rows if row["runs"]}
        rows = [made.get(name) or _NOT_MADE | {"name": name} for name in case.system_names]
    return {"common_part": rows.pop(0) if case.system.common_part else None, "products": rows}


def _changeovers(case: Case, priced: PricedPolicy) -> list[Parts]:
    runs = priced.runs
    names = [case.names[item] for item in runs.item.tolist()]
    figures = (runs.cycle.tolist(), runs.setups.time.tolist(), runs.setups.cost.tolist())
    return [
        {"from": names[run - 1], "to": names[run], "cycle": cycle + 1, "time": time, "cost": cost}
        for run, (cycle, time, cost) in enumerate(zip(*figures, strict=True))
    ]


def _capacity(case: Case, priced: PricedPolicy | None) -> Parts:
    plant, flows = case.model.plant, case.model.flows
    loads = flows.load.tolist()
    utilization, cycle_loads = fsum(loads), priced.cycle_loads.tolist() if priced else []
    if priced is None:
        shortest, feasible, has_setups = machine_fit(case)
        with_setups = None if has_setups else utilization
    else:
        shortest = _shortest_cycle(case, priced, utilization)
        feasible = shortest < inf and not exceeds(max(cycle_loads), plant.max_utilization)
        with_setups = fsum(cycle_loads) / len(cycle_loads)
    by_name = dict.fromkeys(case.system_names, 0.0)
    by_name.update(zip(case.names, loads, strict=True))
    heaviest_first = sorted(by_name, key=by_name.__getitem__, reverse=True)
    return {
        "feasible": feasible,
        "utilization": utilization,
        "utilization_with_setups": with_setups,
        "worst_case_utilization": exact_sum(flows.worst_load),
        "min_cycle_time": shortest if shortest < inf else None,
        "max_demand_factor": plant.max_utilization / utilization,
        "items": [{"name": name, "utilization": by_name[name]} for name in heaviest_first],
        "cycle_loads": cycle_loads,
    }


def _shortest_cycle(case: Case, priced: PricedPolicy, utilization: float) -> float:
    """The shortest cycle in which the policy's runs leave time for their setups."""
    runs, cap = priced.runs, case.model.plant.max_utilization
    setup_time: Any = np.bincount(runs.cycle, runs.setups.time, runs.cycles)
    if runs.cycles == 1:
        return float(shortest_cycle(utilization, setup_time.item(), cap))
    busy = np.bincount(runs.cycle, case.model.flows.load[runs.item] * runs.cover, runs.cycles)
    return float(shortest_cycle(busy / runs.cycle_time, setup_time, cap).max())
