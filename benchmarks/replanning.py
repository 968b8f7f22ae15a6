"""Planning again from last week's reply, and planning against the clock."""

import random
import time
from collections.abc import Iterator
from statistics import fmean

import lotcycle
from benchmarks.harness import Result
from benchmarks.plants import Json
from benchmarks.safety_stock import plant_under_chance
from benchmarks.wheel_plants import seeded_plant


def _kind(system: Json, frequency: str, **options: object) -> Json:
    return system | {"options": system["options"] | {"frequency": frequency} | options}


def _timed(system: Json) -> tuple[lotcycle.Plan, float]:
    started = time.process_time()
    return lotcycle.optimize(system), time.process_time() - started


def previous_plan() -> Iterator[Result]:
    """Each demand moves by up to 8%, one product goes and one comes."""
    plants = [
        seeded_plant(71, 12, 0.9),
        seeded_plant(72, 25, 0.8, families=5),
        seeded_plant(73, 20, 0.75, ships=True, limited=True),
        seeded_plant(74, 30, 0.7, two_stage=True, families=4),
    ]
    larger = seeded_plant(76, 80, 0.8, ships=True, two_stage=True, families=8)
    for frequency, chosen in (
        ("common", [*plants[1::2], larger]),
        ("per_product", plants),
        ("varying", plants[:3]),
    ):
        times, proofs, costs, kept = [], [], [], 0
        for seed, plant in enumerate(chosen):
            system, rng = _kind(plant, frequency), random.Random(seed)
            previous = lotcycle.optimize(system)
            products = [
                p | {"demand": p["demand"] * rng.uniform(0.92, 1.08)} for p in plant["products"]
            ]
            products[0]["name"] = "Newcomer"
            fresh, fresh_time = _timed(system | {"products": products})
            plan, plan_time = _timed(system | {"products": products, "previous_plan": previous})
            if fresh.status == "optimal" and fresh_time < 0.5:
                proofs.append(f"{plan_time:.2f} s against {fresh_time:.2f} s")
            else:
                times.append(plan_time / fresh_time)
            costs.append(plan.cost_by_policy / fresh.cost_by_policy)
            kept += any(c.against == "previous_plan" and c.saving == 0 for c in plan.comparisons)
        each = ", ".join(f"{ratio:.2f}" for ratio in times)
        if proofs:
            each += f"; not counted, as a fresh search is proven at once: {', '.join(proofs)}"
        yield Result(
            f"From a previous plan, {frequency}: time over a fresh search",
            max(times),
            each,
            at_most=0.5,
        )
        detail = f"{kept} of {len(chosen)} kept; at worst {max(costs):.4f}"
        yield Result(
            f"From a previous plan, {frequency}: cost over a fresh search",
            fmean(costs),
            detail,
            digits=5,
        )


def time_limit() -> Iterator[Result]:
    """The largest searches of each kind, given three seconds."""
    for frequency, count in (
        ("common", 5000),
        ("per_product", 500),
        ("per_product", 5000),
        ("varying", 200),
    ):
        plant = seeded_plant(75, count, 0.8, ships=True, families=20, limited=count < 1000)
        plant.pop("constraints", None)
        system = _kind(plant, frequency, effort="thorough", time_limit_seconds=3)
        started = time.perf_counter()
        plan = lotcycle.optimize(system)
        late = time.perf_counter() - started - 3
        above = plan.cost and (plan.cost.total - plan.lower_bound) / plan.cost_by_policy
        detail = f"{above:.1%} above its bound" if plan.cost else "no plan"
        yield Result(
            f"{count:,} products, {frequency}: seconds past the limit",
            late,
            detail,
            at_most=1,
            digits=2,
        )


def time_limit_with_service_level() -> Iterator[Result]:
    """Three seconds, which is too little to size these plants' safety stocks in full."""
    for seed, count, frequency in ((1, 60, "varying"), (3, 200, "per_product"), (4, 500, "common")):
        system = _kind(plant_under_chance(seed, count), frequency, time_limit_seconds=3)
        started = time.perf_counter()
        lotcycle.optimize(system)
        what = f"{count} products, {frequency}, with a service level: seconds past the limit"
        yield Result(what, time.perf_counter() - started - 3, "", at_most=1, digits=2)


BENCHMARKS = (previous_plan, time_limit, time_limit_with_service_level)
