"""What one product's lots cost at each k, in each of many wheels, wherever its runs lie."""

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, Indices
from lotcycle.model.terms import lot_slope
from lotcycle.solver.wheel.counts import cheapest_count
from lotcycle.solver.wheel.frame import Frame
from lotcycle.solver.wheel.scoring import Scores


def lot_costs(frame: Frame, item: Indices, scores: Scores, price: Floats) -> Floats:
    """By rota and wheel: shipments, stock, lot limits, and setups unless there are changeovers."""
    costs, model = frame.costs, frame.costs.model
    terms, cover = model.terms, frame.divisors[:, None] * scores.cycle_time
    fixed = terms.setup[item] * (model.plant.changeovers is None)
    slope, longest = costs.slope[item], costs.longest[item]
    if costs.ships:
        at_plant, at_customer = terms.lot_at_plant[item], terms.lot_at_customer[item]
        counts = scores.shared_count
        if not costs.one_count:
            counts = cheapest_count(terms.shipment[item], (at_customer - at_plant) * cover * cover)
            counts = np.maximum(counts, model.plant.min_shipments)
        if costs.trucks:
            made, constraints = model.flows.made[item], costs.constraints_of(item)
            if costs.one_count:
                longest = np.minimum(longest, constraints.largest_lot(counts) / made)
            else:
                counts = np.maximum(counts, constraints.fewest_shipments(cover * made))
        counts = np.minimum(counts, costs.most_shipments)
        fixed = fixed + terms.shipment[item] * counts
        slope = slope + lot_slope(at_plant, at_customer, counts)
    cost = fixed / cover + slope * cover + price * off_limits(cover, costs.shortest[item], longest)
    cost[~costs.may_run_every(frame.divisors[:, None], item)] = np.inf
    return np.asarray(cost[frame.divisor_of])


def off_limits(cover: Floats, shortest: Floats, longest: Floats) -> Floats:
    """The excess of a lot outside its limits. A little counts for less, since T can give way."""
    off = np.maximum(shortest / cover, cover / np.maximum(longest, SLACK * cover)) - (1.0 + SLACK)
    return np.asarray(np.maximum(off, 0.0) * (0.1 + off))
