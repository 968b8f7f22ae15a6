"""Seeded systems whose lot multiples are large enough to decide the plan."""

import random

from tests.support.systems import random_limited_system


def random_packed_system(seed):
    """With continuous delivery, run intervals and unequal draws of the common part too."""
    system, rng = random_limited_system(10_000 + seed), random.Random(f"packs {seed}")
    system["options"]["convention"] = "balanced"
    products = system["products"]
    for name in ("min_cycle_time", "max_shipments"):
        if rng.random() < 0.6:
            system["constraints"].pop(name, None)
    for item in products:
        chances = {
            "lot_multiple": (0.7, round(item["demand"] * rng.uniform(0.03, 0.35))),
            "max_shipment_size": (0.5, item["demand"] * rng.uniform(0.07, 0.3)),
            "max_run_interval": (0.1, rng.uniform(0.2, 0.8)),
            "common_parts_per_unit": (0.4, rng.choice([0, 0.5, 2])),
            "delivery": (0.2, "continuous"),
        }
        item |= {name: value for name, (chance, value) in chances.items() if rng.random() < chance}
    if "common_part" in system and rng.random() < 0.5:
        demand = sum(item["demand"] for item in products)
        system["common_part"]["max_lot_size"] = demand * rng.uniform(0.3, 0.9)
    return system
