"""Whether any lots would serve all demand. It shares no code with the product."""

from copy import deepcopy
from datetime import date

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support.stocked_plants import demand_by, good_share, items_of, rule_for, weekly


def _runs(request, first_cycle, weeks):
    """The week and the item of each of the plan's runs."""
    items, policy, products = items_of(request), request["schedule"]["policy"], request["products"]
    every = policy.get("product_run_every", [1] * len(products))
    first = policy.get("product_first_cycle", every)
    runs = []
    for week in range(weeks):
        turn = first_cycle + week
        due = [p for p, k, f in zip(products, every, first, strict=True) if (turn - f) % k == 0]
        runs += [
            (week, item) for item in [items.get("Base")] * ("Base" in items and bool(due)) + due
        ]
    return runs


def can_serve_all(request, first_cycle=1):
    """Whether any lots for the plan's runs leave no customer waiting.

    It is a linear programme, in whole numbers where lots are rounded. Cycles last one week, so
    demand is even within a cycle, and shelf lives are whole weeks. Runs are back to back from its
    start, and holidays end their week.
    """
    items, options = items_of(request), request["schedule"]
    weeks, start = options["cycles"], date.fromisoformat(options["start"])
    runs = _runs(request, first_cycle, weeks)
    weeks_off = [(date.fromisoformat(day) - start).days // 7 for day in options.get("holidays", ())]

    # A linear form is one coefficient a lot, which counts in its multiples, then a constant.
    multiples = np.array([item.get("lot_multiple", 1) for _, item in runs])
    lot = np.diag([*multiples, 1.0])
    one, at_least_zero = lot[-1], []
    supply = {name: item["stock"] * one for name, item in items.items()}
    before = _runs(request, first_cycle - 1, 1) or runs
    last = before[-1][1]["name"]

    def demand(item, week, time):
        return demand_by(item, week) * one + weekly(item, weeks)[week] * time

    for week in range(weeks):
        time = 0 * one
        for place, (_, item) in (each for each in enumerate(runs) if each[1][0] == week):
            name, defects = item["name"], item.get("defect_rate", 0)
            setup, last = rule_for(request, last, name).get("time", item["setup_time"]), name
            start = time + setup * one
            made = start + lot[place] / item["production_rate"]
            time = made + lot[place] * (good_share(item) - 1 + defects) / item["production_rate"]
            had, supply[name] = supply[name], supply[name] + lot[place] * good_share(item)
            if name == "Base":
                continue
            ready = start if item["delivery"] == "continuous" else time
            at_least_zero.append(had - demand(item, week, ready))
            at_least_zero.append(had + lot[place] * (1 - defects) - demand(item, week, made))
            if "shelf_life" in item:
                at_least_zero.append(demand(item, week + item["shelf_life"], ready) - supply[name])
            if "Base" in items:
                supply["Base"] = supply["Base"] - lot[place]
                at_least_zero.append(supply["Base"])
        at_least_zero.append((1 - weeks_off.count(week) / 7) * one - time)
    at_least_zero += [supply[p["name"]] - demand_by(p, weeks) * one for p in request["products"]]
    forms = np.array(at_least_zero)
    least, most = (
        np.array([item.get(limit, default) for _, item in runs]) / multiples
        for limit, default in (("min_lot_size", 0), ("max_lot_size", np.inf))
    )
    found = milp(
        np.zeros(len(runs)),
        constraints=LinearConstraint(forms[:, :-1], -forms[:, -1]),
        integrality=["lot_multiple" in item for _, item in runs],
        bounds=Bounds(least, most),
        options={"node_limit": 2000},
    )
    return found.status == 0


def at_the_edge(request):
    """The plant with a machine 1% faster than the slowest that can serve all, if one is near."""

    def faster(factor):
        changed = deepcopy(request)
        for item in items_of(changed).values():
            item["production_rate"] *= factor
        return changed

    slow, fast = 0.85, 1.2
    for _ in range(6):
        middle = (slow + fast) / 2
        slow, fast = (slow, middle) if can_serve_all(faster(middle)) else (middle, fast)
    return faster(1.01 * fast)
