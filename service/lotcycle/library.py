"""The operations as Python functions.

Each takes a request model, or a mapping shaped like the route's JSON body, and returns the route's
reply as a pydantic model. Bad input raises InputError; an infeasible system is a reply.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from lotcycle.planning import batch
from lotcycle.planning import curve as curving
from lotcycle.planning import evaluate as evaluating
from lotcycle.planning import optimize as optimizing
from lotcycle.planning import postponement as postponing
from lotcycle.planning import schedule as scheduling
from lotcycle.planning import sensitivity as ranking
from lotcycle.planning import sweep as sweeping
from lotcycle.reading.batches import read_batch
from lotcycle.reading.decoding import read_stream
from lotcycle.reading.files import read_file
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.requests import ReadOptions, RequestT, read
from lotcycle.reading.tolerant import members_of
from lotcycle.schemas.batch import Batch
from lotcycle.schemas.curve import CostCurves, CurveRequest
from lotcycle.schemas.limits import DEFAULT_LIMITS, Limits
from lotcycle.schemas.plan import Evaluation, Plan, Policy
from lotcycle.schemas.policy import EvaluateRequest
from lotcycle.schemas.postponement import Postponement, PostponementRequest
from lotcycle.schemas.schedule import Schedule, ScheduleRequest
from lotcycle.schemas.service import Imported
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Sensitivity, SensitivityRequest, Sweep, SweepRequest

Document = Mapping[str, Any]
SystemLike = System | Document


def optimize(
    system: SystemLike, *, decimal: DecimalMark | None = None, limits: Limits = DEFAULT_LIMITS
) -> Plan:
    """The cheapest cycle time and shipment count, with lots, costs and capacity.

    >>> press = {"demand": 1300, "production_rate": 1700, "setup_cost": 8, "holding_cost": 0}
    >>> press["customer_holding_cost"] = 0.225 * (1 - 1300 / 1700)
    >>> plan = optimize({"products": [press], "constraints": {"max_shipments": 1}})
    >>> round(plan.products[0].lot_size, 3)
    626.808
    """
    return optimizing.optimize(_read(System, system, decimal, limits), limits)


def evaluate(
    system: SystemLike,
    policy: Policy | Document | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Evaluation:
    """What a policy costs against the optimum, and which limits it breaks."""
    request = _read(EvaluateRequest, system, decimal, limits, policy=policy)
    return evaluating.evaluate(request, limits)


def cost_curve(
    system: SystemLike,
    curve: Document | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> CostCurves:
    """Cost against cycle time, one curve for each shipment count."""
    return curving.cost_curve(_read(CurveRequest, system, decimal, limits, curve=curve), limits)


def schedule(
    system: SystemLike,
    schedule: Document | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Schedule:
    """The machine's operations, the shipments and the stock levels over whole cycles."""
    request = _read(ScheduleRequest, system, decimal, limits, schedule=schedule)
    return scheduling.schedule(request, limits)


def sensitivity(
    system: SystemLike,
    sensitivity: Document | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Sensitivity:
    """The inputs, ranked by how much they move the optimal cost."""
    request = _read(SensitivityRequest, system, decimal, limits, sensitivity=sensitivity)
    return ranking.sensitivity(request, limits)


def sweep(
    system: SystemLike,
    axes: Sequence[Document] | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Sweep:
    """The optimum over a grid of one or two parameters."""
    return sweeping.sweep(_read(SweepRequest, system, decimal, limits, axes=axes), limits)


def postponement(
    system: SystemLike,
    postponement: Document | None = None,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Postponement:
    """Two-stage designs derived from a single-stage system, and what each would save."""
    request = _read(PostponementRequest, system, decimal, limits, postponement=postponement)
    return postponing.postponement(request, limits)


def optimize_batch(
    systems: Sequence[SystemLike] | Document,
    *,
    decimal: DecimalMark | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Batch:
    """A plan or an error for each system, in order."""
    body = systems if isinstance(systems, Mapping) else {"systems": systems}
    results = batch.results_of(*read_batch(body, ReadOptions(limits, decimal)), limits)
    return Batch(results=list(results))


def import_file(
    path: str | PathLike[str],
    *,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Imported:
    """The system in a JSON, CSV, TSV or xlsx file, with warnings about what was passed over."""
    options = ReadOptions(limits, decimal, encoding, sheet)
    with open(path, "rb") as stream:
        system, warnings = read_file(System, read_stream(stream, limits), options)
    return Imported(system=system, warnings=warnings)


def _read(
    model: type[RequestT], system: Any, decimal: DecimalMark | None, limits: Limits, **extra: Any
) -> RequestT:
    extra = {key: value for key, value in extra.items() if value is not None}
    if extra and (members := members_of(system)) is not None:
        system = dict(members) | extra
    return read(model, system, ReadOptions(limits, decimal))
