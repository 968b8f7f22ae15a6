"""The one evaluation of a policy. Every plan that a caller gets is priced and checked here."""

from dataclasses import dataclass
from math import fsum

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.model import Model
from lotcycle.model.orders import order_quantities
from lotcycle.model.policy import AnyPolicy
from lotcycle.model.runs import Runs, runs_of
from lotcycle.model.stocks import earliness, mean_common_stock
from lotcycle.model.terms import COMPONENTS, UNAVOIDABLE, components
from lotcycle.model.violations import Violation, violations_of

_HOLDING, _CUSTOMER, _SAFETY = map(
    COMPONENTS.index, ("holding", "customer_holding", "safety_stock")
)


@dataclass(slots=True)
class PricedPolicy:
    """A policy with its runs, its cost per period, and the constraints that it breaks."""

    policy: AnyPolicy
    runs: Runs
    orders: Floats  #: per run, the lot rounded to what can be ordered
    run_counts: Indices  #: per item
    cycle_loads: Floats  #: per cycle, the share that setups, runs and rework take
    item_costs: Floats  #: by COMPONENTS (rows) and item (columns)
    cost: dict[str, float]  #: by COMPONENTS
    violations: list[Violation]

    @property
    def total(self) -> float:
        """The cost per period."""
        return fsum(self.cost.values())

    @property
    def cost_by_policy(self) -> float:
        """The cost per period that another policy could change."""
        return fsum([cost for name, cost in self.cost.items() if name not in UNAVOIDABLE])


def price(model: Model, policy: AnyPolicy) -> PricedPolicy:
    """Follow the stocks of a policy's runs, and check it against every constraint.

    The textbook's economic production quantity, at its best cycle:

    >>> from lotcycle import System
    >>> from lotcycle.model.policy import CommonCycle
    >>> from lotcycle.planning.case import plant_of
    >>> press = {"demand": 1300, "production_rate": 1700, "setup_cost": 8, "holding_cost": 0.225}
    >>> system = System.model_validate({"products": [press], "options": {"delivery": "continuous"}})
    >>> policy = CommonCycle(626.808 / 1300, shipments=np.zeros(1), sequence=np.arange(1))
    >>> round(price(Model.of(plant_of(system)), policy).total, 4)
    33.184
    """
    runs = runs_of(model, policy)
    run_counts = np.bincount(runs.item, minlength=model.plant.item_count)
    orders = order_quantities(model.plant, runs.item, runs.lot)
    cycle_loads = runs.cycle_loads(model.flows.load)
    item_costs = _item_costs(model, runs, policy.shipments, run_counts)
    cost = dict(zip(COMPONENTS, map(fsum, item_costs.tolist()), strict=True))
    violations = violations_of(model, policy, runs, orders, cycle_loads)
    return PricedPolicy(policy, runs, orders, run_counts, cycle_loads, item_costs, cost, violations)


def _item_costs(model: Model, runs: Runs, shipments: Floats, run_counts: Indices) -> Floats:
    """Each run costs what its terms give per period, for the periods that its lot covers."""
    item, share = runs.item, runs.cover / runs.length
    terms = model.terms.mapped(lambda term: term[item])
    terms.setup = runs.setups.cost
    by_run = np.array(components(terms, runs.cover, np.maximum(shipments[item], 1.0))) * share
    if run_counts.max() > 1:
        early = terms.early * earliness(model, runs) * share
        ships = model.plant.items.ships[item]
        by_run[_HOLDING] += early * (1.0 - ships)
        by_run[_CUSTOMER] += early * ships
        # The safety stock is the defects of the mean lot, not of each lot in turn.
        by_run[_SAFETY] = terms.in_reserve * runs.cover / run_counts[item]
    by_item = np.zeros((len(run_counts), len(COMPONENTS)))
    np.add.at(by_item, item, by_run.T)
    if model.plant.two_stage:
        by_item[0, _HOLDING] += model.plant.items.holding_cost[0] * mean_common_stock(model, runs)
    return by_item.T
