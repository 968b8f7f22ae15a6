"""Orders from today's stock, for a given policy and given safety stocks."""

import random
from collections.abc import Iterator
from typing import Any

import lotcycle
from benchmarks.harness import Result, side_by_side
from tests.support.serving_all import at_the_edge, can_serve_all
from tests.support.stocked_plants import LIMITS, bomberger_wheel, tight_plant_with


def _request(products: int, weeks: int, rhythms: list[int]) -> dict[str, Any]:
    """A weekly plan at 70% load, with uneven stocks, a peak each half year and a holiday."""
    rng, items = random.Random(products), []
    every = [rhythms[place % len(rhythms)] for place in range(products)]
    for k in every:
        demand = round(10 ** rng.uniform(2, 4))
        season = [1.5 if week % 26 in (15, 16, 17) else 1.0 for week in range(weeks)]
        items.append(
            {
                "demand": demand,
                "production_rate": demand * products / 0.7,
                "setup_time": 0.1 / products,
                "setup_cost": 100,
                "holding_cost": rng.uniform(0.01, 0.1),
                "lot_multiple": 10,
                "safety_stock": 0.5 * demand,
                "stock": demand * rng.uniform(0.3, k + 1.2),
                "forecast": [demand * factor * rng.uniform(0.8, 1.2) for factor in season],
            }
        )
    first = [place // len(rhythms) % k + 1 for place, k in enumerate(every)]
    policy = {"cycle_time": 1, "product_run_every": every, "product_first_cycle": first}
    schedule = {"policy": policy, "cycles": weeks, "start": "2027-01-04"}
    return {
        "units": {"period": "week"},
        "options": {"delivery": "continuous"},
        "products": items,
        "schedule": schedule | {"holidays": ["2027-03-26", "2027-03-29"]},
    }


def orders_from_stock() -> Iterator[Result]:
    """60 products over 26 weeks, and ten times either."""
    for kind, rhythms in (("one common cycle", [1]), ("a wheel", [1, 1, 2, 4])):
        requests = [_request(*size, rhythms) for size in ((60, 26), (600, 26), (60, 260))]
        jobs = [lambda request=request: lotcycle.schedule(request) for request in requests]
        small, wide, long = side_by_side(*jobs, rounds=3)
        what = f"Orders from stock, {kind}"
        yield Result(f"{what}: 60 products, 26 weeks", small, "seconds", at_most=1.5)
        yield Result(f"{what}: ten times the products", wide / small, f"{wide:.1f} s", at_most=15)
        yield Result(f"{what}: ten times the weeks", long / small, f"{long:.1f} s", at_most=15)


def orders_beside_programme() -> Iterator[Result]:
    """Nearly full machines that a linear programme can serve. The seeds were not tuned on."""
    seeds, unrounded = range(6000, 6060), [(), *((limit,) for limit in LIMITS[1:])]
    groups = {
        ", ".join(limits) or "no limits": [tight_plant_with(seed, *limits) for seed in seeds]
        for limits in (*unrounded, LIMITS[:1], LIMITS)
    }
    groups["only 1% of speed to spare"] = [
        at_the_edge(tight_plant_with(seed, *limits)) for limits in unrounded for seed in seeds[::3]
    ]
    groups["Bomberger's wheel"] = [bomberger_wheel(seed) for seed in seeds]
    for name, requests in groups.items():
        served = [each for each in requests if can_serve_all(each)]
        short = sum(bool(lotcycle.schedule(each).shortages) for each in served)
        yield Result(f"Orders that run short: {name}", short, f"of {len(served)}", at_most=0)


BENCHMARKS = [orders_from_stock, orders_beside_programme]
