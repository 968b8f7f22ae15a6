"""The model in the form that the search for varying lots reads."""

from dataclasses import dataclass

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model
from lotcycle.model.terms import lot_slope
from lotcycle.solver.lower_bound import Relaxation, relaxation
from lotcycle.solver.own_intervals import ENDLESS, OwnCosts

#: An item's best interval counts as no further than this factor from the typical one.
_WIDEST_RATIO = 30.0
#: A limit this close to an item's best interval is likely to bind some of its lots.
_NEAR_LIMIT = 1.3


@dataclass(frozen=True, slots=True)
class ListProblem:
    """Arrays are per item. Matrices have the item before in rows, and the next one in columns."""

    model: Model
    own: OwnCosts
    relaxed: Relaxation
    setup_time: Floats
    setup_cost: Floats
    forbidden: Flags
    setup_price: Floats  #: cost plus time at the bound's price; very high if forbidden
    detour: Indices  #: the item to run next on the way round a forbidden change, or -1
    stock: Floats  #: a lot that covers c periods costs about this times c² to hold
    interval: Floats  #: the best one, if the item were alone; finite and above 0
    #: The items whose lots may be early during the search, because a limit may leave no other way.
    may_be_early: Flags
    curvature: float  #: how sharply a typical run's cost bends with its cover

    @classmethod
    def of(cls, model: Model) -> "ListProblem":
        """Work it out."""
        items, own, relaxed = (
            np.arange(model.plant.item_count),
            OwnCosts.of(model),
            relaxation(model),
        )
        setups = model.setups(items[:, None], items[None, :])
        interval = _usable_intervals(own, relaxed.interval)
        is_limited = (interval < own.shortest * _NEAR_LIMIT) | (
            interval * _NEAR_LIMIT > own.longest
        )
        allowed = setups.forbidden_by == NO_RULE
        fixed = np.where(allowed, setups.cost, 0.0).mean(axis=0) + own.shipment_cost
        stock = own.slope + lot_slope(own.at_plant, own.at_customer, relaxed.shipments)
        price = setups.cost + relaxed.time_price * setups.time
        price = np.where(allowed, price, 1e6 * (price.max() + (stock * interval**2).max()))
        curvature = float(np.maximum(stock, fixed / interval**2).mean()) or 1.0
        return cls(
            model,
            own,
            relaxed,
            setups.time,
            setups.cost,
            ~allowed,
            price,
            _detours(allowed),
            stock,
            interval,
            is_limited,
            curvature,
        )

    @property
    def spare(self) -> float:
        """The share of the machine's time that is left for setups."""
        return max(self.model.plant.max_utilization - float(self.model.flows.load.sum()), 1e-12)

    @property
    def shortest_list(self) -> float:
        """No list is shorter, whatever its runs."""
        plant = self.model.plant
        return max(plant.min_cycle_time, plant.cycle_time_step, float(self.own.shortest.max()))

    def lot_slope(self, shipments: Floats) -> Floats:
        """A lot that covers c periods and is just in time costs this times c² to hold."""
        own, reserve = self.own, self.model.terms.in_reserve
        return own.slope - reserve + lot_slope(own.at_plant, own.at_customer, shipments)

    def forbids(self, item: Indices) -> bool:
        """Whether an order of runs holds a forbidden change."""
        return bool(self.forbidden[item[np.arange(-1, len(item) - 1)], item].any())


def _detours(allowed: Flags) -> Indices:
    """The first step of a shortest path between any two items, by Floyd and Warshall's method."""
    steps = np.where(allowed, 1.0, np.inf)
    first = np.where(allowed, np.arange(len(allowed)), -1)
    for through in range(0 if allowed.all() else len(allowed)):
        shorter = steps[:, through, None] + steps[through]
        first = np.where(shorter < steps, first[:, through, None], first)
        steps = np.minimum(steps, shorter)
    return first


def _usable_intervals(own: OwnCosts, interval: Floats) -> Floats:
    """Draw in the intervals of items that lack a setup cost or a stock cost."""
    is_finite = (interval > ENDLESS**-0.4) & (interval < ENDLESS**0.4)
    typical = float(np.exp(np.log(interval[is_finite]).mean())) if is_finite.any() else 1.0
    ratio = np.where(is_finite, _WIDEST_RATIO, 4.0)
    return np.clip(np.clip(interval, typical / ratio, typical * ratio), own.shortest, own.longest)
