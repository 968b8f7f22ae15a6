"""The states of the exact search, and the least that the rest of an order adds from each.

Items that are alike in every way that matters to the order are one kind. A state is how many of
each kind are left to run, as the digits of one number, and the kind that ran last. Kind 0 is the
first item alone. It is never left, and the order returns to it in the end.
"""

from collections.abc import Callable
from math import inf, prod

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model
from lotcycle.solver.common_cycle.search import chunks
from lotcycle.solver.sequencing.totals import Totals, waiting_terms
from lotcycle.solver.sequencing.ways_in import classes_of

#: As many states as 16 different items have.
MAX_STATES = 16 * 2**15
#: More items than this are not tried, however alike they are.
MAX_ITEMS = 100


def states_of(model: Model) -> "States | None":
    """The states, or None if there are too many."""
    items = np.arange(model.plant.item_count)
    if len(items) > MAX_ITEMS:
        return None
    setups = model.setups(items[:, None], items)
    traits = [classes_of(model), *waiting_terms(model), setups.cost.T, setups.time.T]
    kinds: dict[bytes, list[int]] = {}
    for item, row in enumerate(np.column_stack([items > 0, *traits])):
        kinds.setdefault(row.tobytes(), []).append(item)
    members = [*kinds.values()]
    count = prod(len(each) + 1 for each in members[1:]) * len(members)
    return States(model, members) if count <= MAX_STATES else None


class States:
    """Where an array holds `Totals`, they are its first axis. A forbidden change is infinite."""

    def __init__(self, model: Model, members: list[list[int]]) -> None:
        self.members = members
        first = np.array([each[0] for each in members])
        self.setups = model.setups(first[:, None], first)
        self.barred = np.where(self.setups.forbidden_by == NO_RULE, 0.0, inf)
        value, self.load = (each[first] for each in waiting_terms(model))
        base = np.array([1, *(len(each) + 1 for each in members[1:])])
        self.place_value, self.all_left = base.cumprod() // base, int(base.prod()) - 1
        self.digits = np.arange(self.all_left + 1)[:, None] // self.place_value % base
        self.value_left = (self.digits * value).sum(-1)
        #: By what is left and what ran last, each total's own least.
        self.least_rest = self._least_rest(lambda totals: totals)

    @property
    def least_totals(self) -> Floats:
        """Each total's least over all orders."""
        return self.least_rest[:, self.all_left, 0]

    def conflict(self, cycle_time: float, time_price: float) -> Floats:
        """By state, what the rest costs at least because it cannot be least in all totals at once.

        The cost is that at one cycle time, with setup time at a price.
        """

        def cost(totals: Floats) -> Floats:
            sums = Totals(*totals)
            return np.array([sums.at(cycle_time) + (time_price * sums.time if time_price else 0.0)])

        ideal = cost(self.least_rest)[0]
        return np.asarray(self._least_rest(cost)[0] - np.where(ideal < inf, ideal, 0.0))

    def choices(self, left: Indices) -> tuple[Indices, Indices]:
        """Each pair of a place in `left` and a kind that may come next there."""
        place, kind = self.digits[left].nonzero()
        return place, kind

    def step(self, left: Indices, last: Indices, kind: Indices) -> Floats:
        """What it adds to the totals to run one item of a kind next. The arrays broadcast."""
        time, later = self.setups.time[last, kind], left - self.place_value[kind] * (kind > 0)
        added = np.broadcast_arrays(
            self.setups.cost[last, kind],
            time,
            time * self.value_left[left],
            self.load[kind] * self.value_left[later],
        )
        return np.asarray(np.array(added) + self.barred[last, kind])

    def order_of(self, kinds: list[int]) -> Indices:
        """The order with these kinds after the first item. Items of a kind keep their order."""
        queues = [iter(each) for each in self.members]
        return np.array([next(queues[kind]) for kind in (0, *kinds)])

    def quickest_order(self) -> Indices:
        """An order with the least setup time. It holds a forbidden change only if all do."""
        left, kinds = np.array([self.all_left]), [0]
        while left[0]:
            _, kind = self.choices(left)
            rest = self.least_rest[:, left - self.place_value[kind], kind]
            time = Totals(*self.step(left, np.array(kinds[-1:]), kind) + rest).time
            kinds.append(int(kind[time.argmin()]))
            left = left - self.place_value[kinds[-1]]
        return self.order_of(kinds[1:])

    def _least_rest(self, measure: Callable[[Floats], Floats]) -> Floats:
        """The least sums of some measures of the steps, from the end of the order backwards."""
        kinds, sizes = np.arange(len(self.members)), self.digits.sum(-1)
        closing = measure(self.step(0 * kinds, kinds, 0 * kinds))
        rest = np.empty((len(closing), len(sizes), len(kinds)))
        rest[:, 0] = closing
        for size in range(1, sizes[-1] + 1):
            (layer,) = (sizes == size).nonzero()
            for part in chunks(len(layer), len(kinds) ** 2):
                place, kind = self.choices(layer[part])
                left = layer[part][place]
                added = measure(self.step(left[:, None], kinds, kind[:, None]))
                added += rest[:, left - self.place_value[kind], kind, None]
                starts = np.diff(place, prepend=-1).nonzero()[0]
                rest[:, layer[part]] = np.minimum.reduceat(added, starts, 1)
        return rest
