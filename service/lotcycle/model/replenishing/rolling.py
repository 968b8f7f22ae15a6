"""One cycle after another: by the rule, or resized where the rule would run short for no need.

The choice rests only on the state and on what lies ahead, so a later call repeats it.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.plant import Effort
from lotcycle.model.replenishing.cycle import NOTABLE, Cycle, Filled
from lotcycle.model.replenishing.resizing import CycleRuns, Resized, Resizing, carried_out
from lotcycle.model.replenishing.rota import Rota, State

#: The fewest and the most cycles in which a shortage is foreseen. Between them, two turns.
_LEAST_FORESEEN, _MOST_FORESEEN = 12, 16
#: By effort, the most runs in those cycles that are resized. More would take too long.
_MOST_RUNS = {"quick": 200, "normal": 400, "thorough": 2_000}
#: The programme rounds only one cycle's lots and sees less far than the rule. So a gain may not
#: come true unless the rule owes this many times as much.
_CLEARLY_MORE = 2.0


class Step(NamedTuple):
    """A cycle with its orders, and what comes of them."""

    cycle: Cycle
    filled: Filled | None  #: None if the cycle has no place for a run
    after: State
    owed: float  #: as `carried_out` counts it


def cycles_foreseen(rota: Rota) -> int:
    """How far ahead of each cycle the rule is followed, to see whether it runs short."""
    return min(max(2 * rota.runs.cycles, _LEAST_FORESEEN), _MOST_FORESEEN)


def can_resize(rota: Rota, effort: Effort, schedules: int = 1) -> bool:
    """Whether so many schedules of this plan are small enough to resize."""
    # A run with a smallest lot counts twice: whether to have it is a choice, which is slow to make.
    in_plan = len(rota.runs.item) + int(np.count_nonzero(rota.min_lot[rota.runs.item]))
    runs = cycles_foreseen(rota) * in_plan / rota.runs.cycles
    return runs * schedules <= _MOST_RUNS[effort]


class Rolling(Iterator[Step]):
    """The cycles from a state on, without end. Once `is_due`, only the rule is followed.

    `schedules` is the number of those that share the effort.
    """

    def __init__(
        self,
        rota: Rota,
        state: State,
        safety: Floats,
        far: int,
        is_due: Callable[[], bool],
        schedules: int,
    ) -> None:
        self._rota, self._state, self._safety, self._far = rota, state, safety, far
        self._is_due, self._foreseen = is_due, cycles_foreseen(rota)
        self._may_resize = can_resize(rota, rota.model.plant.effort, schedules)
        self._coming: list[Step] = []  # by the rule, from the state on

    def __next__(self) -> Step:
        if self._may_resize and self._owes_more_than(0.0) and (resized := self._resized()):
            self._coming = [resized]
        self._state = next(self._by_rule()).after
        return self._coming.pop(0)

    def _by_rule(self) -> Iterator[Step]:
        """The coming cycles. Each is laid out when it is first asked for."""
        for at in range(self._foreseen):
            if at == len(self._coming):
                state = self._coming[-1].after if at else self._state
                cycle = Cycle(self._rota, state, self._safety, self._far)
                filled = cycle.filled() if cycle.closing.is_due.any() else None
                self._coming.append(self._step(cycle, filled))
            yield self._coming[at]

    def _owes_more_than(self, work: float) -> bool:
        return any(owed > work for owed in accumulate(step.owed for step in self._by_rule()))

    def _is_a_gain(self, owed: Floats) -> bool:
        """Whether that is clearly less than the rule owes, or less and only from a later cycle."""
        is_later = any(step.owed for step in self._coming[: (owed > 0.0).argmax()])
        return self._owes_more_than(owed.sum() * (1.0 if is_later else _CLEARLY_MORE))

    def _resized(self) -> Step | None:
        """The next cycle with the lots of the programme that owes least, if that beats the rule."""
        cycle, best, least = self._coming[0].cycle, None, np.inf
        for runs_of in (self._runs_of_the_plan, self._runs_of_the_rule):
            if not least or self._is_due():
                break
            for found in self._proposals(cycle, runs_of()):
                if found and found.owed.sum() < least:
                    # The orders are checked as the rule's are: the programme only comes close.
                    filled = cycle.with_lots(found.lineup, found.lots)
                    step = self._step(cycle, filled)
                    if filled.blocked is None and step.owed <= 1.01 * found.owed[0]:
                        best, least = step, found.owed.sum()
        return best

    def _proposals(self, cycle: Cycle, runs: list[CycleRuns]) -> Iterator[Resized | None]:
        """The best lots for these runs. If some are not worth a setup, first the best without."""
        found = Resizing(self._rota, cycle, runs).best(self._is_a_gain, self._is_due)
        if found:
            is_notable = found.lots >= NOTABLE * self._rota.mean_lot[found.lineup.item]
            if found.lots[~is_notable].any():
                fewer = [(found.lineup, is_notable), *runs[1:]]
                yield Resizing(self._rota, cycle, fewer).best(self._is_a_gain, self._is_due)
        yield found

    def _runs_of_the_plan(self) -> list[CycleRuns]:
        rota, state = self._rota, self._state
        turns = rota.turns_in(state, self._foreseen)
        return [(rota.usual(state.turn + at), is_turn) for at, is_turn in enumerate(turns)]

    def _runs_of_the_rule(self) -> list[CycleRuns]:
        """With its extra runs, and without those that it leaves out."""
        usual = self._rota.lineup
        none = usual, np.zeros(len(usual.item), bool)
        cycles = (step.filled for step in self._by_rule())
        return [(each.lineup, each.lots > 0.0) if each else none for each in cycles]

    def _step(self, cycle: Cycle, filled: Filled | None) -> Step:
        item, lots, short = self._rota.items[:0], np.zeros(0), np.zeros(0)
        if filled:
            item, lots, short = filled.lineup.item, filled.lots, filled.short
        return Step(cycle, filled, *carried_out(self._rota, cycle.state, item, lots, short))
