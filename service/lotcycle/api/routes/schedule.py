"""The route that lays a plan out in time."""

from typing import Annotated, Literal

from fastapi import Query, Response

from lotcycle.api.parameters import JsonOptions
from lotcycle.api.replies import download, downloads
from lotcycle.api.routing import computing_router
from lotcycle.api.spec_examples import examples
from lotcycle.planning import schedule as scheduling
from lotcycle.schemas.schedule import Schedule, ScheduleRequest
from lotcycle.web.exports import export_schedule, file_name

router = computing_router()

Format = Annotated[
    Literal["json", "xlsx", "csv"],
    Query(description="json; csv, the production orders; xlsx, those and the shipments."),
]
_TWO_SHIFTS = {
    "start": "2027-01-04T06:00:00",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "22:00"}],
    "holidays": ["2027-01-06"],
}


@router.post(
    "/schedule",
    summary="Lay out runs, shipments and stock",
    response_model=Schedule,
    responses=downloads("xlsx", "csv"),
    openapi_extra=examples("paper-two-stage", schedule=_TWO_SHIFTS),
)
def schedule(
    request: ScheduleRequest, options: JsonOptions, format: Format = "json"
) -> Schedule | Response:
    """The machine's operations, the shipments and the stock levels over whole cycles."""
    reply = scheduling.schedule(request, options.limits)
    if format == "json":
        return reply
    content = export_schedule(format, reply, options)
    return download(content, file_name(request.id, "schedule"), format)
