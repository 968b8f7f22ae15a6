"""The POST routes: each reads its call and returns the job that answers it."""

from dataclasses import dataclass, field
from functools import partial

from starlette.responses import Response

from lotcycle.api.intake import DECIMAL, Call, Handler
from lotcycle.api.lanes import QUICK, Job
from lotcycle.planning import batch
from lotcycle.planning.operations import OPERATIONS, Operation, effort
from lotcycle.planning.optimize import optimize
from lotcycle.reading.batches import read_batch_json
from lotcycle.reading.files import read_file
from lotcycle.reading.overrides import SETTINGS, slot_at
from lotcycle.reading.requests import read_json
from lotcycle.schemas.batch import Batch, BatchRequest
from lotcycle.schemas.fields import Reply, Request
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.service import Imported
from lotcycle.schemas.shapes import Slot
from lotcycle.schemas.system import System
from lotcycle.web.exports import MEDIA_TYPES, export


@dataclass(frozen=True)
class PostRoute:
    """What both the router and the OpenAPI document are built from."""

    path: str
    summary: str
    request: type[Request] | None  #: None for a file
    reply: type[Reply]
    handler: Handler
    parameters: dict[str, Slot] = field(default_factory=lambda: {"decimal": DECIMAL})


def json_response(reply: Reply) -> Response:
    """A reply model as HTTP."""
    return Response(reply.as_json(), media_type="application/json")


def download(content: bytes, name: str, kind: str) -> Response:
    """A file to save. Its name is ours, never the caller's text."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[kind])


def _compute(operation: Operation, call: Call) -> Job:
    request = read_json(operation.request, call.body, call.options)
    return Job(effort(request), lambda: json_response(operation.run(request, call.options.limits)))


def _optimize(call: Call) -> Job:
    kind = call.query.get("format", "json")
    if kind == "json":
        return _compute(OPERATIONS["optimize"], call)
    system = read_json(System, call.body, call.options)

    def run() -> Response:
        content = export(kind, system, optimize(system, call.options.limits), call.options, [])
        return download(content, "lots" if kind == "csv" else "plan", kind)

    return Job(QUICK + 10 * effort(system) + 1000 * len(system.products), run)


def _batch(call: Call) -> Job:
    def run() -> Response:
        systems = read_batch_json(call.body, call.options)
        reply = batch.as_json(batch.results_of(*systems, call.options.limits))
        return Response(reply, media_type="application/json")

    return Job(QUICK + 1 + 4 * len(call.body), run)


def _import(call: Call) -> Job:
    def run() -> Response:
        system, warnings = read_file(System, call.body, call.options)
        return json_response(Imported(system=system, warnings=warnings))

    return Job(QUICK + 1, run)


_FORMAT = Slot(
    choices=tuple(MEDIA_TYPES),
    description="json (default); xlsx, the plan and its inputs; csv, the lots; html, a report.",
)
_FILE_PARAMETERS = {
    "decimal": DECIMAL,
    "encoding": Slot(scalar=str, description="A CSV file's encoding, such as windows-1250."),
    "sheet": Slot(scalar=str, description="The workbook's sheet that holds the items."),
    **{name: slot_at(path) for name, path in SETTINGS.items()},
}
_OPTIMIZE, *_OTHERS = OPERATIONS.values()

IMPORT = PostRoute(
    "/import", "Read a CSV, TSV or xlsx file", None, Imported, _import, _FILE_PARAMETERS
)
POST_ROUTES = [
    PostRoute(
        "/optimize",
        _OPTIMIZE.summary,
        System,
        Plan,
        _optimize,
        {"decimal": DECIMAL, "format": _FORMAT},
    ),
    *(
        PostRoute(f"/{o.name}", o.summary, o.request, o.reply, partial(_compute, o))
        for o in _OTHERS
    ),
    PostRoute(
        "/optimize/batch", "Find the cheapest plan for many systems", BatchRequest, Batch, _batch
    ),
    IMPORT,
]
