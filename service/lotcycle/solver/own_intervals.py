"""What each item would cost at its own best interval, if its runs never got in another's way.

An item's interval is the mean time between its runs, which is also the mean cover of its lots.
Stock grows with the square of a lot, so unequal lots cost no less than equal ones of the same mean,
the safety stock depends on that mean alone, and early lots only add stock. So in any wheel or list
of runs, an item with the interval T and n shipments costs at least (K + n·K1)/T + slope(n)·T.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, step_down, step_up
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.item_costs import ItemCosts, best_interval
from lotcycle.model.model import Model
from lotcycle.model.orders import ROUNDING_ALLOWANCE
from lotcycle.model.violations import TOLERANCE, exceeds
from lotcycle.solver.sequencing.ways_in import ways_in

#: Stands for an interval or a count without end, so that the arithmetic stays finite.
ENDLESS = 1e60
#: The counts that are tried, from the whole number below the best fractional count.
_NEAR_COUNTS = np.arange(-1.0, 3.0)[:, None]


class OwnBest(NamedTuple):
    """Per item."""

    cost: Floats  #: per period, with the setups' time at its price
    interval: Floats  #: periods; near 1/ENDLESS or ENDLESS where nothing stops it
    shipments: Floats  #: 1 for an item that ships nothing


@dataclass(frozen=True, slots=True)
class OwnCosts(ItemCosts):
    """Per item, the least that its runs cost and the widest range that its interval has.

    `setup_cost` is that of the cheapest allowed way in.
    """

    setup_time: Floats  #: of the quickest way in
    shortest: Floats
    longest: Floats
    step: Floats  #: the interval is a multiple of this; 0 allows any
    cover_per_shipment: Floats  #: the periods of demand in a full shipment
    fewest_shipments: Floats
    most_shipments: Floats

    @classmethod
    def of(cls, model: Model) -> "OwnCosts":
        """For the kind of plan that the plant asks for."""
        plant, terms, made = model.plant, model.terms, model.flows.made
        ships = plant.items.ships > 0.0
        most = np.where(ships, min(plant.max_shipments, ENDLESS), 1.0)
        shortest, longest, step = _interval_range(model, most)
        needed = model.constraints.fewest_shipments(shortest * made * (1.0 - TOLERANCE))
        ways = ways_in(model)
        return cls(
            setup_cost=ways.cost.min(axis=0),
            setup_time=ways.time.min(axis=0),
            shipment_cost=terms.shipment,
            slope=terms.slope(),
            at_plant=terms.lot_at_plant,
            at_customer=terms.lot_at_customer,
            shortest=np.maximum(shortest, 1.0 / ENDLESS),
            longest=np.minimum(longest, ENDLESS),
            step=step,
            cover_per_shipment=np.minimum(model.constraints.lot_per_shipment / made, ENDLESS),
            fewest_shipments=np.where(ships, np.maximum(needed, plant.min_shipments), 1.0),
            most_shipments=most,
        )

    def with_shipments(self, fewest: Floats, most: Floats) -> "OwnCosts":
        """The same with a narrower range of counts."""
        longest = np.minimum(self.longest, most * self.cover_per_shipment)
        return replace(self, fewest_shipments=fewest, most_shipments=most, longest=longest)

    def has_choice(self) -> bool:
        """Whether every item has some way in, some interval and some count."""
        return bool(
            np.isfinite(self.setup_cost).all()
            and not exceeds(self.shortest, self.longest * (1.0 + TOLERANCE)).any()
            and (self.fewest_shipments <= self.most_shipments).all()
        )

    def best(self, time_price: float = 0.0) -> OwnBest:
        """Each item's best interval and count, when a period of setup time costs `time_price`.

        Without a step, the cost at the best interval falls and then rises with the count, so one
        of the two counts around the best fractional one wins. A step is applied to those two
        alone: their outer neighbours, without it, lie under all counts further out.
        """
        time_cost = time_price * self.setup_time
        if (self.fewest_shipments == self.most_shipments).all():
            counts, step = self.most_shipments[None], self.step
        else:
            near = np.floor(self._fractional_count(self.setup_cost + time_cost))
            counts = _within(near + _NEAR_COUNTS, self.fewest_shipments, self.most_shipments)
            fewest_win = (self.at_customer <= self.at_plant) & (self.cover_per_shipment == ENDLESS)
            step = self.step * (fewest_win | (counts == counts[1]) | (counts == counts[2]))
        fixed, slope = self.coefficients(counts)
        fixed = fixed + time_cost
        longest = np.minimum(self.longest, counts * self.cover_per_shipment)
        interval = _longest_best(fixed, slope, self.shortest, longest)
        if self.step.any():
            longest = np.where(step, step_down(longest * (1.0 + TOLERANCE), step), longest)
            below = np.maximum(step_down(interval, step), self.shortest)
            above = np.maximum(np.minimum(step_up(interval, step), longest), below)
            interval = np.where(fixed > slope * below * above, above, below)
        cost = fixed / interval + slope * interval
        chosen = cost.argmin(axis=0), np.arange(cost.shape[1])
        return OwnBest(cost[chosen], interval[chosen], counts[chosen])

    def _fractional_count(self, fixed: Floats) -> Floats:
        """With any count allowed, the interval and the cover of a shipment are independent."""
        interval = _longest_best(fixed, self.slope + self.at_plant, self.shortest, self.longest)
        dearer = self.at_customer - self.at_plant
        cover = _longest_best(self.shipment_cost, dearer, 1.0 / ENDLESS, self.cover_per_shipment)
        return _within(interval / cover, self.fewest_shipments, self.most_shipments)


def fewest_runs(model: Model, own: OwnCosts) -> tuple[float, float]:
    """A length that no list of runs is below, and the fewest runs that it takes to fill it.

    Both err on the low side, so a max_runs below the count proves that there is no plan. Setups
    that fit in no list are left out: more runs would not mend that.
    """
    plant = model.plant
    for_setups = shortest_cycle(model.flows.load.sum(), own.setup_time.sum(), plant.max_utilization)
    least = max(plant.min_cycle_time, own.shortest.max(), np.nan_to_num(for_setups, posinf=0.0))
    length = float(step_up(least * (1.0 - TOLERANCE), plant.cycle_time_step))
    return length, float(step_up(length / own.longest * (1.0 - TOLERANCE), 1.0).sum())


def _interval_range(model: Model, most_shipments: Floats) -> tuple[Floats, Floats, Floats]:
    """The shortest and the longest interval of each item, and its step."""
    plant, allowed, made = model.plant, model.constraints, model.flows.made
    # A lot may lie a hair above its multiple, but not above the maximum itself.
    largest = np.minimum(allowed.max_order, most_shipments * allowed.lot_per_shipment)
    largest = np.minimum(largest, allowed.largest_lot(most_shipments) * (1.0 + ROUNDING_ALLOWANCE))
    shortest, longest = allowed.min_lot / made, np.minimum(largest / made, allowed.max_interval)
    if plant.frequency != "per_product":
        return shortest, longest, np.zeros(len(made))

    # A product's interval is k·T. The common part's is too, unless it skips a turn.
    is_product = np.arange(len(made)) >= plant.first_product
    least_every, most_every = plant.run_every_range()
    most_every[: plant.first_product] = plant.max_wheel_cycles
    shortest_cycle = max(plant.min_cycle_time, (shortest / most_every).max())
    longest_cycle = (np.where(is_product, longest, allowed.max_interval) / least_every).min()
    if plant.two_stage:
        # If it skips one, no lot of it serves a product twice.
        draws = model.flows.drawn > 0.0
        once_each = np.average(longest[draws], weights=model.flows.drawn[draws])
        longest[0] = min(largest[0] / made[0], max(allowed.max_interval[0], once_each))
    step = (
        plant.cycle_time_step * np.where(least_every == most_every, least_every, 1.0) * is_product
    )
    if plant.cycle_time_step:
        shortest_cycle = float(step_up(shortest_cycle * (1.0 - TOLERANCE), plant.cycle_time_step))
        longest_cycle = step_down(longest_cycle * (1.0 + TOLERANCE), plant.cycle_time_step)
    shortest = np.maximum(shortest, least_every * shortest_cycle)
    longest = np.minimum(longest, most_every * longest_cycle)
    return (
        np.where(step, step_up(shortest * (1.0 - TOLERANCE), step), shortest),
        np.where(step, step_down(longest * (1.0 + TOLERANCE), step), longest),
        step,
    )


def _longest_best(fixed: Floats, slope: Floats, low: Floats | float, high: Floats) -> Floats:
    """The best interval, and the longest one where stock costs nothing."""
    return np.where(slope > 0.0, best_interval(fixed, slope, low, high), high)


def _within(values: Floats, low: Floats | float, high: Floats) -> Floats:
    """As np.clip, which takes several times as long on short arrays."""
    return np.minimum(np.maximum(values, low), high)
