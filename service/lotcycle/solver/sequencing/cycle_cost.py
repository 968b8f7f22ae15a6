"""What any order costs at its best cycle time and counts: a close bound, for many orders at once.

Apart from the order's own part, the cost at the best counts is a function G(T). T·G(T) is the
least of lines in T², one for each choice of counts, so it is concave in T² and lies above its
chords. On a short span of T the chord, fixed/T + slope·T, is G itself unless a count changes there.
"""

from dataclasses import dataclass, replace

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, step_down, step_up
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.model import Model
from lotcycle.model.orders import ROUNDING_ALLOWANCE
from lotcycle.progress import checkpoint
from lotcycle.solver.common_cycle.bounds import bounds_of, machine_load_of
from lotcycle.solver.common_cycle.cost_function import best_cycle, best_shipments, cost_function_of
from lotcycle.solver.sequencing.totals import Totals

#: It stands in for an infinite cycle time or count, so that all costs are numbers.
_HUGE = 1e30
#: The ends of the spans as multiples of a cycle time of interest. They are shortest near it.
_DISTANCES = np.geomspace(2e-4, 8.0, 44)
_ENDS = np.exp(np.concatenate([[-np.inf], -_DISTANCES[::-1], [0.0], _DISTANCES, [np.inf]]))


@dataclass(frozen=True, slots=True)
class CycleCost:
    """The arrays have one entry a span, in ascending order. Together they hold every allowed T."""

    model: Model
    load: Floats  #: of all runs and rework
    low: Floats
    high: Floats
    fixed: Floats
    slope: Floats

    @classmethod
    def around(cls, model: Model, cycle_time: float) -> "CycleCost":
        """Spans that are shortest near a cycle time; none if no order at all can be planned."""
        plant, nothing = model.plant, np.zeros(model.plant.item_count)
        load = machine_load_of(replace(model.flows, setup_time=nothing), plant.max_utilization)
        bounds, _ = bounds_of(model, load)
        if not bounds.feasible():
            return cls(model, load.utilization, *np.zeros((4, 0)))
        shortest, longest = np.clip(bounds.window(), 1.0 / _HUGE, _HUGE)
        ends = np.clip(_ENDS * np.clip(cycle_time, shortest, longest), shortest, longest)
        low, high = step_up(ends[:-1] * (1.0 + 10.0 * SLACK), bounds.step), ends[1:]
        low[0], high = ends[0], step_down(high, bounds.step)
        high[0] = max(high[0], low[0])
        low, high = low[low <= high], high[low <= high]

        cost = cost_function_of(plant, replace(model.terms, setup=nothing), None)
        bounds = bounds._replace(most=np.minimum(bounds.most, _HUGE))
        at_low = best_shipments(cost.saving_ratio(), bounds, low)
        checkpoint()
        # Both ends must choose among the same counts, so the trucks are those of the low end.
        wanted = best_shipments(cost.saving_ratio(), bounds.lifted(0.0, float(bounds.most)), high)
        checkpoint()
        fixed, slope = cost.coefficients(at_low)
        high_fixed, high_slope = cost.coefficients(np.maximum(at_low, wanted))
        rise = np.maximum(high_fixed - fixed + (high_slope - slope) * low**2, 0.0)
        chord = high_slope + rise / np.where(low < high, high**2 - low**2, np.inf)
        return cls(model, load.utilization, low, high, fixed + (slope - chord) * low**2, chord)

    def only(self, spans: Flags) -> "CycleCost":
        """The same for some of the spans."""
        arrays = (self.low, self.high, self.fixed, self.slope)
        return CycleCost(self.model, self.load, *(array[spans] for array in arrays))

    @property
    def spare(self) -> float:
        """The share of a cycle that setups may take."""
        return self.model.plant.max_utilization - float(self.load)

    @property
    def room(self) -> Floats:
        """Per span, no more setup time than this fits."""
        return max(self.spare, 0.0) * self.high * (1.0 + self._allowance)

    @property
    def _allowance(self) -> float:
        """The share by which a cycle may pass an end: rounded orders give a little room."""
        return ROUNDING_ALLOWANCE if self.model.constraints.multiple.any() else SLACK

    def needed(self, setup_time: Floats) -> Floats:
        """The shortest cycle on the step that has room for so much setup time."""
        plant = self.model.plant
        shortest = shortest_cycle(self.load, setup_time, plant.max_utilization)
        return step_up(np.minimum(shortest, 2.0 * _HUGE), plant.cycle_time_step)

    def fits(self, needed: Floats, high: Floats) -> Flags:
        """Whether a needed cycle is within an end."""
        return needed <= high * (1.0 + self._allowance)

    def by_span(self, totals: Totals) -> tuple[Floats, Floats]:
        """The least cost in each span (the last axis), infinite if it is too short, and its T."""
        needed, step = self.needed(totals.time), np.asarray(self.model.plant.cycle_time_step)
        fixed, slope = self.fixed + totals.cost, self.slope + totals.waiting_slope
        time = np.maximum(best_cycle(fixed, slope, self.low, self.high, step), needed)
        cost = fixed / time + slope * time + totals.waiting_offset
        return np.where(self.fits(needed, self.high), cost, np.inf), time

    def least(self, totals: Totals) -> tuple[float, float]:
        """For one order, the least cost and its cycle time."""
        cost, time = self.by_span(totals)
        return float(cost.min()), float(time[cost.argmin()])
