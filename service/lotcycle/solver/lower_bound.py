"""A cost that no wheel and no list of runs can go below.

Each item takes its own best interval; see `own_intervals`. What ties them together is the machine:
all setups must fit in the time that production leaves. That constraint gets a price, a Lagrange
multiplier, and every price gives a valid bound.
"""

import heapq
from dataclasses import replace
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, exact_sum
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.model import Model
from lotcycle.model.violations import TOLERANCE
from lotcycle.progress import checkpoint
from lotcycle.solver.dead_ends import dead_ends
from lotcycle.solver.own_intervals import OwnCosts, fewest_runs
from lotcycle.solver.sequencing.wheel_setups import wheel_setups

#: The bound is valid wherever its searches stop; these only end them.
_MAX_PRICES = 60
_MAX_SPLITS = 24


class Relaxation(NamedTuple):
    """The bound, and the choices that would reach it if runs never got in each other's way."""

    cost: float  #: under `cost_by_policy`; if it is infinite, the other fields mean nothing
    interval: Floats  #: per item, in periods; extreme for an item that lacks setups or stock costs
    shipments: Floats  #: per item; 1 for an item that ships nothing
    time_price: float  #: what one more period of setup time costs


def lower_bound(model: Model) -> float:
    """A bound under `cost_by_policy`; infinite if it proves that no policy is allowed."""
    plain = relaxation(model)
    if plain.cost == inf or model.plant.frequency != "per_product" or not model.plant.changeovers:
        return plain.cost
    cases = wheel_setups(model, plain.interval, model.terms.slope() + model.terms.lot_at_plant)
    return max(plain.cost, min(relaxation(model, setups).cost for setups in cases))


def relaxation(model: Model, setups: tuple[Floats, Floats] | None = None) -> Relaxation:
    """The lower bound, with each item's own best interval and shipment count.

    `setups` are a cost and a time for each item's runs, in place of its cheapest way in.
    """
    plant, own = model.plant, OwnCosts.of(model)
    load = model.flows.load.sum()
    if not own.has_choice() or dead_ends(model):
        return _impossible(own)
    if shortest_cycle(load, own.setup_time.sum(), plant.max_utilization) == inf:
        return _impossible(own)
    if plant.frequency == "varying" and fewest_runs(model, own)[1] > plant.max_runs:
        return _impossible(own)

    forms, waiting = [own], 0.0
    if plant.two_stage:
        forms.append(_with_queue_of_parts(model, own))
        # Parts are ready before the setup of the run that draws them.
        waiting = plant.items.holding_cost[0] * fsum(model.flows.drawn * own.setup_time)
    if setups is not None:
        forms = [replace(form, setup_cost=setups[0], setup_time=setups[1]) for form in forms]
    spare = max(plant.max_utilization - load, 0.0)
    ships = plant.items.ships > 0.0
    if plant.shipments_per_product or ships.sum() < 2:
        best = _highest(forms, spare)
    else:
        best = _with_one_count(forms, spare, ships)
    return best._replace(cost=float(best.cost + waiting))


def _impossible(own: OwnCosts) -> Relaxation:
    return Relaxation(inf, own.longest, own.fewest_shipments, 0.0)


def _with_queue_of_parts(model: Model, own: OwnCosts) -> OwnCosts:
    """Count the parts that wait while other runs use up the same common lot.

    Let a product keep the machine for r periods a part. Of two runs that take d and d' parts from
    one lot, one waits for the other, for at least min(r, r')·d·d' part-periods. The sum over all
    pairs is a convex form in the lot's shares, less each run's pair with itself. So the common
    part's slope rises by the form's value at the products' draws, and each product's slope falls.
    An r is lowered where its product's cost would no longer be convex in the lot.
    """
    holding, draws = model.plant.items.holding_cost[0], model.flows.drawn > 0.0
    drawn = model.flows.drawn[draws]
    convex = own.slope - model.terms.in_reserve + np.minimum(own.at_plant, own.at_customer)
    rate = np.minimum(0.5 * holding * model.flows.load[draws] / drawn, convex[draws] / drawn**2)
    rising = rate.argsort(kind="stable")
    from_here_on = drawn[rising][::-1].cumsum()[::-1]
    slope = own.slope.copy()
    # Rounding error must not take off more than there is, or the whole slope falls below 0.
    least = (model.terms.in_reserve - np.minimum(own.at_plant, own.at_customer))[draws]
    slope[draws] = np.maximum(slope[draws] - rate * drawn**2, least)
    slope[0] += fsum(np.diff(rate[rising], prepend=0.0) * from_here_on**2)
    return replace(own, slope=slope)


def _with_one_count(forms: list[OwnCosts], spare: float, ships: Flags) -> Relaxation:
    """Branch on the count that all products share: split the range with the lowest bound."""

    def node(fewest: float, most: float) -> tuple[float, float, float, Relaxation]:
        ends = np.where(ships, fewest, 1.0), np.where(ships, most, 1.0)
        best = _highest([form.with_shipments(*ends) for form in forms], spare)
        return best.cost, fewest, most, best

    ranges = [node(forms[0].fewest_shipments.max(), forms[0].most_shipments.max())]
    for _ in range(_MAX_SPLITS):
        checkpoint()
        cost, fewest, most, best = ranges[0]
        counts = np.sort(best.shipments[ships])
        middle = min(counts[(len(counts) - 1) // 2], counts[-1] - 1.0)
        if cost == inf or not counts[0] <= middle < middle + 1.0:
            break
        heapq.heapreplace(ranges, node(fewest, middle))
        heapq.heappush(ranges, node(middle + 1.0, most))
    return ranges[0][-1]


def _highest(forms: list[OwnCosts], spare: float) -> Relaxation:
    return max((at_best_price(form, spare) for form in forms), key=lambda each: each.cost)


def at_best_price(own: OwnCosts, spare: float) -> Relaxation:
    """The highest bound over all prices of setup time. `spare` is the share left for setups.

    The bound is concave in the price, and its slope is the share by which the setups overflow.
    Each step tries the price at which the tangents from the two sides meet.
    """
    least = fsum(own.setup_time / own.longest)
    if least > spare + 2.0 * TOLERANCE:
        return _impossible(own)
    spare = max(spare, least * (1.0 + SLACK))

    def at(price: float) -> tuple[Relaxation, float]:
        cost, interval, shipments = own.best(price)
        bound = exact_sum(cost) - price * spare
        overflow = float((own.setup_time / interval).sum()) - spare
        return Relaxation(bound, interval, shipments, price), overflow

    low, rise = at(0.0)
    if rise <= 0.0:
        return low
    # Were setups to cost only time, this price would just make them fit.
    slope = own.slope + np.maximum(own.at_plant, own.at_customer)
    high, fall = at((fsum(np.sqrt(own.setup_time * slope)) / spare) ** 2)
    for _ in range(_MAX_PRICES):
        if fall > 0.0:
            low, rise = high, fall
            high, fall = at(4.0 * high.time_price)
            continue
        width = high.time_price - low.time_price
        ahead = (high.cost - low.cost - fall * width) / (rise - fall)
        if low.cost + rise * ahead <= max(low.cost, high.cost) * (1.0 + 100.0 * SLACK):
            break
        tried, overflow = at(low.time_price + min(max(ahead, 0.01 * width), 0.99 * width))
        if overflow > 0.0:
            low, rise = tried, overflow
        else:
            high, fall = tried, overflow
    return max(low, high, key=lambda each: each.cost)
