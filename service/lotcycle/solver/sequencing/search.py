"""The way into the searches for the best order.

A few items are solved exactly. For more, the order with the cheapest setups comes first. If the
setups' time holds it back, time gets a price. Last, a local search on the whole cost weighs in the
waiting common parts. Each step ends the search if the bound proves the best order so far.
"""

from math import inf

import numpy as np

from lotcycle.model.arrays import Indices
from lotcycle.model.model import Model
from lotcycle.model.plant import Effort
from lotcycle.solver.dead_ends import dead_ends
from lotcycle.solver.found import Found, Outcome
from lotcycle.solver.sequencing.exact import states_of, try_all_orders
from lotcycle.solver.sequencing.order_cost import (
    PROVEN,
    Incumbent,
    Totals,
    cost_bound,
    totals_of,
    waiting_terms,
)
from lotcycle.solver.sequencing.polish import polish
from lotcycle.solver.sequencing.tours import TourSearch
from lotcycle.solver.sequencing.ways_in import ways_in
from lotcycle.solver.work import Stop

_EFFORT = {"quick": 0.5, "normal": 1.0, "thorough": 10.0}
#: Prices of time that are tried between none and an infinite one.
_PRICES = 3


def best_sequence(model: Model, starts: list[Indices], stop: Stop) -> Found:
    """The common cycle's order, chosen together with its cycle time and shipment counts.

    The search starts from the given order and from `starts`, none of which need keep the limits.
    """
    if dead_ends(model):
        return Found(Outcome.INFEASIBLE)
    best, given = Incumbent(model, stop.max_search_work), np.arange(model.plant.item_count)
    # The searches keep item 0 first. Turning an order round to it changes no cost.
    orders = [np.roll(order, -order.argmin()) for order in starts if (order != given).any()]
    for order in orders:
        if not best.settled:
            best.consider(order)
    if best.policy is None:
        stop = stop.with_time_for_a_plan()
    # The exact search has no order until its tables are built, so it leaves the other some time.
    with stop.for_share_of_time(0.7).until_due():
        if not best.settled and (states := states_of(model)):
            try_all_orders(states, best)
    if not best.settled and not stop.is_due():
        _OrderSearch(best, [given, *orders], stop).run()
    return best.found()


def usual_work(model: Model, effort: Effort) -> float:
    """It grows with the items up to about 400. Past that, the order is cut into segments."""
    items = model.plant.item_count
    return _EFFORT[effort] * min(140_000 * items, 60_000_000)


class _OrderSearch:
    """The orders and bounds that were found at each price of time."""

    def __init__(self, best: Incumbent, orders: list[Indices], stop: Stop) -> None:
        self.best, self.model = best, best.model
        self.ways = ways_in(self.model).without_repeats()
        self.work = stop.work(usual_work(self.model, self.model.plant.effort))
        self.orders, self.stop = orders, stop
        self.weights: dict[float, float] = {}
        self.last: tuple[float, TourSearch] | None = None  #: it goes on if its price comes again

    def run(self) -> None:
        """Take the steps that this system needs."""
        best, work, waits = self.best, self.work, bool(waiting_terms(self.model)[0].any())
        share = 0.3 if waits or self._time_may_matter() else 1.0
        cheapest = self._tour(0.0, share)
        held_back = self._too_slow(cheapest)
        if held_back and not best.settled and not self.stop.is_due():
            self._price_time(cheapest)
        if best.settled or not work.left:
            return
        if not (waits or held_back):
            if share < 1.0:
                self._tour(0.0, 1.0)
            return
        start = best.policy.sequence if best.policy else self.orders[-1]
        time_price = next(price for price in reversed(self.weights) if price < inf)
        polish(best, self.ways, start, time_price, work.part(work.left))
        self._raise_bound()

    def _raise_bound(self) -> None:
        with self.stop.until_due():
            self.best.raise_bound(cost_bound(self.best.cycle_cost, self.ways, self.weights))

    def _tour(self, time_price: float, share: float) -> Totals:
        """Search at one price with a share of the work, and raise the bound."""
        best, work = self.best, self.work.part(share * self.work.allowed)
        if self.last is None or self.last[0] != time_price:
            self.last = time_price, TourSearch(self.model, self.ways, time_price)
        order, bound = self.last[1].run(self.orders, work)
        self.orders.append(order)
        self.weights[time_price] = bound
        best.consider(order)
        self._raise_bound()
        return totals_of(self.model, order)

    def _time_may_matter(self) -> bool:
        """Whether the slowest ways in would not fit the cycle that the cheapest ones ask for."""
        time, cost = self.ways.time, self.ways.cost.min(0).sum()
        slowest = time.max(0, where=time < inf, initial=0.0).sum()
        return self._too_slow(Totals(cost, slowest, *np.zeros(2)))

    def _too_slow(self, totals: Totals) -> bool:
        """Whether the setups do not fit the cycle that would be best if they needed no room."""
        _, cycle_time = self.best.cycle_cost.least(totals.without_time())
        return bool(self.best.cycle_cost.needed(totals.time) > cycle_time)

    def _price_time(self, slow: Totals) -> None:
        """Close in on the price at which the lightest order just fits the cycle that it asks for.

        The next price is the one at which the last order too slow and the last quick enough tie.
        """
        quick = self._tour(inf, 0.1)
        if self.best.policy is None and not self.best.settled and not self.stop.is_due():
            quick = self._tour(inf, 0.4)
        for _ in range(_PRICES):
            if self.best.settled or quick.time >= slow.time * (1.0 - PROVEN) or self.stop.is_due():
                return
            price = float((quick.cost - slow.cost) / (slow.time - quick.time))
            if price <= 0.0 or price in self.weights:
                return
            found = self._tour(price, 0.07)
            too_slow = self._too_slow(found._replace(cost=found.cost + price * found.time))
            slow, quick = (found, quick) if too_slow else (slow, found)
