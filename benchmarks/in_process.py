"""The solver against SciPy, sweeps against single solves, and growth with size."""

from collections.abc import Iterator
from functools import partial

from scipy.optimize import minimize_scalar

import lotcycle
from benchmarks import plants
from benchmarks.harness import Result, side_by_side
from lotcycle.planning.case import plant_of
from lotcycle.solver.model import Model
from lotcycle.solver.optimum import optimum


def solver() -> Iterator[Result]:
    """Both sides start from the plant's arrays, and SciPy gets the cost in its cheapest form."""

    def cost_function(model: Model):
        setup, slope, shipment, plant, customer = (each.item() for each in model.form[:5])
        return lambda t, n: (
            (setup + n * shipment) / t + (slope + plant + (customer - plant) / n) * t
        )

    def ours(model: Model) -> tuple[float, float]:
        best = optimum(model.form, model.bounds)
        return best.cycle_time, best.shipments.item()

    def scipys(model: Model) -> float:
        search = partial(minimize_scalar, cost_function(model), bounds=(1e-3, 10), method="bounded")
        return min(search(args=(n,)).fun for n in range(1, 21))

    systems = [plants.example("paper-two-stage"), *plants.batch(49)["systems"]]
    arrays = [plant_of(lotcycle.System(**system)) for system in systems]
    models = [Model.of(plant) for plant in arrays]
    times = side_by_side(
        lambda: [ours(Model.of(plant)) for plant in arrays],
        lambda: [scipys(Model.of(plant)) for plant in arrays],
    )
    fast, slow = (1e6 * time / len(arrays) for time in times)
    yield Result(
        "Solver, times faster than SciPy", slow / fast, f"{fast:.0f} µs, {slow:.0f} µs", 20
    )
    worse = sum(
        cost_function(model)(*ours(model)) > scipys(model) * (1 + 1e-15) for model in models
    )
    yield Result("Systems on which SciPy is cheaper", worse, f"of {len(models)}", at_most=0)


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
        rounds=3,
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
