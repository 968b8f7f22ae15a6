"""The times and lots of an order of runs, as linear functions of a few variables.

A product's run has one variable, the time at which its lot is first needed, so the lot covers the
time from there to the product's next run. A run of the common part has the start of its production,
and makes what is drawn before its next run. That has every lot just in time. A run that may be
early has a second variable: the periods by which it is, or for the common part the periods of its
demand that are still in stock. The last variable is the length of the list.
"""

from dataclasses import dataclass

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.model import Model
from lotcycle.solver.varying.order import next_of_same_item


@dataclass(slots=True)
class LinearRuns:
    """Each matrix has a row a run, and gives periods when it is multiplied by the variables."""

    item: Indices
    may_be_early: Flags  #: per run
    following: Indices  #: per run, the place of its item's next run
    common: Indices  #: the places of the common part's runs
    supplier: Indices  #: per run, the common part's last run up to it; empty with one stage
    early: Floats
    cover: Floats
    production_start: Floats
    end: Floats

    @classmethod
    def of(cls, model: Model, item: Indices, may_be_early: Flags) -> "LinearRuns":
        """`may_be_early` is per item."""
        flows, count, may_be_early = model.flows, len(item), may_be_early[item]
        size, following = count + int(may_be_early.sum()) + 1, next_of_same_item(item)
        time, early = np.eye(count, size), np.zeros((count, size))
        early[may_be_early, np.arange(count, size - 1)] = 1.0
        cover = until(following, time)
        start = time - early - flows.lead_share[item, None] * cover
        common = supplier = item[:0]
        if model.plant.two_stage:
            (common,) = (item == 0).nonzero()
            supplier = common[(item == 0).cumsum() - 1]
            draws = (supplier == common[:, None]) * (flows.drawn[item] / flows.demand[0])
            cover[common] = draws @ cover + early[following[common]] - early[common]
            start[common] = time[common]
        end = start + flows.load[item, None] * cover
        return cls(item, may_be_early, following, common, supplier, early, cover, start, end)


def until(following: Indices, time: Floats) -> Floats:
    """The time from each run to a following one, which may lie in the list's next repeat."""
    between = time[following] - time
    between[:, -1] += following <= np.arange(len(following))
    return between
