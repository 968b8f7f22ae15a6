"""A system together with its model, and the way from array positions back to its fields."""

import dataclasses
from collections.abc import Collection
from itertools import chain
from math import inf
from operator import itemgetter
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import Changeovers
from lotcycle.model.model import Model
from lotcycle.model.plant import Items, Plant
from lotcycle.planning.demand import Demands
from lotcycle.planning.wording import listing
from lotcycle.schemas.items import Item, Product, Quality
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.system import DEFAULT_WHEEL_CYCLES, Options, System
from lotcycle.solver.common_cycle.problem import CycleProblem, spans_allowed
from lotcycle.solver.solve import Solution
from lotcycle.solver.work import Stop


class Revision(NamedTuple):
    """The two plans to choose between when a request has a previous plan."""

    kept: Solution  #: the previous order and rhythms, with their best times for today's figures
    new: Solution


@dataclasses.dataclass(slots=True)
class Case:
    """One system, ready to be solved and talked about.

    The model holds only the items that are made: the products that have demand, and the common
    part if any of them draws it.
    """

    system: System  #: with an estimate wherever a demand was left out
    system_names: list[str]  #: of the system's items, those that are not made too
    names: list[str]  #: along the model's item axis
    places: list[int]  #: of the model's products in the system's list
    model: Model
    limits: Limits
    stop: Stop
    demands: Demands
    solution: Solution | None = None  #: once `solving.solve_case` has found it
    revision: Revision | None = None  #: likewise, if the request has a previous plan
    is_sized: bool = False  #: whether the model's safety stocks come from a simulation
    _cycle: CycleProblem | None = dataclasses.field(default=None, init=False)

    @classmethod
    def of(cls, system: System, limits: Limits) -> "Case":
        """Build the model."""
        seconds = system.options.time_limit_seconds
        stop = Stop(limits.max_search_work, deadline=monotonic() + seconds if seconds else inf)
        for name in ("min_shipments", "max_shipments"):
            if count := getattr(system.constraints, name):
                check_shipments(count, f"/constraints/{name}", limits)
        if system.changeovers:
            rules, remedy = len(system.changeovers), "Write rules between families"
            limits.check("max_changeovers", rules, "/changeovers", "rules", remedy)
        demands = Demands.of(system, limits)
        system = demands.filled_into(system)
        plant, places, system_names = plant_of(system), _places(system), system.item_names()
        names = _names_of_made(system, system_names, places, plant.two_stage)
        return cls(system, system_names, names, places, Model.of(plant), limits, stop, demands)

    @property
    def cycle(self) -> CycleProblem:
        """The system under one common cycle; under changeovers, in the given order."""
        if self._cycle is None:
            self._cycle = CycleProblem.of(self.model)
        return self._cycle

    def in_order(self, sequence: Indices | None) -> "Case":
        """The same case, whose `cycle` runs the items in this order."""
        ordered = dataclasses.replace(self)
        ordered._cycle = CycleProblem.of(self.model, sequence)
        return ordered

    @property
    def product_names(self) -> list[str]:
        """The names of the model's products, in input order."""
        return self.names[self.model.plant.first_product :]

    @property
    def all_product_names(self) -> list[str]:
        """The names of the system's products, those without demand too."""
        return self.system_names[self.system.common_part is not None :]

    def demand_std(self, exposure: Floats) -> Floats:
        """Per item, the deviation of one period's demand: as given, else estimated, else 0.

        An estimate depends on the periods that a lot must cover; see `estimates.exposure`.
        """
        first, items = self.model.plant.first_product, self.model.plant.items
        estimated = self.demands.deviations(self.places, items.demand[first:], exposure[first:])
        return np.where(np.isnan(items.demand_std), np.pad(estimated, (first, 0)), items.demand_std)

    def listed(self, items: Collection[int], shown: int = 3) -> str:
        """For a message, the names of the first few of some items, and how many more there are."""
        return listing((self.names[item] for item in items), len(items), shown)

    def pointer(self, item: int, field: str) -> str:
        """The JSON Pointer to a field of the item at this place on the item axis."""
        product = item - self.model.plant.first_product
        if product < 0:
            return f"/common_part/{field}"
        return f"/products/{self.places[product]}/{field}"

    def in_input_order(self, by_item: list[Any], absent: Any) -> list[Any]:
        """From one value an item to one for each of the system's products."""
        values = by_item[self.model.plant.first_product :]
        if len(values) == len(self.system.products):
            return values
        by_place = dict(zip(self.places, values, strict=True))
        return [by_place.get(place, absent) for place in range(len(self.system.products))]

    def shared_among(self, solves: int) -> "Case":
        """The case for each of so many solves that share one request's search work."""
        limits = self.limits.shared_among(solves)
        stop = self.stop.part(max_search_work=limits.max_search_work)
        return dataclasses.replace(self, limits=limits, stop=stop)

    def max_spans(self, cells: int = 1) -> int:
        """How far each of so many searches for a common cycle may go."""
        return spans_allowed(self.limits.max_search_work, cells, len(self.names))


def check_shipments(count: float, field: str, limits: Limits) -> None:
    """Refuse a shipment count that is over the service's limit."""
    limits.check("max_shipment_count", count, field, "shipments", "Send a lower count")


def defect_range(quality: Quality) -> tuple[float, float]:
    """The lowest and the highest defect rate."""
    rate = quality.defect_rate
    return (rate, rate) if isinstance(rate, float) else (rate.min, rate.max)


def plant_of(system: System) -> Plant:
    """The items that are made, as arrays."""
    constraints, options, places = system.constraints, system.options, _places(system)
    products = [system.products[place] for place in places]
    rows = [_product_row(product, options) for product in products]
    anything_ships = any(map(_ships, rows))
    common = system.common_part
    if not any(product.common_parts_per_unit for product in products):
        common = None
    if common:
        rows.insert(0, (*_item_fields(vars(common)), *_NOT_A_PRODUCT, *defect_range(common), 0, 0))
    table = np.fromiter(chain.from_iterable(rows), float)  # None becomes NaN

    changeovers = None
    if system.changeovers:
        families = [item.family for item in ([common, *products] if common else products)]
        names = _names_of_made(system, system.item_names(), places, common is not None)
        changeovers = changeovers_of(system, names, families)
    return Plant(  # adding 0 turns -0, which would divide to minus infinity, into 0
        items=Items._make(np.add(table.reshape(-1, len(Items._fields)).T, 0.0, order="C")),
        two_stage=common is not None,
        changeovers=changeovers,
        machine_time_per_period=system.units.machine_time_per_period or 1.0,
        min_cycle_time=constraints.min_cycle_time or 0.0,
        max_cycle_time=constraints.max_cycle_time or inf,
        cycle_time_step=constraints.cycle_time_step or 0.0,
        min_shipments=float((constraints.min_shipments or 1) if anything_ships else 1),
        max_shipments=float((constraints.max_shipments or inf) if anything_ships else inf),
        max_utilization=constraints.max_utilization,
        max_wheel_cycles=constraints.max_wheel_cycles or DEFAULT_WHEEL_CYCLES,
        run_every_choices=tuple(sorted(set(constraints.run_every_choices or ()))),
        max_runs=constraints.max_runs or inf,
        published=options.convention == "published",
        shipments_per_product=options.shipments == "per_product",
        optimal_sequence=options.sequence == "optimal",
        frequency=options.frequency,
        effort=options.effort,
        service_measure=options.service_measure,
        **(vars(system.machine) if system.machine else {}),
    )


def changeovers_of(
    system: System, names: list[str], families: list[str | None]
) -> Changeovers | None:
    """The system's rules, if it has any, for items with these names and families."""
    if not system.changeovers:
        return None
    ends = [(rule.from_, rule.to) for rule in system.changeovers]
    values = [(rule.time, rule.cost, rule.forbidden) for rule in system.changeovers]
    return Changeovers.of(ends, values, names, families)


def _places(system: System) -> list[int]:
    return [place for place, product in enumerate(system.products) if product.demand]


def _names_of_made(
    system: System, names: list[str], places: list[int], two_stage: bool
) -> list[str]:
    first = system.common_part is not None
    return names[:two_stage] + [names[first + place] for place in places]


def _product_row(product: Product, options: Options) -> tuple[Any, ...]:
    """The product's values in the order of `Items`, with None where a field is absent."""
    continuous = (product.delivery or options.delivery) == "continuous"
    fields = vars(product)
    if options.service_level is not None and product.service_level is None:
        fields = fields | {"service_level": options.service_level}
    return (*_product_fields(fields), *defect_range(product), not continuous, continuous)


_item_fields = itemgetter(*(field for field in Items._fields if field in Item.model_fields))
_product_fields = itemgetter(*(field for field in Items._fields if field in Product.model_fields))
_ships = itemgetter(Items._fields.index("ships"))
#: The common part's values for the fields that only products have, which follow the others.
_NOT_A_PRODUCT = tuple(
    None if field in ("max_shipment_size", "service_level") else 0.0
    for field in Items._fields
    if field in Product.model_fields and field not in Item.model_fields
)
