"""The systems that are timed."""

import json
import random
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def example(name: str) -> Json:
    """A committed example."""
    return json.loads((Path(__file__).parents[1] / "examples" / f"{name}.json").read_text())


def case(name: str) -> Json:
    """A plant from the tests' cases, or else the example of that name."""
    path = Path(__file__).parents[1] / "tests" / "cases" / f"{name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else example(name)


def large(count: int, *, limited: bool = False) -> Json:
    """Unlike products at about 30% load. `limited` adds setups, limits and both options."""
    rng, system = random.Random(count), example("paper-two-stage")
    models, products = system["products"], []
    system["common_part"] |= {"production_rate": 24_000 * count, "rework_rate": 19_200 * count}
    for place in range(count):
        item = dict(rng.choice(models), name=f"Part {place}")
        for field in ("demand", "setup_cost", "shipment_cost", "customer_holding_cost"):
            item[field] = round(item[field] * rng.uniform(0.4, 1.6), 2)
        for field in ("production_rate", "rework_rate"):
            item[field] = round(item[field] * count / 5 * rng.uniform(0.6, 1.4))
        extras = {
            "setup_time": rng.uniform(0.01, 0.2) / count,
            "min_lot_size": round(item["demand"] * rng.uniform(0.05, 0.3)),
            "max_lot_size": round(item["demand"] * rng.uniform(0.7, 2)),
            "max_shipment_size": round(item["demand"] * rng.uniform(0.05, 0.4)),
        }
        products.append(item | extras if limited else item)
    if limited:
        system["options"] = {"shipments": "per_product", "sequence": "optimal"}
        system["constraints"] = {"max_utilization": 0.85, "max_cycle_time": 1, "max_shipments": 12}
    return system | {"products": products}


def batch(count: int, name: str = "paper-two-stage") -> Json:
    """An example many times over, each with its own id and demand."""
    rng, system = random.Random(count), example(name)

    def line(place: int) -> Json:
        demands = (round(item["demand"] * rng.uniform(0.8, 1.1)) for item in system["products"])
        products = [
            item | {"demand": d} for item, d in zip(system["products"], demands, strict=True)
        ]
        return system | {"id": str(place), "products": products}

    return {"systems": [line(place) for place in range(count)]}


def axes(side: int) -> list[Json]:
    """The paper's Figure 7 on a square grid."""
    factors = [0.5 + step / side for step in range(side)]
    return [{"parameter": name, "factors": factors} for name in ("defect_rate", "scrap_fraction")]
