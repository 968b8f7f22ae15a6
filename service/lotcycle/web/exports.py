"""The forms in which a plan can be downloaded or saved."""

from lotcycle.reading.requests import ReadOptions
from lotcycle.reporting.workbook.lots import lots_csv
from lotcycle.schemas.plan import Note, Plan
from lotcycle.schemas.system import System

MEDIA_TYPES = {
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "html": "text/html",
}


def export(kind: str, system: System, plan: Plan, options: ReadOptions, notes: list[Note]) -> bytes:
    """A plan as one of MEDIA_TYPES. The writers load only when they are asked for."""
    if kind == "xlsx":
        from lotcycle.reporting.workbook.plan_book import plan_workbook  # noqa: PLC0415

        return plan_workbook(system, plan, options.limits, notes)
    if kind == "html":
        from lotcycle.web.report import report  # noqa: PLC0415

        return report(system, plan, options.limits, notes)
    return lots_csv(plan, options.decimal) if kind == "csv" else plan.as_json()


def template() -> bytes:
    """The workbook for planners to fill in."""
    from lotcycle.reporting.workbook import inputs  # noqa: PLC0415

    return inputs.template()
