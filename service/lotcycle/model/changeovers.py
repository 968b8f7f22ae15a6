"""Which changeover rule holds between two items, without a matrix of all pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices

#: How an end of a rule picks items out. The number is also its score for being specific.
ANY, FAMILY, NAME = range(3)
NO_RULE = -1


@dataclass(frozen=True, slots=True)
class _Tier:
    """The rules whose two ends are of the same kinds, sorted by their pair of labels."""

    from_kind: int
    to_kind: int
    pairs: Indices
    rules: Indices


@dataclass(frozen=True, slots=True)
class Changeovers:
    """The rules, in the caller's order and units.

    `time`, `cost` and `forbidden` have one more entry at the end, for NO_RULE. NaN leaves the next
    item's own value in force.
    """

    time: Floats
    cost: Floats
    forbidden: Flags
    #: By kind of end, then by item: the number of its label, or 0 if no rule uses that label.
    labels: Indices
    tiers: tuple[_Tier, ...]  #: least specific first
    #: By item, what the rules' times and costs of a change to it are multiplied by.
    time_factor: Floats
    cost_factor: Floats

    @classmethod
    def of(
        cls,
        ends: Sequence[tuple[str, str]],
        values: Sequence[tuple[float | None, float | None, bool]],
        names: Sequence[str],
        families: Sequence[str | None],
    ) -> "Changeovers":
        """From each rule's (from, to) and (time, cost, forbidden), and each item's labels.

        A rule about a label that none of these items has never applies.
        """
        kinds = dict.fromkeys(filter(None, families), FAMILY) | dict.fromkeys(names, NAME)
        kinds["*"] = ANY
        used = dict.fromkeys(label for pair in ends for label in pair if label in kinds)
        numbers = {label: number for number, label in enumerate(used, 1)}
        labels = np.array(
            [
                [numbers.get(label or "", 0) for label in row]
                for row in (["*"] * len(names), families, names)
            ]
        )
        table = np.array(
            [
                (rule, kinds[before], kinds[after], _pair(numbers[before], numbers[after]))
                for rule, (before, after) in enumerate(ends)
                if before in kinds and after in kinds
            ],
            dtype=np.intp,
        ).reshape(-1, 4)
        rules, from_kinds, to_kinds, pairs = table[table[:, -1].argsort()].T
        present = set(zip(from_kinds.tolist(), to_kinds.tolist(), strict=True))
        tiers = []
        # The higher sum of the two scores wins, and then the more specific `to`.
        for from_kind, to_kind in sorted(present, key=lambda kind: (sum(kind), kind[1])):
            chosen = (from_kinds == from_kind) & (to_kinds == to_kind)
            tiers.append(_Tier(from_kind, to_kind, pairs[chosen], rules[chosen]))
        time, cost, forbidden = np.array([*values, (None, None, False)], dtype=float).T
        return cls(
            time + 0.0, cost + 0.0, forbidden > 0.0, labels, tuple(tiers), *np.ones((2, len(names)))
        )

    def scaled(self, field: str, factors: Floats) -> "Changeovers":
        """With the `time` or the `cost` of a change to each item multiplied by its factor."""
        if field == "time":
            return replace(self, time_factor=self.time_factor * factors)
        return replace(self, cost_factor=self.cost_factor * factors)

    def rule_between(self, before: Indices, after: Indices) -> Indices:
        """The rule that wins for each pair of items, or NO_RULE. The two arrays broadcast."""
        winner = np.full(np.broadcast_shapes(before.shape, after.shape), NO_RULE)
        for tier in self.tiers:
            pair = _pair(self.labels[tier.from_kind][before], self.labels[tier.to_kind][after])
            place = np.minimum(tier.pairs.searchsorted(pair), len(tier.pairs) - 1)
            winner = np.where(tier.pairs[place] == pair, tier.rules[place], winner)
        return winner

    def classes(self) -> Indices:
        """A number for each item, from 0, that is the same for items that no rule tells apart."""
        pairs = _pair(self.labels[FAMILY], self.labels[NAME])
        return np.unique(pairs, return_inverse=True)[1]


def _pair(first: Indices | int, second: Indices | int) -> Indices:
    """Two label numbers as one."""
    return first * 2**31 + second  # type: ignore[return-value]
