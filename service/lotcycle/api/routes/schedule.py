"""The route that lays a plan out in time."""

from lotcycle.api.parameters import JsonOptions
from lotcycle.api.routing import computing_router
from lotcycle.api.spec_examples import examples
from lotcycle.planning import schedule as scheduling
from lotcycle.schemas.schedule import Schedule, ScheduleRequest

router = computing_router()


@router.post(
    "/schedule",
    summary="Lay out runs, shipments and stock",
    openapi_extra=examples(
        "paper-two-stage", schedule={"cycles": 1, "start": "2027-01-04T06:00:00Z"}
    ),
)
def schedule(request: ScheduleRequest, options: JsonOptions) -> Schedule:
    """The machine's operations, the shipments and the stock levels over whole cycles."""
    return scheduling.schedule(request, options.limits)
