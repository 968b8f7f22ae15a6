"""The routes under /page that compute. Only the page uses them, and only /page/plan searches."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse

from lotcycle.api.bodies import ReadBy, Received, Upload
from lotcycle.api.page_routing import PageRoute
from lotcycle.api.parameters import JsonOptions
from lotcycle.api.replies import download
from lotcycle.api.routes.importing import FileOptions, import_file
from lotcycle.planning import schedule as scheduling
from lotcycle.planning.optimize import optimize
from lotcycle.reading.requests import ReadOptions, read_json
from lotcycle.reporting.charts.catalogue import CHARTS, draw
from lotcycle.reporting.charts.figure import Drawing
from lotcycle.reporting.charts.subject import Subject
from lotcycle.schemas.schedule import ScheduleRequest
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Parameter
from lotcycle.web.answers import PageAnswer, PageSchedule, as_given, page_answer, page_schedule
from lotcycle.web.drafts import json_draft
from lotcycle.web.exports import export, export_schedule, file_name
from lotcycle.web.messages import plain_errors
from lotcycle.web.solved import Solved, read_solved
from lotcycle.web.today import TodayRequest, todays_plan
from lotcycle.web.uploads import Reading, reading_of

router = APIRouter(prefix="/page", route_class=PageRoute, include_in_schema=False)


def _read_plainly(model: type[System]) -> ReadBy:
    def read_body(body: Received, options: ReadOptions) -> System:
        with plain_errors():
            return read_json(model, body.content(options.limits), options)

    return ReadBy(read_body, model)


SystemBody = Annotated[System, _read_plainly(System)]
TodayBody = Annotated[TodayRequest, _read_plainly(TodayRequest)]
ScheduleBody = Annotated[ScheduleRequest, _read_plainly(ScheduleRequest)]
SolvedBody = Annotated[
    Solved, ReadBy(lambda body, options: read_solved(body.content(options.limits), options), dict)
]


@router.post("/import")
def read_upload(upload: Upload, options: FileOptions) -> Reading:
    """A file's system, and how each of its columns was read."""
    return reading_of(
        lambda: import_file(upload, options),
        lambda: None if upload.changeovers else json_draft(upload.file, options),
    )


@router.post("/check", response_model=None)
def check(system: SystemBody, options: JsonOptions) -> Response:
    """The system as plain numbers, or its errors."""
    return JSONResponse(as_given(system))


@router.post("/plan")
def plan(system: SystemBody, options: JsonOptions) -> PageAnswer:
    """The best plan."""
    with plain_errors(system.item_names()):
        return page_answer(system, optimize(system, options.limits))


@router.post("/today")
def today(request: TodayBody, options: JsonOptions) -> PageAnswer:
    """What today's plan costs."""
    with plain_errors(request.item_names()):
        return page_answer(request, todays_plan(request, options.limits))


@router.post("/schedule", response_model=None)
def schedule(
    request: ScheduleBody, options: JsonOptions, format: Literal["xlsx", "csv"] | None = None
) -> PageSchedule | Response:
    """The production orders of the policy in the request, to show or to save."""
    with plain_errors(request.item_names()):
        laid_out = scheduling.schedule(request, options.limits)
    if format is None:
        return page_schedule(request, laid_out)
    content = export_schedule(format, laid_out, options)
    return download(content, file_name(request.id, "schedule"), format)


@router.post("/chart")
def chart(
    solved: SolvedBody,
    options: JsonOptions,
    chart: Literal[tuple(CHARTS)] = "cost",  # type: ignore[valid-type]
    item: str | None = None,
    across: Parameter | None = None,
    up: Parameter | None = None,
) -> Drawing:
    """One chart of a plan."""
    return draw(chart, Subject(solved.system, solved.plan, options.limits, item, across, up))


@router.post("/download")
def save(
    solved: SolvedBody,
    options: JsonOptions,
    format: Literal["xlsx", "csv", "html"] = "xlsx",
    column: Annotated[list[str] | None, Query()] = None,
) -> Response:
    """A plan as a file. A workbook remembers the columns' mapping."""
    with plain_errors(solved.system.item_names()):
        content = export(format, *solved, replace(options, columns=tuple(column or ())))
    name = file_name(solved.system.id, "lots" if format == "csv" else "plan")
    return download(content, name, format)
