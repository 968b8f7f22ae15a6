"""The solver against SciPy, sweeps against single solves, and growth with size."""

from collections.abc import Callable, Iterator
from functools import partial

from scipy.optimize import minimize_scalar

import lotcycle
from benchmarks import plants
from benchmarks.harness import Result, side_by_side
from lotcycle.planning.case import rows_of
from lotcycle.solver.common_cycle.closed_form import cheapest
from lotcycle.solver.small import Small, small_plant


def solver() -> Iterator[Result]:
    """Both sides start from the items' numbers. SciPy gets the cost in its cheapest form."""

    def cost_function(plant: Small) -> Callable[[float, float], float]:
        setup, slope, shipment, ours, theirs = plant.form
        return lambda t, n: (setup + n * shipment) / t + (slope + ours + (theirs - ours) / n) * t

    def scipys(plant: Small) -> float:
        search = partial(minimize_scalar, cost_function(plant), bounds=(1e-3, 10), method="bounded")
        return min(search(args=(n,)).fun for n in range(1, 21))

    systems = [plants.example("paper-two-stage"), *plants.batch(49)["systems"]]
    numbers = [rows_of(lotcycle.System(**system)) for system in systems]
    prepare = partial(small_plant, two_stage=True, machine_time_per_period=1.0)
    times = side_by_side(
        lambda: [cheapest(*prepare(rows).form) for rows in numbers],
        lambda: [scipys(prepare(rows)) for rows in numbers],
    )
    fast, slow = (1e6 * time / len(numbers) for time in times)
    yield Result(
        "Solver, times faster than SciPy", slow / fast, f"{fast:.0f} µs, {slow:.0f} µs", 20
    )
    worse = sum(
        cost_function(plant)(*cheapest(*plant.form)[1:]) > scipys(plant) * (1 + 1e-15)
        for plant in map(prepare, numbers)
    )
    yield Result("Systems on which SciPy is cheaper", worse, f"of {len(numbers)}", at_most=0)


def sweep() -> Iterator[Result]:
    """The separate solves get systems that are validated already."""
    system, axes = plants.example("paper-two-stage"), plants.axes(100)

    def variant(item: plants.Json, defects: float, scrap: float) -> plants.Json:
        rates = {end: rate * defects for end, rate in item["defect_rate"].items()}
        return item | {"defect_rate": rates, "scrap_fraction": item["scrap_fraction"] * scrap}

    cells = [
        lotcycle.System(
            common_part=variant(system["common_part"], defects, scrap),
            products=[variant(item, defects, scrap) for item in system["products"]],
        )
        for defects in axes[0]["factors"]
        for scrap in axes[1]["factors"]
    ]
    together, apart = side_by_side(
        lambda: lotcycle.sweep(system, axes),
        lambda: [lotcycle.optimize(cell).cost.total for cell in cells],
        rounds=7,
    )
    detail = f"{1e3 * together:.0f} ms, {1e3 * apart:.0f} ms"
    yield Result("100 × 100 sweep, times faster than 10,000 solves", apart / together, detail, 30)


def options() -> Iterator[Result]:
    """lotcycle.optimize on a dict, with both options and limits, binding limits included."""
    systems = (
        plants.large(10_000, limited=True),
        plants.large(1000, limited=True),
        plants.large(10_000),
    )
    plan = lotcycle.optimize(systems[0])
    if plan.status != "optimal" or len(plan.binding_limits) < 20:
        raise RuntimeError("The plant no longer exercises the search and its limits.")
    big, small, plain = side_by_side(*(partial(lotcycle.optimize, each) for each in systems))
    for what, other, bound in (("1,000 products", small, 15), ("the defaults", plain, 5)):
        detail = f"{1e3 * big:.0f} ms, {1e3 * other:.0f} ms"
        yield Result(
            f"10,000 products with options, time over {what}", big / other, detail, None, bound
        )
