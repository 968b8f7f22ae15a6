"""The model's cost terms and constraints, arranged for pricing many wheels at once."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.constraints import RunConstraints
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
    slope: Floats  #: the holding cost per period of cover that no shipment count changes
    waiting: Floats  #: the cost per period, for each period that the item's common parts wait
    shortest: Floats  #: the cover of the smallest lot allowed
    longest: Floats  #: the cover of the largest lot allowed; a product's keeps max_interval too
    most_shipments: float
    one_count: bool  #: whether several products share one shipment count
    ships: bool  #: whether any product does
    trucks: bool  #: whether any has a max_shipment_size
    forbids: bool  #: whether any change is forbidden
    rounding_matters: bool  #: whether rounded orders count against the common part's max_lot_size
    classes: Indices  #: items that no changeover rule tells apart have the same number
    table: Changes | None  #: by the class of the item before (rows) and the item after

    @classmethod
    def of(cls, model: Model) -> "WheelCosts":
        """Work them out."""
        plant, flows, constraints = model.plant, model.flows, model.constraints
        most = min(plant.max_shipments, ENDLESS_SHIPMENTS)
        longest = constraints.largest_lot(plant.max_shipments) / flows.made
        products = slice(plant.first_product, None)
        longest[products] = np.minimum(longest, constraints.max_interval)[products]
        items, shipping = np.arange(plant.item_count), np.count_nonzero(plant.items.ships)
        costs = cls(
            model=model,
            slope=model.terms.slope(),
            waiting=flows.drawn * (plant.items.holding_cost[0] if plant.two_stage else 0.0),
            shortest=constraints.min_lot / flows.made,
            longest=longest,
            most_shipments=most,
            one_count=bool(shipping > 1 and not plant.shipments_per_product),
            ships=bool(shipping),
            trucks=bool((constraints.lot_per_shipment < inf).any()),
            forbids=bool(plant.changeovers and plant.changeovers.forbidden.any()),
            rounding_matters=bool(
                plant.two_stage and longest[0] < inf and constraints.multiple[1:].any()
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
        """Those of some items."""
        whole = self.model.constraints
        return replace(whole, **{name: getattr(whole, name)[items] for name in _LOT_CONSTRAINTS})

    def may_run_every(self, run_every: Floats | Indices, item: Indices | None = None) -> Flags:
        """Whether these k are open to all items (last axis), or to some."""
        fixed = self.model.plant.items.run_every
        return ~(np.abs(run_every - (fixed if item is None else fixed[item])) > 0.0)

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
