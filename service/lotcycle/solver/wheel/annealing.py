"""Simulated annealing of several wheels side by side, all in one frame."""

import numpy as np

from lotcycle.model.arrays import SLACK, Floats
from lotcycle.progress import checkpoint
from lotcycle.solver.found import Outcome
from lotcycle.solver.wheel import moves
from lotcycle.solver.wheel.frame import Frame, Patterns
from lotcycle.solver.wheel.insertion import Prices, inserted
from lotcycle.solver.wheel.relaxed import Relaxed
from lotcycle.solver.wheel.scoring import Scores, scored
from lotcycle.solver.wheel.timing import Timed, timed
from lotcycle.solver.wheel.work import CALLS

TUNE = {
    "hot": 0.03,
    "cold": 0.001,
    "noise": 0.3,
    "rate": 0.04,
    "fitshare": 0.4,
    "q": 0.45,
    "rounds": 8,
    "stretch": 0.1,
    "cstretch": 0.35,
    "width": 1.0,
    "r1": 0.3,
    "r2": 0.3,
    "keep1": 4,
    "keep2": 2,
    "reheat": 1.0,
    "spread": 1.0,
    "price0": 0.3,
    "qmax": 6,
    "cull": 4,
    "sweeps": 60,
    "nframes": 12,
}
STATS = {}


def step_work(frame: Frame) -> tuple[float, float]:
    """The work of one insertion or scoring: for all wheels together, and for each."""
    plant = frame.costs.model.plant
    changes = plant.changeovers is not None
    shared = CALLS * (1.6 + 0.7 * plant.two_stage + 0.8 * changes + 0.4 * frame.costs.ships)
    by_slot = (
        frame.cycles * (18 + 35 * changes) + frame.absent * (4 + 5 * plant.optimal_sequence) + 60
    )
    return shared, plant.item_count * by_slot + frame.cycles * frame.absent * (
        3 + 5 * plant.two_stage
    )


def annealed(
    relaxed: Relaxed,
    frame: Frame,
    patterns: Patterns,
    cycle_time: Floats,
    work: float,
    heat: float,
    rng: np.random.Generator,
) -> Timed:
    """The best wheel that so much work finds from these patterns."""
    plant, wheels = frame.costs.model.plant, len(cycle_time)
    products = plant.item_count - plant.first_product
    none = np.zeros(wheels)
    scores = Scores(cycle_time, none + 1.0, none, none, none, none)
    scores = scored(relaxed, frame, patterns, scores, none, rng)
    scale = float(scores.cost.min()) or 1.0
    usual_price = scale / (max(relaxed.spare, 0.01) * frame.cycles)
    price = none + usual_price * TUNE["price0"]
    scores = scored(relaxed, frame, patterns, scores._replace(cycle_time=cycle_time), price, rng)
    kept, kept_cost = patterns, scores.allowed_cost
    shared, each = step_work(frame)
    steps, taken = max(work / (shared + each * wheels), 1.0), 0.0
    best, rounds = Timed(Outcome.NOT_FOUND), 1
    menu = [moves.any_products, moves.neighbours, moves.two_cycles]
    blind = [moves.turn_stretch, moves.gather_stretch] * (frame.cycles > 1) + [
        moves.shift_stretch
    ] * plant.optimal_sequence
    blind_share = TUNE["stretch" if plant.changeovers is None else "cstretch"] * bool(blind)
    while taken < steps:
        done = taken / steps
        checkpoint(done)
        temperature = (
            scale / products * TUNE["hot"] * heat * (TUNE["cold"] / TUNE["hot"] / heat) ** done
        )
        choices = blind if rng.random() < blind_share else menu
        move = choices[rng.integers(len(choices))]
        count = min(int(rng.geometric(TUNE["q"])), max(products - 1, 1), TUNE["qmax"])
        trial, taken_out = move(frame, patterns, count, rng)
        rota = trial.rota.copy()
        np.put_along_axis(rota, taken_out, frame.absent, -1)
        trial = Patterns(trial.order, rota)
        prices = Prices(
            price * 2.0 ** np.rint(TUNE["spread"] * rng.standard_normal(wheels)),
            none + temperature * TUNE["noise"],
        )
        for item in taken_out.T:
            trial = inserted(frame, trial, item, scores, prices, rng)
        tried = scored(relaxed, frame, trial, scores, price, rng)
        taken += taken_out.shape[1] + 1

        better = tried.allowed_cost < kept_cost
        if better.any():
            kept, kept_cost = (
                _either(better[:, None], trial, kept),
                np.minimum(tried.allowed_cost, kept_cost),
            )
        rise = tried.cost - scores.cost + price * (tried.excess - scores.excess)
        accepted = rise < temperature * rng.standard_exponential(wheels)
        st = STATS.setdefault((move.__name__, taken_out.shape[1]), [0, 0, 0])
        st[0] += wheels
        st[1] += (rise < -1e-6 * scale).sum()
        st[2] += better.sum()
        patterns, scores = (
            _either(accepted[:, None], trial, patterns),
            _either(accepted, tried, scores),
        )
        fit = TUNE["fitshare"]
        price = price * np.where(
            scores.excess > 10.0 * SLACK, 1.0 + TUNE["rate"] * fit, 1.0 - TUNE["rate"] * (1 - fit)
        )
        price = price.clip(0.003 * usual_price, 1e3 * usual_price)

        if taken * TUNE["rounds"] >= rounds * steps:
            rounds += 1
            for row in kept_cost.argsort(kind="stable")[: 3 if taken >= steps else 1].tolist():
                if kept_cost[row] < best.cost * 1.003:
                    solved = timed(frame.costs, frame.wheel(kept.order[row], kept.rota[row]))
                    kept_cost[row] = np.inf if solved.wheel is None else kept_cost[row]
                    best = min(best, solved, key=lambda each: each.cost)
            ranked = (scores.cost + np.median(price) * scores.excess).argsort(kind="stable")
            rows, cull = np.arange(wheels), wheels // TUNE["cull"]
            rows[ranked[wheels - cull :]] = ranked[:cull]
            patterns, scores = (
                Patterns(*(a[rows] for a in patterns)),
                Scores(*(a[rows] for a in scores)),
            )
            price = price[rows]
    return best


def _either(chosen, one, other):
    return type(one)(*(np.where(chosen, a, b) for a, b in zip(one, other, strict=True)))
