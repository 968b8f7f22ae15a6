"""A plan and its charts as one HTML file that needs no server and no network."""

import json
from html import escape
from string import Template

from lotcycle.reporting.charts.catalogue import CHARTS, draw
from lotcycle.reporting.charts.figure import plotly_script
from lotcycle.reporting.charts.subject import Subject
from lotcycle.reporting.summary import Table, summarize
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Note, Plan
from lotcycle.schemas.system import System
from lotcycle.web.page import STATIC


def report(system: System, plan: Plan, limits: Limits, notes: list[Note]) -> bytes:
    """The report. `notes` are the reader's warnings."""
    subject, summary = Subject(system, limits), summarize(plan)
    subject.plan = plan
    drawings = {name: draw(name, subject) for name in CHARTS}
    charts = (
        f'<figure class="card"><h3>{CHARTS[name][0]}</h3><div id="chart-{name}"></div>'
        f"<figcaption>{escape(drawing.caption)}</figcaption></figure>"
        for name, drawing in drawings.items()
    )
    figures = {name: drawing.figure for name, drawing in drawings.items() if drawing.figure}
    warnings = [*(note.message for note in notes), *summary.warnings]
    page = Template((STATIC / "report.html").read_text("utf-8")).substitute(
        title=escape(f"Plan for {plan.id}" if plan.id else "Plan"),
        style=(STATIC / "style.css").read_text("utf-8"),
        state="good" if summary.feasible else "bad",
        headline=escape(summary.headline),
        details=escape(" ".join(summary.details)),
        notes=_list("Why, and what would mend it", summary.reasons, "bad")
        + _list("Warnings", warnings, "warn")
        + _list("Limits that changed the answer", summary.binding_limits, "info"),
        lots=_table(summary.lots),
        charts="\n".join(charts),
        plotly=plotly_script().read_text("utf-8"),
        figures=json.dumps(figures).replace("<", "\\u003c"),
    )
    return page.encode()


def _list(heading: str, messages: list[str], tone: str) -> str:
    items = "".join(f"<li>{escape(message)}</li>" for message in messages)
    return f'<div class="notes {tone}"><h3>{heading}</h3><ul>{items}</ul></div>' if items else ""


def _table(table: Table) -> str:
    head = "".join(f'<th scope="col">{escape(column)}</th>' for column in table.columns)
    rows = []
    for name, *cells in table.rows:
        figures = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        rows.append(f'<tr><th scope="row">{escape(name)}</th>{figures}</tr>')
    section = (
        '<section class="card"><h2>Lots</h2><div class="scroll" tabindex="0">'
        f'<table class="figures"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody>'
        "</table></div></section>"
    )
    return section if rows else ""
