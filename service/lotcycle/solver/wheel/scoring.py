"""The cost of many patterns, each at a good cycle time, when limits may be broken at a price."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, step_down, step_up
from lotcycle.solver.wheel.counts import Shipping
from lotcycle.solver.wheel.frame import Frame, Patterns
from lotcycle.solver.wheel.layout import fitting_cycle
from lotcycle.solver.wheel.relaxed import Relaxed

#: A forbidden change counts as much as this share of a cycle's overflow.
FORBIDDEN = 0.2


class Scores(NamedTuple):
    """Per wheel."""

    cycle_time: Floats
    count: Floats  #: the shipment count, if the products share one
    cost: Floats
    timing: Floats  #: the part of the cost that early lots and waiting parts cause
    excess: Floats  #: the shares by which cycles overflow and other limits are missed, summed
    allowed_cost: Floats  #: about the cost at a T that keeps every limit; infinite if none is seen


def scored(
    relaxed: Relaxed,
    frame: Frame,
    patterns: Patterns,
    near: Scores,
    price: Floats,
    rng: np.random.Generator,
) -> Scores:
    """Price the patterns, which are like those that `near` belongs to, with `price` on excess."""
    costs, layout, was = frame.costs, frame.layout(patterns), near.cycle_time
    plant, wheels = costs.model.plant, np.arange(len(was))
    cap, step = plant.max_utilization, plant.cycle_time_step
    every = frame.run_every[patterns.rota].astype(float)
    setup_time, share = layout.cycle_loads()
    low, high = layout.lot_window(every, 1.5 * was + step)
    high = np.maximum(high, 1e-3 * was)
    fixed, slope = layout.setup_cost, layout.own_slope(every)
    timing_slope = np.maximum(near.timing / was, 0.0)

    # A few cycle times are tried: the best with the same counts, and where a limit sets in.
    tries = [was, was * (1.0 + 0.03 * rng.standard_normal(len(was)))]
    all_fixed, all_slope = fixed, slope + timing_slope
    if costs.ships:
        shipping = Shipping.of(costs, every)
        counts = shipping.counts(was[:, None])
        parts = shipping.coefficients(counts)
        all_fixed, all_slope = all_fixed + parts[0], all_slope + parts[1]
        if costs.trucks:
            tries.append(
                np.minimum(shipping.carried_up_to(counts).min(-1), 2.0 * was) - 0.49 * step
            )
    overflowing = (setup_time * (setup_time > (cap - share) * was)).sum(0)
    all_slope = all_slope + SLACK * SLACK * (all_fixed / (was * was) + SLACK)
    fits_from = fitting_cycle(setup_time, share, cap)
    tries += [
        np.sqrt(all_fixed / all_slope),
        np.sqrt((all_fixed + price * overflowing) / all_slope),
        np.where(fits_from < np.inf, fits_from + 0.49 * step, was),
    ]
    times = np.maximum(step_up(np.array(tries) - 0.5 * step, step), step_up(low, step))
    times = np.minimum(np.minimum(times, step_down(high, step)), relaxed.high)
    times = np.maximum(times, step_up(relaxed.low, step))

    count = near.count
    if costs.ships:
        counts = shipping.counts(times[..., None])
        parts = shipping.coefficients(counts)
        fixed, slope = fixed + parts[0], slope + parts[1]
    own = fixed / times + slope * times
    excess = np.maximum(setup_time / times[:, None] + (share - cap), 0.0).sum(1)
    excess += np.maximum(np.maximum(low / times, times / high) - 1.0, 0.0)
    excess += FORBIDDEN * layout.forbidden
    chosen = (own + timing_slope * times + price * excess).argmin(0), wheels
    cycle_time = times[chosen]
    if costs.ships:
        count = counts[..., 0][chosen]
    timing = layout.timing_cost(cycle_time)
    allowed = np.where(excess <= 10.0 * SLACK, own + timing * (times / cycle_time), np.inf)
    return Scores(cycle_time, count, own[chosen] + timing, timing, excess[chosen], allowed.min(0))
