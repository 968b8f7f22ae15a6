"""The routes, one file an area. Each is declared in full on its own router."""

from fastapi.routing import APIRoute

from lotcycle.api.routes import importing, page, page_work, plans, schedule, service, what_if

_ROUTERS = (
    plans.router,
    schedule.router,
    what_if.router,
    importing.router,
    importing.template_router,
    service.router,
    page.router,
    page_work.router,
)
ROUTES = [route for router in _ROUTERS for route in router.routes if isinstance(route, APIRoute)]
