"""Seeded systems that use every field, and random wheels and lists of runs for them."""

import json
import random

from tests.support.drawn_runs import drawn
from tests.support.systems import ROOT, example, random_item


def case(name, **extra):
    """A file from tests/cases, or else the example of that name."""
    path = ROOT / "tests/cases" / f"{name}.json"
    return json.loads(path.read_text("utf-8")) | extra if path.exists() else example(name, **extra)


def random_plant(seed, count=None, *, changeovers=None, limits=True, **options):
    """Fast and slow sellers, in one or two stages. `changeovers=None` leaves them to chance."""
    rng = random.Random(f"plant {seed}")
    count = count or rng.randint(1, 5)

    def maybe(chance, target, field, value):
        if rng.random() < chance:
            target[field] = value

    system = {"products": [], "constraints": {}}
    for place in range(count):
        item = random_item(rng, count) | {"name": f"P{place + 1}"}
        item["demand"] = 10 ** rng.uniform(2, 3.9)
        item["shipment_cost"] = rng.uniform(100, 1500)
        item["unit_delivery_cost"] = rng.random()
        item["customer_holding_cost"] = item["holding_cost"] * rng.choice([0, 0.5, 1, 2, 4])
        maybe(0.2, item, "delivery", rng.choice(["shipments", "continuous"]))
        system["products"].append(item)
    if rng.random() < 0.55:
        system["common_part"] = random_item(rng, 3 * count) | {"name": "Base"}
        for item in system["products"]:
            maybe(0.4, item, "common_parts_per_unit", rng.choice([0, 0.5, 2.5]))
    system["options"] = {
        "shipments": rng.choice(["common", "per_product"]),
        "sequence": rng.choice(["given", "optimal"]),
        "delivery": rng.choice(["shipments", "shipments", "continuous"]),
    } | options

    items = [*system["products"], *filter(None, [system.get("common_part")])]
    for item in items:
        maybe(0.75, item, "setup_time", rng.uniform(0, 0.06) / count)
    if rng.random() < 0.4 if changeovers is None else changeovers:
        system["changeovers"] = _random_rules(rng, items)
    if not limits:
        return system

    for item in items:
        demand = item.get("demand") or sum(each["demand"] for each in system["products"])
        maybe(0.1, item, "min_lot_size", demand * rng.uniform(0.1, 1.2))
        maybe(0.1, item, "max_lot_size", demand * rng.uniform(0.3, 1.5))
        maybe(0.2, item, "lot_multiple", rng.choice([1, 10, 50]))
        maybe(0.1, item, "max_run_interval", rng.uniform(0.3, 1.5))
    for item in system["products"]:
        maybe(0.25, item, "max_shipment_size", item["demand"] * rng.uniform(0.1, 0.6))
    constraints = system["constraints"]
    maybe(0.15, constraints, "min_cycle_time", rng.uniform(0.05, 0.5))
    maybe(0.2, constraints, "max_cycle_time", rng.uniform(0.5, 2))
    maybe(0.3, constraints, "cycle_time_step", rng.choice([1 / 52, 1 / 12, 0.25]))
    maybe(0.1, constraints, "min_shipments", rng.randint(1, 3))
    maybe(0.2, constraints, "max_shipments", rng.randint(2, 6))
    maybe(0.3, constraints, "max_utilization", rng.uniform(0.3, 0.95))
    if options.get("frequency") == "per_product":
        maybe(0.3, constraints, "max_wheel_cycles", rng.randint(2, 12))
        for item in items:
            maybe(0.08, item, "run_every", rng.randint(1, 4))
    if options.get("frequency") == "varying":
        maybe(0.3, constraints, "max_runs", rng.randint(len(items), 4 * len(items)))
    return system


def _random_rules(rng, items):
    for item in items:
        if rng.random() < 0.7:
            item["family"] = rng.choice(["Light", "Dark"])
    labels = ["*", *(item["name"] for item in items)]
    labels += sorted({item["family"] for item in items if "family" in item})
    pairs = [(before, after) for before in labels for after in labels]
    rules = []
    for before, after in rng.sample(pairs, rng.randint(1, min(len(pairs), 3 * len(items)))):
        rule = {"from": before, "to": after}
        if rng.random() < 0.8:
            rule["time"] = rng.choice([0, rng.uniform(0, 0.08) / len(items)])
        if rng.random() < 0.8:
            rule["cost"] = rng.choice([50, rng.uniform(100, 6000)])
        if rng.random() < 0.1:
            rule["forbidden"] = True
        rules.append(rule)
    return rules


def random_wheel(system, seed):
    """Any wheel; it may well break a limit."""
    rng, products = random.Random(f"wheel {seed}"), system["products"]
    every = [rng.choice([1, 1, 2, 2, 3, 4]) for _ in products]
    policy = {
        "cycle_time": rng.choice([1 / 12, 0.25, rng.uniform(0.05, 0.6)]),
        "product_shipments": [rng.randint(1, 4) * _ships(system, item) for item in products],
        "sequence": rng.sample([item["name"] for item in products], len(products)),
        "product_run_every": every,
        "product_first_cycle": [rng.randint(1, k) for k in every],
    }
    if "common_part" in system:
        policy["common_run_every"] = rng.choice([1, 1, 2, 3])
        policy["common_first_cycle"] = rng.randint(1, policy["common_run_every"])
    return policy


def random_runs(system, seed):
    """Unequal lots that add up to the demand, in any order, with the idle time spread at random."""
    rng, length = random.Random(f"runs {seed}"), 1.0
    counts = [rng.randint(1, 4) * _ships(system, item) for item in system["products"]]
    runs = []
    for once in drawn(system, {"cycle_time": length, "product_shipments": counts}).runs:
        shares = [rng.uniform(0.1, 1) for _ in range(rng.randint(1, 4))]
        runs += [
            {"item": once.item.name, "lot_size": once.lot * share / sum(shares)} for share in shares
        ]
    rng.shuffle(runs)
    policy = {"cycle_time": length, "product_shipments": counts}
    policy["runs"] = [run | {"start": place} for place, run in enumerate(runs)]
    busy = [run.ends - run.start for run in drawn(system, policy).runs]
    gaps = [rng.choice([0, rng.random()]) for _ in runs]
    clock, idle = 0.0, max(length - sum(busy), 0) / (sum(gaps) + 0.2)
    for run, duration, gap in zip(policy["runs"], busy, gaps, strict=True):
        run["start"] = clock + gap * idle
        clock = run["start"] + duration
    return policy


def _ships(system, item):
    return item.get("delivery", system["options"].get("delivery", "shipments")) == "shipments"
