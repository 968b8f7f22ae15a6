"""Seeded plants with a few fast sellers and a long tail."""

import random

from benchmarks.plants import Json

HOURS_A_WEEK = 120


def seeded_plant(
    seed: int,
    count: int,
    load: float = 0.7,
    *,
    ships: bool = False,
    two_stage: bool = False,
    families: int = 0,
    limited: bool = False,
) -> Json:
    """The machine's speed and its setups scale with the count, so any size is as full."""
    rng, tail = random.Random(f"{seed} {count}"), 0.8 + 0.1 * (seed % 5)
    hour_cost, setup_scale = rng.uniform(80, 250), min(1.0, 25 / count) * rng.uniform(0.6, 1.6)
    products = []
    for place in range(count):
        rank = 1 + place * min(1.0, 60 / count)
        holding = 0.005 * 10 ** rng.uniform(0.2, 1.3)
        hours = rng.choice([0.5, 1, 1, 2, 3])
        product = {
            "name": f"P{place + 1}",
            "demand": 8000 * rank**-tail * rng.uniform(0.7, 1.3),
            "production_rate": rng.uniform(250, 650),
            "setup_time": hours * setup_scale,
            "setup_cost": hours * hour_cost * rng.uniform(0.7, 1.3),
            "holding_cost": holding,
            "defect_rate": rng.uniform(0, 0.05),
            "scrap_fraction": 0.5,
        }
        if ships:
            product["shipment_cost"] = rng.choice([20, 40, 80])
            product["customer_holding_cost"] = holding * rng.uniform(1, 3)
        if families:
            product["family"] = f"F{rng.randrange(families) if place >= families else place}"
        if limited and rng.random() < 0.4:
            field, weeks = rng.choice(
                [("min_lot_size", 2), ("max_lot_size", 7), ("max_shipment_size", 2)]
            )
            product[field] = round(product["demand"] * weeks * rng.uniform(0.6, 1.5))
            product["lot_multiple"] = 5
        products.append(product)
    rng.shuffle(products)

    busy = sum(
        each["demand"] * (1 + each["defect_rate"]) / each["production_rate"] for each in products
    )
    common_load = 0.15 * load * two_stage
    for product in products:
        product["production_rate"] *= busy / HOURS_A_WEEK / (load - common_load)
    system: Json = {
        "units": {
            "period": "week",
            "machine_time": "hour",
            "machine_time_per_period": HOURS_A_WEEK,
        },
        "products": products,
        "options": {
            "frequency": "per_product",
            "sequence": "optimal",
            "shipments": "common" if seed % 3 == 2 else "per_product",
            "delivery": "shipments" if ships else "continuous",
        },
    }
    if limited:
        system["constraints"] = {"max_cycle_time": 13, "cycle_time_step": 0.2}
    if two_stage:
        demand = sum(each["demand"] for each in products)
        system["common_part"] = {
            "name": "Base",
            "production_rate": demand / HOURS_A_WEEK / common_load,
            "setup_time": 2,
            "setup_cost": hour_cost * rng.uniform(2, 10),
            "holding_cost": 0.004,
        }
    if families:
        hours = {
            (before, after): 0.25 if before == after else rng.choice([1, 2, 3, 4])
            for before in range(families)
            for after in range(families)
        }
        system["changeovers"] = [
            {
                "from": f"F{before}",
                "to": f"F{after}",
                "time": time * setup_scale,
                "cost": time * hour_cost,
            }
            for (before, after), time in hours.items()
        ]
    return system
