"""An independent model: draw one cycle's stock levels, integrate them, and try every policy.

It follows the paper's figures event by event, and shares no code or closed form with the solver.
"""

from collections import Counter
from itertools import pairwise, permutations
from math import ceil, floor, inf

import numpy as np


def area(corners):
    return sum((t1 - t0) * (a + b) / 2 for (t0, a), (t1, b) in pairwise(corners))


def whole_multiples(item, units, way):
    multiple = item.get("lot_multiple")
    if not multiple or units == inf:
        return units
    return way(round(units / multiple, 10)) * multiple


class Run:
    """One item's run, sized to leave `good` units."""

    def __init__(self, item, good):
        rate = item.get("defect_rate", 0)
        rate = (rate["min"] + rate["max"]) / 2 if isinstance(rate, dict) else rate
        sorted_out, failing = item.get("scrap_fraction", 0), item.get("rework_failure_fraction", 0)
        self.item, self.good = item, good
        self.lot = good / ((1 - rate) + rate * (1 - sorted_out) * (1 - failing))
        self.defects = rate * self.lot
        self.reworked = self.defects * (1 - sorted_out)
        self.making = self.lot / item["production_rate"]
        self.busy = self.making + self.reworked / item.get("rework_rate", item["production_rate"])
        self.setup = item.get("setup_time", 0)
        self.parts_per_unit = item.get("common_parts_per_unit", 1)
        self.parts = self.parts_per_unit * self.lot

    def order(self):
        return whole_multiples(self.item, self.lot, ceil)

    def costs(self, cycle):
        item, h1 = self.item, self.item["holding_cost"]
        good = [(0, 0), (self.making, self.lot - self.defects), (self.busy, self.good)]
        defective = [(0, 0), (self.making, self.defects)]
        in_rework = [(self.making, self.reworked), (self.busy, 0)]
        return Counter(
            production=item.get("unit_cost", 0) * self.lot,
            setup=item["setup_cost"],
            rework=item.get("rework_cost", 0) * self.reworked,
            scrap=item.get("scrap_cost", 0) * (self.lot - self.good),
            holding=h1 * (area(good) + area(defective)),
            rework_holding=item.get("rework_holding_cost", h1) * area(in_rework),
            safety_stock=item.get("safety_stock_holding_cost", 0) * self.defects * cycle,
        )

    def drawn_down_costs(self, cycle):
        """Continuous delivery: the good stock less what demand has taken, lifted to touch 0."""
        made = [(0, 0), (self.making, self.lot - self.defects), (self.busy, self.good)]
        left = [(time, units - self.item["demand"] * time) for time, units in made] + [(cycle, 0)]
        stock = area(left) - min(units for _, units in left) * cycle
        return Counter(
            shipment=0,
            unit_delivery=self.good * self.item.get("unit_delivery_cost", 0),
            holding=self.item["holding_cost"] * (stock - area(made)),
            customer_holding=0,
        )

    def delivery_costs(self, cycle, count):
        if self.item.get("delivery") == "continuous":
            return self.drawn_down_costs(cycle)
        item, size, gap = self.item, self.good / count, (cycle - self.busy) / count
        ours, theirs, left, held = [], [], self.good, 0.0
        for shipment in range(count):
            left, held = left - size, held + size
            ours += [(shipment * gap, left), ((shipment + 1) * gap, left)]
            theirs.append((shipment * gap, held))
            held -= item["demand"] * gap
            theirs.append(((shipment + 1) * gap, held))
        theirs.append((cycle, held - item["demand"] * self.busy))
        return Counter(
            shipment=count * item.get("shipment_cost", 0),
            unit_delivery=self.good * item.get("unit_delivery_cost", 0),
            holding=item["holding_cost"] * area(ours),
            customer_holding=item.get("customer_holding_cost", item["holding_cost"]) * area(theirs),
        )


def runs_of(system, cycle):
    """The products' runs, and the common part's or None."""
    runs = [Run(item, item["demand"] * cycle) for item in system["products"]]
    if "common_part" not in system or not any(run.parts for run in runs):
        return runs, None
    common = Run(system["common_part"], sum(run.parts for run in runs))
    if system.get("options", {}).get("convention") == "published":
        common = Run(system["common_part"], common.lot)
    return runs, common


def drawn_costs(system, cycle, counts, order=None):
    """The cost per period by component."""
    runs, common = runs_of(system, cycle)
    costs = Counter()
    for run, count in zip(runs, counts, strict=True):
        costs.update(run.costs(cycle))
        costs.update(run.delivery_costs(cycle, count))
    if common:
        costs.update(common.costs(cycle))
        waiting = sum(run.parts for run in runs)
        for run in (runs[place] for place in order or range(len(runs))):
            parts = waiting * run.setup + (waiting - run.parts) * run.busy
            waiting -= run.parts
            costs["holding"] += common.item["holding_cost"] * parts
            in_use = [(0, run.lot if run.parts else 0), (run.making, 0)]
            costs["holding"] += run.item["holding_cost"] * area(in_use)
    return {name: cost / cycle for name, cost in costs.items()}


def drawn_total(system, cycle, counts, order=None):
    return sum(drawn_costs(system, cycle, counts, order).values())


def golden_minimum(cost, low=1e-3, high=30.0):
    ratio = (5**0.5 - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = cost(left), cost(right)
    for _ in range(40):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = cost(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = cost(right)
    return at_left, left


_SAMPLES = np.array([0.25, 0.5, 1.0])
_FIT = np.linalg.inv(np.column_stack([1 / _SAMPLES, np.ones(3), _SAMPLES]))


def _fit(cost):
    """A, C and B of A/T + C + B T through three drawn cycles."""
    return _FIT @ [cost(cycle) for cycle in _SAMPLES]


def orders_fit(system, cycle):
    """Whether no order is over its max_lot_size. The common part's covers the products' orders."""
    runs, common = runs_of(system, cycle)
    orders = [(run.item, run.order()) for run in runs]
    if common:
        drawn = sum(run.parts_per_unit * run.order() for run in runs)
        lot = common.lot * drawn / sum(run.parts for run in runs)
        orders.append((common.item, whole_multiples(common.item, lot, ceil)))
    return all(order <= item.get("max_lot_size", inf) for item, order in orders)


def cycle_window(system):
    """The shortest and longest cycle that the machine, the lots and the constraints allow."""
    limits = system.get("constraints", {})
    runs, common = runs_of(system, 1.0)
    runs += [common] if common else []
    spare = limits.get("max_utilization", 1) - sum(run.busy for run in runs)
    low = sum(run.setup for run in runs) / spare if spare > 0 else inf
    low = max(
        low, limits.get("min_cycle_time", 0), *(r.item.get("min_lot_size", 0) / r.lot for r in runs)
    )
    high = min(
        limits.get("max_cycle_time", inf), *(r.item.get("max_run_interval", inf) for r in runs)
    )
    if orders_fit(system, 1e6):
        return low, high
    fits, too_long = 0.0, 64.0
    for _ in range(50):
        middle = (fits + too_long) / 2
        fits, too_long = (middle, too_long) if orders_fit(system, middle) else (fits, middle)
    return low, min(high, fits if fits > 1e-8 else 0.0)


def longest_carried(item, count):
    """The longest cycle whose order for a product fits in so many trucks."""
    if item.get("delivery") == "continuous" or "max_shipment_size" not in item:
        return inf
    carried = Run(item, count * item["max_shipment_size"]).lot
    return whole_multiples(item, carried, floor) / Run(item, item["demand"]).lot


def brute_force(system, most):
    """The least cost over every order and every count up to `most`; None if nothing is allowed."""
    limits, options, products = system["constraints"], system["options"], system["products"]
    allowed = np.arange(limits.get("min_shipments", 1), limits.get("max_shipments", most) + 1)
    if all(item.get("delivery") == "continuous" for item in products):
        allowed = np.array([1])
    low, high = cycle_window(system)
    if low == inf or not len(allowed):
        return None
    size = len(products)
    if options.get("shipments") == "per_product":
        counts = np.stack(np.meshgrid(*[allowed] * size), -1).reshape(-1, size)
    else:
        counts = np.repeat(allowed[:, None], size, 1)

    shipping = np.zeros((len(counts), 3))
    for place, item in enumerate(products):

        def delivery(cycle, count, item=item):
            costs = Run(item, item["demand"] * cycle).delivery_costs(cycle, count)
            return sum(costs.values()) / cycle

        table = np.array([_fit(lambda t, n=n: delivery(t, n) - delivery(t, 1)) for n in allowed])
        shipping += table[counts[:, place] - allowed[0]]
        carried = np.array([longest_carried(item, count) for count in allowed])
        high = np.minimum(high, carried[counts[:, place] - allowed[0]])

    orders = permutations(range(size)) if options.get("sequence") == "optimal" else [None]
    least, step = inf, limits.get("cycle_time_step")
    for order in orders:
        a, c, b = (shipping + _fit(lambda t, o=order: drawn_total(system, t, [1] * size, o))).T
        tries = [np.clip(np.sqrt(a / b), low, high)]
        if step:
            tries = [(np.floor(tries[0] / step) + shift) * step for shift in (-1, 0, 1, 2)]
        for cycle in tries:
            ok = (cycle > 0) & (cycle >= low * (1 - 1e-11)) & (cycle <= high * (1 + 1e-11))
            least = min(least, (a[ok] / cycle[ok] + c[ok] + b[ok] * cycle[ok]).min(initial=inf))
    return None if least == inf else least
