"""The model's costs and limits, and the best shipment counts, for many wheels at once."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.constraints import RunConstraints
from lotcycle.model.item_costs import ItemCosts, best_count, lot_slope
from lotcycle.model.model import Model

#: The count of a product for which one more shipment is always cheaper.
ENDLESS_SHIPMENTS = 2.0**50
#: Changeovers are kept in a table of no more entries than this; past it the rules are asked.
_MAX_TABLE = 1_000_000
_LOT_CONSTRAINTS = ("min_lot", "max_lot", "multiple", "lot_per_shipment", "max_interval")


class Changes(NamedTuple):
    """Per change from one item to another."""

    time: Floats
    cost: Floats
    forbidden: Flags


@dataclass(slots=True)
class WheelCosts:
    """Per item. A lot's cover is the periods of demand that it meets: k·T for a product."""

    model: Model
    lots: ItemCosts  #: with no setup cost under changeovers, where that depends on the order
    slope: Floats  #: the holding cost per period of cover that no shipment count changes
    waiting: Floats  #: the cost per period, for each period that the item's common parts wait
    shortest: Floats  #: the cover of the smallest lot allowed
    longest: Floats  #: the cover of the largest lot allowed; a product's keeps max_interval too
    most_shipments: float
    one_count: bool  #: whether several products share one shipment count
    ships: bool  #: whether any product does
    trucks: bool  #: whether any has a max_shipment_size
    forbids: bool  #: whether any change is forbidden
    perishes: bool  #: whether any product has a shelf life
    rounding_matters: bool  #: whether rounded orders count against the common part's max_lot_size
    classes: Indices  #: items that no changeover rule tells apart have the same number
    table: Changes | None  #: by the class of the item before (rows) and the item after

    @classmethod
    def of(cls, model: Model) -> "WheelCosts":
        """Arrange the model's figures for the wheel."""
        plant, flows, constraints = model.plant, model.flows, model.constraints
        most = min(plant.max_shipments, ENDLESS_SHIPMENTS)
        longest = constraints.largest_lot(plant.max_shipments) / flows.made
        products = slice(plant.first_product, None)
        longest[products] = np.minimum(longest, constraints.max_interval)[products]
        items, shipping = np.arange(plant.item_count), np.count_nonzero(plant.items.ships)
        lots = ItemCosts.from_terms(model.terms)
        costs = cls(
            model=model,
            lots=replace(lots, setup_cost=0.0 * lots.slope) if plant.changeovers else lots,
            slope=lots.slope,
            waiting=flows.drawn * (plant.items.holding_cost[0] if plant.two_stage else 0.0),
            shortest=constraints.min_lot / flows.made,
            longest=longest,
            most_shipments=most,
            one_count=bool(shipping > 1 and not plant.shipments_per_product),
            ships=bool(shipping),
            trucks=bool((constraints.lot_per_shipment < inf).any()),
            forbids=bool(plant.changeovers and plant.changeovers.forbidden.any()),
            perishes=bool((constraints.life[products] < inf).any()),
            rounding_matters=bool(
                plant.two_stage
                and longest[0] < inf
                and (constraints.multiple[1:].any() or plant.setups_draw)
            ),
            classes=plant.changeovers.classes() if plant.changeovers else np.zeros_like(items),
            table=None,
        )
        examples = np.unique(costs.classes, return_index=True)[1]
        if plant.changeovers and len(examples) * len(items) <= _MAX_TABLE:
            costs.table = costs.changes(examples[:, None], items)
        return costs

    def changes(self, before: Indices, after: Indices) -> Changes:
        """The setups from some items to others. The two arrays broadcast."""
        if self.table is None:
            time, cost, forbidden_by = self.model.setups(before, after)
            return Changes(time, cost, forbidden_by != NO_RULE)
        place = self.classes.take(before) * len(self.classes) + after
        return Changes(*[column.take(place) for column in self.table])  # type: ignore[arg-type]

    def constraints_of(self, items: Indices) -> RunConstraints:
        """The limits on the lots of some items."""
        whole = self.model.constraints
        return replace(whole, **{name: getattr(whole, name)[items] for name in _LOT_CONSTRAINTS})

    def may_run_every(self, run_every: Floats | Indices, item: Indices | None = None) -> Flags:
        """Whether these k are open to all items (last axis), or to some."""
        plant = self.model.plant
        item = np.arange(plant.item_count) if item is None else item
        allowed = ~(np.abs(run_every - plant.items.run_every[item]) > 0.0)
        return allowed & plant.is_a_choice(run_every, item) if plant.run_every_choices else allowed

    def longest_cycle(self, run_every: Floats) -> Floats:
        """The longest T that the products' lots and all items' intervals allow for these k."""
        longest = self.longest
        if self.model.plant.two_stage:
            longest = np.concatenate([self.model.constraints.max_interval[:1], longest[1:]])
        return np.asarray((longest / run_every).min(-1, initial=inf))

    def shortest_cycle(self, run_every: Floats) -> Floats:
        """The shortest T that min_cycle_time and the products' lots allow for these k."""
        plant = self.model.plant
        needed = (self.shortest / run_every)[..., plant.first_product :]
        return np.asarray(needed.max(-1, initial=plant.min_cycle_time))

    def common_slope(self, lots: Floats, cycles: int) -> Floats:
        """How the common part's own stock grows with T. `lots` has each turn's cover in cycles."""
        reserve = self.model.terms.in_reserve[0]
        in_runs = (self.slope[0] - reserve) * (lots * lots).sum(0) / cycles
        return np.asarray(in_runs + reserve * cycles / np.maximum((lots > 0.0).sum(0), 1))

    def common_window(self, lots: Floats) -> tuple[Floats, Floats]:
        """The shortest and the longest T that the common part's lots allow, before rounding."""
        smallest = np.where(lots > 0.0, lots, inf).min(0)
        return self.shortest[0] / smallest, self.longest[0] / lots.max(0)


class CountSpans(NamedTuple):
    """Stretches of T with the same counts. In each, shipping costs fixed/T + slope·T."""

    low: Floats
    high: Floats
    fixed: Floats
    slope: Floats


class Shipping(NamedTuple):
    """Per group, for lots that cover so many cycles: n shipments cost n·fixed/T and their stock.

    A group is the products that share one count: all of them, or each on its own.
    """

    costs: WheelCosts
    run_every: Floats  #: per item
    fixed: Floats
    at_plant: Floats
    at_customer: Floats

    @classmethod
    def of(cls, costs: WheelCosts, run_every: Floats) -> "Shipping":
        """For wheels in which the items (last axis) have these k."""
        terms = costs.model.terms
        parts = [
            terms.shipment / run_every,
            terms.lot_at_plant * run_every,
            terms.lot_at_customer * run_every,
        ]
        if costs.one_count:
            parts = [part.sum(-1, keepdims=True) for part in parts]
        return cls(costs, run_every, *parts)

    def counts(self, cycle_time: Floats | float) -> Floats:
        """The cheapest counts that carry the lots. `cycle_time` broadcasts against the groups."""
        model = self.costs.model
        best = best_count(self.fixed, (self.at_customer - self.at_plant) * np.square(cycle_time))
        if self.costs.trucks:
            lots = model.flows.made * self.run_every * cycle_time
            needed = model.constraints.fewest_shipments(lots)
            best = np.maximum(
                best, needed.max(-1, keepdims=True) if self.costs.one_count else needed
            )
        return np.minimum(np.maximum(best, model.plant.min_shipments), self.costs.most_shipments)

    def coefficients(self, counts: Floats) -> tuple[Floats, Floats]:
        """What shipping in these counts adds to the cost: fixed/T + slope·T."""
        slope = lot_slope(self.at_plant, self.at_customer, counts)
        return (self.fixed * counts).sum(-1), slope.sum(-1)

    def carried_up_to(self, counts: Floats) -> Floats:
        """Per group, the longest T at which the lots fit in so many shipments."""
        model = self.costs.model
        longest = model.constraints.largest_lot(counts) / (model.flows.made * self.run_every)
        longest = np.where(model.plant.items.ships, longest, np.inf)
        return longest.min(-1, keepdims=True) if self.costs.one_count else longest

    def in_full_trucks(self) -> Floats:
        """Per group, what shipments cost per period at least, whatever T is; 0 without a size."""
        model = self.costs.model
        rate = model.flows.made * self.run_every / model.constraints.lot_per_shipment
        return self.fixed * (rate.max(-1, keepdims=True) if self.costs.one_count else rate)

    def steps(self, low: float, high: float) -> float:
        """The size of the table that `spans` needs between two cycle times."""
        return float((self.counts(high) - self.counts(low)).max()) * len(self.run_every)

    def spans(self, low: float, high: float) -> CountSpans:
        """For one wheel, the spans between two cycle times."""
        first, last = self.counts(low), self.counts(high)
        counts = first + np.arange((last - first).max())[:, None]
        steps, pairs = counts < last, counts * (counts + 1.0)
        saving = self.at_customer - self.at_plant
        pays = np.where(saving > 0.0, pairs * self.fixed / np.where(saving, saving, 1.0), np.inf)
        at = np.minimum(np.sqrt(pays), self.carried_up_to(counts))[steps].clip(low, high)
        rising = at.argsort(kind="stable")
        added = np.broadcast_to(self.fixed, counts.shape)[steps], (-saving / pairs)[steps]
        fixed, slope = (
            np.concatenate([[start], change[rising]]).cumsum()
            for start, change in zip(self.coefficients(first), added, strict=True)
        )
        ends = np.concatenate([[low], at[rising], [high]])
        return CountSpans(ends[:-1], ends[1:], fixed, slope)
