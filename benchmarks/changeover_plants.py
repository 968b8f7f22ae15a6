"""Systems for the changeover benchmarks: from TSPLIB files, and generated ones."""

import re
from pathlib import Path
from typing import Any

import numpy as np

Json = dict[str, Any]
Matrix = list[list[int]]


def tsplib_matrix(file: Path) -> Matrix:
    """The weights of a file in TSPLIB's FULL_MATRIX format."""
    head, _, numbers = file.read_text("utf-8").partition("EDGE_WEIGHT_SECTION")
    dimension = re.search(r"DIMENSION\s*:\s*(\d+)", head)
    if not dimension or "FULL_MATRIX" not in head:
        raise SystemExit(f"{file} is not a TSPLIB file with a FULL_MATRIX.")
    size = int(dimension[1])
    return np.array(numbers.split()[: size * size], int).reshape(size, size).tolist()


def shortest_tours(folder: Path) -> dict[str, int]:
    """The lengths that the folder's .txt and .md files give for its instances.

    They are lines such as `name: 123`, or a table with a row of names over a row of lengths.
    """
    lengths: dict[str, int] = {}
    for file in sorted([*folder.glob("*.txt"), *folder.glob("*.md")]):
        text = file.read_text("utf-8")
        pairs = re.findall(r"^\s*(\w+)\s*:\s*(\d+)\s*$", text, re.MULTILINE)
        rows = [re.findall(r"\| *([^|]*?) *(?=\|)", row) for row in text.splitlines() if "|" in row]
        pairs += zip(rows[0], rows[-1], strict=False) if rows else []
        lengths |= {name: int(length) for name, length in pairs if length.isdigit()}
    return lengths


def planted_matrix(size: int, seed: int) -> tuple[Matrix, int]:
    """A matrix, and the length of its shortest tour.

    A weight is a price for leaving a node, one for entering a node, one for entering a cluster
    from outside, and a surcharge. Every tour pays each price at least once. The planted tour pays
    each just once and no surcharge. A few other arcs of each node have no surcharge either.
    """
    random = np.random.default_rng(seed)
    leaving, entering, cluster_price = random.integers(1, 200, (3, size))
    cluster = np.sort(np.arange(size) % max(size // 6, 2))
    surcharge = random.integers(1, 100, (size, size)) * (random.random((size, size)) > 2 / size)
    surcharge[np.arange(size), np.roll(np.arange(size), -1)] = 0
    from_outside = cluster[:, None] != cluster
    weights = leaving[:, None] + entering + cluster_price[cluster] * from_outside + surcharge
    shortest = leaving.sum() + entering.sum() + cluster_price[np.unique(cluster)].sum()
    shuffled = random.permutation(size)
    return weights[np.ix_(shuffled, shuffled)].tolist(), int(shortest)


def tour_system(matrix: Matrix) -> Json:
    """One product a node and a cycle fixed at 1, so that `cost.setup` is the tour's length."""
    product = {"demand": 1, "production_rate": 1e6, "setup_cost": 0, "holding_cost": 0}
    return {
        "products": [product | {"name": f"P{node}"} for node in range(len(matrix))],
        "changeovers": [
            {"from": f"P{before}", "to": f"P{after}", "cost": weight}
            for before, row in enumerate(matrix)
            for after, weight in enumerate(row)
            if before != after
        ],
        "constraints": {"min_cycle_time": 1, "max_cycle_time": 1},
        "options": {"sequence": "optimal", "delivery": "continuous"},
    }


def shaded_plant(products: int, families: int) -> Json:
    """Families with a mix of three pigments. Taking pigment out takes longer than adding it.

    With as many families as products, the rules are a full matrix by name.
    """
    random = np.random.default_rng(products)
    demand, pigment = 10 ** random.uniform(2, 3.7, products), random.random((families, 3))
    added = pigment - pigment[:, None]
    hours = np.round(np.maximum(added, -3 * added).sum(-1) + 0.1, 2)
    label = "P" if families == products else "F"
    return {
        "units": {"period": "week", "machine_time": "hour", "machine_time_per_period": 120},
        "products": [
            {
                "name": f"P{place}",
                "family": f"F{place % families}",
                "demand": round(demand[place]),
                "production_rate": round(demand.sum() / 60 * random.uniform(0.7, 1.4)),
                "setup_cost": 200,
                "holding_cost": round(random.uniform(0.002, 0.02), 4),
                "shipment_cost": 40,
            }
            for place in range(products)
        ],
        "changeovers": [
            {"from": f"{label}{before}", "to": f"{label}{after}", "time": time, "cost": 150 * time}
            for before, row in enumerate(hours.tolist())
            for after, time in enumerate(row)
        ],
        "options": {"sequence": "optimal"},
    }
