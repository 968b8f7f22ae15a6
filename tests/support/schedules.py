"""Seeded systems with a policy that the machine can run: a wheel, or any list of runs."""

import random
from math import lcm

from tests.support.systems import random_system


def good_share(item):
    rate = item["defect_rate"]
    rate = (rate["min"] + rate["max"]) / 2 if isinstance(rate, dict) else rate
    scrapped = item["scrap_fraction"]
    return 1 - rate * (scrapped + (1 - scrapped) * item["rework_failure_fraction"]), rate


def mixed_system(seed):
    """Both kinds of delivery, 0 to 3 common parts a unit, changeovers, and an idle product."""
    system, rng = random_system(seed), random.Random(f"mixed {seed}")
    products = system["products"]
    for number, item in enumerate(products, 1):
        item |= {"name": f"P{number}", "setup_time": rng.choice([0, rng.uniform(0, 0.002)])}
        item["demand"] /= 4
        item["delivery"] = rng.choice(["shipments", "continuous"])
        item["common_parts_per_unit"] = rng.choice([0.5, 1, 3, 0 if number > 1 else 1])
    if rng.random() < 0.2:
        products.insert(0, products[0] | {"name": "idle", "demand": 0})
    if rng.random() < 0.4:
        system["changeovers"] = [{"from": "P1", "to": "*", "time": 0.003, "cost": 77}]
    return system


def with_wheel(seed):
    system, rng = mixed_system(seed), random.Random(f"wheel {seed}")
    every = [rng.choice([1, 2, 3, 4]) for _ in system["products"]]
    names = [item["name"] for item in system["products"]]
    policy = {
        "cycle_time": rng.uniform(0.1, 0.4),
        "product_shipments": [rng.randint(1, 4) for _ in names],
        "sequence": rng.sample(names, len(names)),
        "product_run_every": every,
        "product_first_cycle": [rng.randint(1, k) for k in every],
    }
    if "common_part" in system:
        k = rng.choice([1, 2, 3])
        policy |= {"common_run_every": k, "common_first_cycle": rng.randint(1, k)}
    return system, policy


def with_runs(seed):
    """Each item's demand is cut into up to three lots, which start at even steps in any order."""
    system, rng = mixed_system(seed), random.Random(f"runs {seed}")
    length, products = rng.uniform(0.4, 1.0), system["products"]
    totals = {p["name"]: p["demand"] * length / good_share(p)[0] for p in products if p["demand"]}
    if common := system.get("common_part"):
        drawn = sum(totals.get(p["name"], 0) * p["common_parts_per_unit"] for p in products)
        totals["common"] = drawn / good_share(common)[0]
    lots = []
    for name, total in totals.items():
        weights = [rng.uniform(0.2, 1) for _ in range(rng.randint(1, 3))]
        lots += [(name, total * weight / sum(weights)) for weight in weights]
    rng.shuffle(lots)

    items = {p["name"]: p for p in products} | {"common": common}
    busy = [
        0.003 + lot / items[name]["production_rate"] * (1 + good_share(items[name])[1] / 0.3)
        for name, lot in lots
    ]
    idle = [rng.random() for _ in range(len(lots) + 1)]
    runs, time = [], 0.0
    for (name, lot), work, wait in zip(lots, busy, idle, strict=False):
        time += max(length - sum(busy), 0) * wait / sum(idle)
        runs.append({"item": name, "start": time, "lot_size": lot})
        time += work
    counts = [rng.randint(1, 4) for _ in products]
    return system, {"cycle_time": length, "product_shipments": counts, "runs": runs}


def cycles_of(policy):
    return lcm(*policy.get("product_run_every", [1]), policy.get("common_run_every", 1))
