"""What holds for every assignment: its least cost, the time that is missing, the fewest splits.

A share x of a product that runs every T periods has the lots that the whole has every x·T. It has x
times as many setups, and at least x times the stock. So x times the product's own best cost, from
`own_intervals`, lies under the share's cost, and choosing shares becomes a linear programme.
"""

from dataclasses import dataclass, fields, replace
from math import fsum, inf
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.model import Model
from lotcycle.model.programmes import new_programme, run_watched
from lotcycle.model.terms import UNAVOIDABLE, terms_of
from lotcycle.model.violations import TOLERANCE, exceeds
from lotcycle.progress import checkpoint
from lotcycle.solver.own_intervals import OwnCosts
from lotcycle.solver.work import Stop

#: The bound is valid wherever its search for prices stops; this only ends it.
_MAX_PRICE_ROUNDS = 60
_MAX_NODES = 300
#: A share of a machine's time that is too small to tell from a programme's rounding.
_HAIR = 1e-6


@dataclass(frozen=True, slots=True)
class Repertoire:
    """The products that one machine can make. Each array has an entry for each of them."""

    model: Model  #: of the machine, with all its products
    items: Indices  #: along the model's item axis
    products: Indices  #: among the products of all machines
    unavoidable: Floats  #: the cost per period that no policy changes, with its common parts
    load: Floats  #: with its common parts
    piece: Floats  #: 1, or the share that would fill the machine
    own: OwnCosts  #: of that piece

    @classmethod
    def of(cls, model: Model, products: Indices) -> "Repertoire":
        """`products` numbers the model's. One with -1, or whose own limits clash, is left out."""
        plant, flows = model.plant, model.flows
        unavoidable = np.sum([getattr(model.terms, name) for name in UNAVOIDABLE], axis=0)
        of_parts = flows.drawn / flows.drawn.sum() if plant.two_stage else 0.0
        unavoidable, load = (each + each[0] * of_parts for each in (unavoidable, flows.load))

        piece = 1.0 / np.maximum(load, 1.0)
        piece[: plant.first_product] = 1.0
        scaled = with_shares(model, piece)
        # The stock that bridges slow output grows faster than a share does, and a service level
        # may do away with the paper's safety stock. So neither counts.
        terms = terms_of(scaled.plant, replace(scaled.flows, lead_share=np.zeros(len(load))))
        terms = replace(terms, in_reserve=np.zeros(len(load)))
        own = OwnCosts.of(
            replace(scaled, plant=replace(scaled.plant, frequency="varying"), terms=terms)
        )
        own = replace(own, slope=np.maximum(own.slope, 0.0))
        can_make = np.isfinite(own.setup_cost) & (own.fewest_shipments <= own.most_shipments)
        can_make &= ~exceeds(own.shortest, own.longest * (1.0 + TOLERANCE))
        places = np.flatnonzero(can_make[plant.first_product :] & (products >= 0))
        items, products = places + plant.first_product, products[places]
        own = OwnCosts(**{each.name: getattr(own, each.name)[items] for each in fields(own)})
        return cls(model, items, products, unavoidable[items], load[items], piece[items], own)

    @property
    def capacity(self) -> float:
        """The share of the machine's time that may be used."""
        return self.model.plant.max_utilization

    @property
    def longest_interval(self) -> Floats:
        """What holds for a share of any size, unlike a limit on the lot."""
        limits = self.model.constraints
        return np.minimum(limits.max_interval, limits.life)[self.items]

    @property
    def least_time(self) -> Floats:
        """The load, with the setups at the longest interval that the limits allow."""
        return self.load + self.own.setup_time / self.own.longest / self.piece

    def at_price(self, price: float) -> tuple[Floats, Floats]:
        """The least cost when all of the machine's time costs `price`, and the time it takes."""
        best = self.own.best(price)
        cost = self.unavoidable + best.cost / self.piece + price * self.load
        return cost, self.load + self.own.setup_time / best.interval / self.piece

    def floors(self, chosen: Flags, scale: float) -> Floats:
        """For each row's choice of whole products, a cost that no plan goes below."""
        prices = np.append(0.0, scale * np.geomspace(1e-5, 1e2, 30))
        costs = np.array([self.at_price(price)[0] for price in prices])
        floors = (np.einsum("cp,kp->ck", chosen, costs) - prices * self.capacity).max(axis=1)
        return np.where((chosen * self.least_time).sum(axis=1) > self.capacity + _HAIR, inf, floors)


def with_shares(model: Model, shares: Floats) -> Model:
    """The model with a share of each product's demand and safety stock."""
    items = model.plant.items
    items = items._replace(demand=items.demand * shares, safety_stock=items.safety_stock * shares)
    return Model.of(replace(model.plant, items=items))


def able_to_make(machines: list[Repertoire], count: int) -> Flags:
    """By machine and product."""
    return np.array([np.isin(np.arange(count), each.products) for each in machines])


def cost_scale(machines: list[Repertoire], count: int) -> float:
    """The size of the plant's cost, for setting prices and penalties."""
    dearest = np.zeros(count)
    for each in machines:
        np.maximum.at(dearest, each.products, np.abs(each.at_price(0.0)[0]))
    return max(fsum(dearest), 1e-9)


class Overload(NamedTuple):
    """The shares that leave the least time missing. No shares leave less."""

    shares: Floats  #: by machine and product
    loads: Floats  #: per machine, with the fewest setups that the limits allow
    missing: Floats  #: per machine, as a share of its time
    too_full: Flags  #: per machine: more time on it would leave less missing


def overload(machines: list[Repertoire], count: int, hours: Floats) -> Overload | None:
    """The proof that the work does not fit, if there is one. `hours` weigh the machines' time."""
    programme = _ShareProgramme(machines, count, overtime=hours / hours.max())
    for at, each in enumerate(machines):
        programme.offer(at, each.products, np.zeros(len(each.load)), each.least_time)
    shares, prices = programme.solve()
    # At these prices the work is worth more than the machines' time, wherever it goes.
    worth = np.full(count, inf)
    for each, price in zip(machines, prices, strict=True):
        np.minimum.at(worth, each.products, price * each.least_time)
    if fsum(worth) <= fsum(prices * programme.capacities) * (1.0 + _HAIR):
        return None
    loads = np.array([fsum(shares[at, m.products] * m.least_time) for at, m in enumerate(machines)])
    return Overload(shares, loads, np.maximum(loads - programme.capacities, 0.0), prices > 0.0)


class Relaxed(NamedTuple):
    """The lower bound, with the shares and the prices of time that lead to it."""

    cost: float
    shares: Floats
    prices: Floats


def relaxed(machines: list[Repertoire], count: int, scale: float) -> Relaxed:
    """The highest bound over all prices of the machines' time.

    The programme knows only the intervals that were best at earlier prices, and its duals are the
    next prices. The bound is worked out from the prices alone, so it does not rest on HiGHS.
    """
    unit = scale / count
    programme = _ShareProgramme(machines, count, overtime=np.full(len(machines), 1e3 * count))
    prices, best = np.full(len(machines), unit), (-inf, np.zeros(len(machines)))
    for turn in range(_MAX_PRICE_ROUNDS):
        checkpoint()
        costs, times = np.full((2, len(machines), count), inf)
        for at, each in enumerate(machines):
            costs[at, each.products], times[at, each.products] = each.at_price(prices[at])
        bound = fsum(costs.min(axis=0)) - fsum(prices * programme.capacities)
        best = (bound, prices) if bound > best[0] else best
        if turn and programme.value * unit - best[0] < 1e-7 * scale:
            break
        for at, each in enumerate(machines):
            new = np.flatnonzero(costs.argmin(axis=0) == at) if turn else each.products
            cost = costs[at, new] - prices[at] * times[at, new]
            programme.offer(at, new, cost / unit, times[at, new])
        shares, duals = programme.solve()
        # At no price at all, a product whose setups take only time would never stop setting up.
        prices = np.maximum(duals * unit, 1e-9 * unit)
    return Relaxed(best[0], shares, best[1])


def fewest_splits(machines: list[Repertoire], count: int, stop: Stop) -> Floats | None:
    """Shares for which each machine has the time, with the fewest split products and pieces.

    Of those it prefers the ones that leave most room on the fullest machine, since setups need it.
    """
    highs = new_programme(mip_max_nodes=_MAX_NODES, mip_rel_gap=0.0, mip_abs_gap=0.05)
    room = highs.addVariable(_HAIR, 0.2, obj=-2.0)
    pieces: list[list[tuple[int, Any, Any]]] = [[] for _ in range(count)]
    for at, each in enumerate(machines):
        checkpoint()
        interval = each.longest_interval
        per_piece = each.own.setup_time / interval
        rows = each.least_time - per_piece, per_piece, each.own.shortest * each.piece / interval
        per_share, per_piece, least_share = np.minimum(rows, 1.0 / _HAIR)
        work = [room]
        for place, product in enumerate(each.products.tolist()):
            share, is_made = highs.addVariable(0.0, 1.0), highs.addBinary(obj=1.0)
            highs.addConstr(share <= is_made)
            if least_share[place] > _HAIR:
                highs.addConstr(share >= least_share[place] * is_made)
            work.append(max(per_share[place], 0.01 * _HAIR) * share)
            work += [per_piece[place] * is_made] if per_piece[place] > _HAIR else []
            pieces[product].append((at, share, is_made))
        highs.addConstr(highs.qsum(work) <= each.capacity)
    for of_product in pieces:
        is_split = highs.addBinary(obj=float(len(machines)))
        highs.addConstr(highs.qsum(share for _, share, _ in of_product) == 1.0)
        made = highs.qsum(is_made for _, _, is_made in of_product)
        highs.addConstr(made <= 1.0 + len(of_product) * is_split)

    run_watched(highs, stop.is_due)
    solution = highs.getSolution()
    if not solution.value_valid:
        return None
    shares, values = np.zeros((len(machines), count)), solution.col_value
    for product, of_product in enumerate(pieces):
        for at, share, is_made in of_product:
            shares[at, product] = round(values[share.index], 6) * round(values[is_made.index])
    shares[shares.argmax(axis=0), np.arange(count)] += 1.0 - shares.sum(axis=0)
    return shares.round(6)


class _ShareProgramme:
    """Each product's shares add up to 1. A machine's time beyond its capacity is `overtime`."""

    def __init__(self, machines: list[Repertoire], count: int, overtime: Floats) -> None:
        self.capacities, self.value = np.array([each.capacity for each in machines]), inf
        self._highs, self._count = new_programme(), count
        self._machines: list[int] = []
        self._products: list[int] = []
        low = np.append(np.ones(count), np.full(len(machines), -inf))
        high = np.append(np.ones(count), self.capacities)
        self._highs.addRows(len(low), low, high, 0, [], [], [])
        self._add(overtime, count + np.arange(len(machines))[:, None], -np.ones(len(machines)))

    def offer(self, machine: int, products: Indices, cost: Floats, time: Floats) -> None:
        """Add a way to make each of some products."""
        rows = np.stack([products, np.full(len(products), self._count + machine)], axis=1)
        # HiGHS refuses larger entries. Asking for less time than is needed keeps a proof true.
        self._add(cost, rows, np.stack([np.ones(len(time)), np.minimum(time, 1e9)], axis=1))
        self._machines += [machine] * len(products)
        self._products += products.tolist()

    def solve(self) -> tuple[Floats, Floats]:
        """The shares by machine and product, and the price of each machine's time."""
        self._highs.run()
        solution, self.value = self._highs.getSolution(), self._highs.getObjectiveValue()
        shares = np.zeros((len(self.capacities), self._count))
        np.add.at(shares, (self._machines, self._products), solution.col_value[len(shares) :])
        return shares, np.maximum(-np.array(solution.row_dual[self._count :]), 0.0)

    def _add(self, cost: Floats, rows: Indices, values: Floats) -> None:
        size, starts = len(cost), np.arange(len(cost)) * rows.shape[1]
        ends = np.zeros(size), np.full(size, inf)
        self._highs.addCols(size, cost, *ends, rows.size, starts, rows.ravel(), values.ravel())
