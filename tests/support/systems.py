"""Systems for tests: the committed examples, small hand-made ones, and seeded random ones."""

import json
import random
from pathlib import Path

ROOT = Path(__file__).parents[2]


def example(name, **extra):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text("utf-8")) | extra


def product(**changes):
    """With no changes: load 0.1, and a cost of 100/T + 1000 T, least at T = sqrt(0.1).

    Stock is 50 T in the run and 50 T at the customer, and the lot adds 450 T at either place.
    Holding costs of 20/11 make the sum 1000 T.
    """
    base = {"demand": 1000, "production_rate": 10_000, "setup_cost": 100, "holding_cost": 20 / 11}
    return base | changes


def simple(constraints=None, options=None, **changes):
    return {
        "products": [product(**changes)],
        "constraints": constraints or {},
        "options": options or {},
    }


def random_item(rng, count):
    high = rng.choice([0, rng.uniform(0, 0.3)])
    rate = rng.uniform(8_000, 40_000) * count
    return {
        "production_rate": rate,
        "rework_rate": rate * rng.uniform(0.3, 1.5),
        "setup_cost": rng.uniform(200, 4000),
        "unit_cost": rng.choice([0, rng.uniform(0, 5)]),
        "rework_cost": rng.uniform(0, 5),
        "scrap_cost": rng.uniform(0, 5),
        "defect_rate": rng.choice([high, {"min": high * rng.random(), "max": high}]),
        "scrap_fraction": rng.choice([0, 1, rng.random()]),
        "rework_failure_fraction": rng.choice([0, 1, rng.random()]),
        "holding_cost": rng.uniform(2, 20),
        "rework_holding_cost": rng.uniform(0, 30),
        "safety_stock_holding_cost": rng.choice([0, rng.uniform(0, 10)]),
    }


def random_system(seed, most=4):
    """The paper's model: no setup times, limits or options."""
    rng = random.Random(seed)
    count = rng.randint(1, most)
    system = {"products": [], "constraints": {}, "options": {}}
    for _ in range(count):
        item = random_item(rng, count)
        item["demand"] = rng.uniform(200, 3000)
        item["shipment_cost"] = rng.uniform(100, 1500)
        item["unit_delivery_cost"] = rng.random()
        item["customer_holding_cost"] = item["holding_cost"] * rng.choice([0, 0.5, 1, 2, 4, 8])
        system["products"].append(item)
    if rng.random() < 0.75:
        system["common_part"] = random_item(rng, count)
    return system


def random_limited_system(seed):
    """A random mix of setup times, limits and options, of which about a quarter is infeasible."""
    system, rng = random_system(seed), random.Random(f"limits {seed}")
    products, limits = system["products"], system["constraints"]
    system["options"] = {
        "shipments": rng.choice(["common", "per_product"]),
        "sequence": rng.choice(["given", "optimal"]),
        "convention": rng.choice(["balanced", "balanced", "published"]),
    }

    def maybe(chance, target, field, value):
        if rng.random() < chance:
            target[field] = value

    for item in [*products, *filter(None, [system.get("common_part")])]:
        demand = item.get("demand") or sum(each["demand"] for each in products)
        maybe(0.7, item, "setup_time", rng.uniform(0, 0.04))
        maybe(0.12, item, "min_lot_size", demand * rng.uniform(0.1, 0.9))
        maybe(0.12, item, "max_lot_size", demand * rng.uniform(0.2, 1.2))
        maybe(0.2, item, "lot_multiple", rng.choice([1, 10, 250]))
    for item in products:
        maybe(0.35, item, "max_shipment_size", item["demand"] * rng.uniform(0.08, 0.5))
    maybe(0.25, limits, "min_cycle_time", rng.uniform(0.1, 0.9))
    maybe(0.25, limits, "max_cycle_time", rng.uniform(0.15, 1))
    maybe(
        0.35, limits, "cycle_time_step", rng.choice([1 / 52, 1 / 12, 0.25, rng.uniform(0.01, 0.4)])
    )
    maybe(0.2, limits, "min_shipments", rng.randint(1, 4))
    maybe(0.3, limits, "max_shipments", rng.randint(1, 7))
    maybe(0.3, limits, "max_utilization", rng.uniform(0.15, 0.9))
    return system


def changed(system, pointer, value):
    """A copy with the field at a JSON Pointer set, or removed if the value is None."""
    copy = json.loads(json.dumps(system))
    *steps, last = pointer.split("/")[1:]
    target = copy
    for step in steps:
        target = target[int(step)] if isinstance(target, list) else target.setdefault(step, {})
    if value is None:
        target.pop(last, None)
    else:
        target[last] = value
    return copy
