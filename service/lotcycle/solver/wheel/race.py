"""The seeded search: frames race each other, and the best ones get most of the work."""

import numpy as np

from lotcycle.solver.found import Outcome
from lotcycle.solver.wheel.annealing import TUNE, annealed, step_work
from lotcycle.solver.wheel.frame import Frame, Patterns
from lotcycle.solver.wheel.starts import Prospect, Starts
from lotcycle.solver.wheel.timing import Timed

LOG = []


def entrants(prospects: list[Prospect], most: int) -> list[Prospect]:
    """The frames that no shorter one matches, and the cheapest others."""

    def beaten(one):
        return any(
            other.cycles < one.cycles
            and other.costs.min() <= one.costs.min()
            and (one.cycles % other.cycles == 0 or one.cycles & (one.cycles - 1))
            for other in prospects
        ) or any(
            other.cycles == one.cycles and other.costs.min() < one.costs.min()
            for other in prospects
        )

    front = [each for each in prospects if not beaten(each)]
    front.sort(key=lambda each: bool(6**10 % each.cycles))
    front = front[: most - 2]
    plain = [
        each
        for each in prospects
        if each.common_every == 1 and not 48 % each.cycles and not any(each is f for f in front)
    ]
    rest = [each for each in prospects if not any(each is f for f in front + plain)]
    return (front + plain[:3] + rest)[:most]


def raced(starts: Starts, known: list[Timed], work: float, goal: float, order) -> Timed:
    """The best wheel found."""
    relaxed, rng = starts.relaxed, np.random.default_rng(TUNE.get("seed", 0))
    costs, plant = relaxed.costs, relaxed.costs.model.plant
    field = sorted(entrants(starts.prospects(), TUNE["nframes"]), key=lambda each: each.cycles)
    known = [each for each in known if each.wheel]
    best = min(known, key=lambda each: each.cost, default=Timed(Outcome.NOT_FOUND))
    heats = [
        (TUNE["r1"], TUNE["keep1"]),
        (TUNE["r2"], TUNE["keep2"]),
        (1 - TUNE["r1"] - TUNE["r2"], 1),
    ]
    for number, (share, keep) in enumerate(heats):
        results = []
        for prospect in field:
            if best.cost <= goal:
                return best
            frame, allowed = (
                Frame(costs, prospect.cycles, prospect.common_every),
                work * share / len(field),
            )
            shared, each = step_work(frame)
            width = int(
                np.clip(
                    min(
                        TUNE["width"] * shared,
                        allowed / (TUNE["sweeps"] * plant.item_count) - shared,
                    )
                    / each,
                    1,
                    48,
                )
            )
            held = sorted((w for w in known if frame.holds(w.wheel)), key=lambda w: w.cost)
            seeds = held[: max(width // 2, 1) if number else width // 4][:3]
            seeds = (seeds * width)[: (width + 1) // 2 if number else len(seeds)]
            fresh = width - len(seeds)
            parts = [
                (w.wheel.sequence[None], frame.rotas(w.wheel)[None], [w.wheel.cycle_time])
                for w in seeds
            ]
            if fresh:
                ranked = prospect.costs.argsort(kind="stable")
                cells = ranked[
                    np.minimum(
                        (np.arange(fresh) * min(2.0, 20 / fresh)).astype(int), len(ranked) - 1
                    )
                ]
                parts.append((*starts.patterns(frame, cells, order, rng), starts.cells.low[cells]))
            orders, rotas, times = (np.concatenate(part) for part in zip(*parts, strict=False))
            found = annealed(
                relaxed,
                frame,
                Patterns(orders, rotas),
                times,
                allowed,
                TUNE["reheat"] if number else 1.0,
                rng,
            )
            LOG.append(
                (
                    number,
                    prospect.cycles,
                    prospect.common_every,
                    width,
                    round(prospect.costs.min(), 2),
                    round(found.cost, 3),
                )
            )
            if found.wheel:
                known.append(found)
                best = min(best, found, key=lambda each: each.cost)
            results.append(found.cost)
        field = [field[place] for place in np.argsort(results, kind="stable")[:keep]]
    return best
