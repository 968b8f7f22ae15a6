"""The frames that are worth a search, and first wheels for them."""

from math import inf, lcm
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.progress import checkpoint
from lotcycle.solver.lower_bound import Relaxation
from lotcycle.solver.wheel.frame import Frame, Patterns, divisors
from lotcycle.solver.wheel.relaxed import Cells, Relaxed

_CELL_RATIO = 1.06


class Prospect(NamedTuple):
    """A frame's W and common k, with its relaxed cost in each cell."""

    cycles: int
    common_every: int
    costs: Floats


class Starts:
    """The relaxed costs at single cycle times and counts, with setup time at the bound's price."""

    def __init__(self, relaxed: Relaxed, bound: Relaxation) -> None:
        self.relaxed, self.time_price = relaxed, bound.time_price
        costs, plant = relaxed.costs, relaxed.costs.model.plant
        fewest, most = np.array([plant.min_shipments]), np.array([costs.most_shipments])
        if costs.one_count:
            near = bound.shipments.max() * np.array([0.7, 1.0, 1.3]) + np.array([-0.3, 0.0, 0.7])
            fewest = most = np.unique(np.rint(near).clip(fewest, most))
        times = relaxed.cycle_times(_CELL_RATIO)[:, None]
        self.cells = Cells(
            *(part.ravel() for part in np.broadcast_arrays(times, times, fewest, most))
        )

    def item_costs(self, cell: int, run_every: Indices) -> Floats:
        """By k and item. A barred k is dear, and more so the further it is off the limits."""
        checkpoint()
        relaxed, costs = self.relaxed, self.relaxed.costs
        one = Cells(*(part[cell : cell + 1] for part in self.cells))
        table = relaxed.item_costs(one, run_every.astype(float), self.time_price)[0]
        cover = run_every[:, None] * one.low
        own = (
            relaxed.setup_cost + self.time_price * relaxed.setup_time
        ) / cover + costs.slope * cover
        if relaxed.first_product:
            table[:, 0] = np.where(table[:, 0] < inf, own[:, 0], inf)
        off = (
            np.maximum(costs.shortest / cover, cover / costs.longest)
            + costs.model.flows.load * run_every[:, None]
        )
        dear = (own.min(0).sum() + table.min(0).sum(where=table.min(0) < inf) or 1.0) * (1.0 + off)
        fixed = np.abs(run_every[:, None] - costs.model.plant.items.run_every) > 0.0
        return np.where(fixed, inf, np.where(table < inf, table, dear))

    def prospects(self) -> list[Prospect]:
        """Every frame that the fixed k allow, the lowest relaxed cost first."""
        plant, first = self.relaxed.costs.model.plant, self.relaxed.first_product
        lengths = wheel_lengths(plant)
        every = np.unique(np.concatenate([divisors(cycles) for cycles in lengths]))
        rows = [every.searchsorted(divisors(cycles)) for cycles in lengths]
        products = np.empty((len(lengths), len(self.cells.low)))
        common = np.zeros((len(every), len(self.cells.low)))
        for cell in range(len(self.cells.low)):
            table = self.item_costs(cell, every)
            products[:, cell] = [table[some, first:].min(0).sum() for some in rows]
            if first:
                waits = 0.5 * (every - 1) * self.relaxed.costs.waiting.sum() * self.cells.low[cell]
                common[:, cell] = table[:, 0] + 0.5 * waits
        fits = self.relaxed.costs.model.flows.load[0] * every < plant.max_utilization
        found = [
            Prospect(cycles, int(every[row]), costs + common[row])
            for cycles, some, costs in zip(lengths, rows, products, strict=True)
            for row in (some if first else some[:1]).tolist()
            if common[row, 0] < inf and (fits[row] or not row)
        ]
        return sorted(found, key=lambda each: each.costs.min())

    def patterns(self, frame: Frame, cells: Indices, order: Indices | None, rng) -> Patterns:
        """For each cell, every product at its best k in the cycles that are least full."""
        relaxed, first = self.relaxed, self.relaxed.first_product
        flows, wheels = frame.costs.model.flows, np.arange(len(cells))
        best = {
            cell: self.item_costs(cell, frame.divisors).argmin(0) for cell in set(cells.tolist())
        }
        every = frame.divisors[np.array([best[cell] for cell in cells.tolist()])]
        every[:, :first] = frame.common_every
        share = relaxed.setup_time / self.cells.low[cells, None] + flows.load * every
        share[:, :first] = flows.load[:first] * every[:, :first]
        rising = np.where(
            np.arange(every.shape[1]) < first, 0.0, every + 0.5 / (1.0 + share)
        ).argsort(-1, kind="stable")
        loads, rota = np.zeros((frame.cycles, len(cells))), np.empty_like(every)
        for item in rising.T:
            checkpoint()
            fullest = frame.by_rota(np.maximum, loads) + 0.01 * frame.by_rota(np.add, loads)
            chosen = np.where(frame.run_every[:, None] == every[wheels, item], fullest, inf).argmin(
                0
            )
            rota[wheels, item] = chosen
            loads += (frame.cover[:, chosen] > 0.0) * share[wheels, item]
        return Patterns(rising if order is None else np.tile(order, (len(cells), 1)), rota)


def wheel_lengths(plant) -> list[int]:
    """The W that the fixed k divide. Past 24, only those with no prime factor above 5 are tried."""
    fixed = plant.items.run_every
    base = lcm(*(int(every) for every in set(fixed[fixed > 0].tolist())))
    most = plant.max_wheel_cycles
    return [
        base * times
        for times in range(1, most // base + 1)
        if base * times <= 24 or not 30**10 % times or base * times == most
    ]
