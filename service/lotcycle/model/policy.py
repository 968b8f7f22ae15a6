"""The decisions that make a plan. All arrays follow the plant's item axis unless they say not."""

from dataclasses import dataclass
from math import lcm
from typing import TypeAlias

import numpy as np

from lotcycle.model.arrays import Floats, Indices


@dataclass(frozen=True, slots=True)
class CommonCycle:
    """Every item runs once in each cycle, back to back from its start."""

    cycle_time: float  #: T, in periods
    shipments: Floats  #: n of each item's lot; 0 for an item that ships nothing
    sequence: Indices  #: all items in production order, the common part first


@dataclass(frozen=True, slots=True)
class Wheel:
    """Each item runs every k-th cycle, and those that are due run back to back from its start."""

    cycle_time: float
    shipments: Floats
    sequence: Indices
    run_every: Indices  #: k
    first_cycle: Indices  #: from 0 to k - 1

    @property
    def cycles(self) -> int:
        """W, the cycles after which the wheel repeats."""
        return lcm(*set(self.run_every.tolist()))


@dataclass(frozen=True, slots=True)
class VaryingLots:
    """Any list of runs. `item`, `start` and `lot` have one entry a run, in order of start."""

    cycle_time: float  #: the length of the whole list, in periods
    shipments: Floats
    item: Indices
    start: Floats  #: of the setup, in periods from 0
    lot: Floats  #: Q, units started


AnyPolicy: TypeAlias = CommonCycle | Wheel | VaryingLots


def as_wheel(policy: CommonCycle | Wheel) -> Wheel:
    """A common cycle is the wheel in which every k is 1."""
    if isinstance(policy, Wheel):
        return policy
    every, first = np.ones_like(policy.sequence), np.zeros_like(policy.sequence)
    return Wheel(policy.cycle_time, policy.shipments, policy.sequence, every, first)
