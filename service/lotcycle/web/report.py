"""A plan and its charts as one HTML file that needs no server and no network."""

import json
from html import escape
from string import Template

from lotcycle.reporting.charts.catalogue import CHARTS, draw
from lotcycle.reporting.charts.figure import plotly_script
from lotcycle.reporting.charts.subject import Subject
from lotcycle.reporting.plan_tables import cost_columns
from lotcycle.reporting.summary import summarize
from lotcycle.reporting.tables import Table
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.system import System
from lotcycle.web.files import STATIC


def report(system: System, plan: Plan, limits: Limits) -> bytes:
    """The answer, its tables and its charts."""
    subject, summary = Subject(system, plan, limits), summarize(plan, system).in_plain_words(system)
    drawings = {name: each for name in CHARTS if (each := draw(name, subject)).figure}
    charts = (
        f'<figure><h3>{CHARTS[name][0]}</h3><div id="chart-{name}"></div>'
        f"<figcaption>{escape(drawing.caption)}</figcaption></figure>"
        for name, drawing in drawings.items()
    )
    figures = {name: drawing.figure for name, drawing in drawings.items()}
    tables = [*summary.tables(), Table.of("Costs", cost_columns(plan))]
    page = Template((STATIC / "report.html").read_text("utf-8")).substitute(
        title=escape(f"Plan for {plan.id}" if plan.id else "Plan"),
        style=(STATIC / "report.css").read_text("utf-8"),
        state="good" if summary.feasible else "bad",
        headline=escape(summary.headline),
        details=_items(summary.details),
        notes="".join(_notes(*each) for each in summary.notes().items()),
        tables="\n".join(map(_table, tables)),
        charts="\n".join(charts),
        plotly=plotly_script().read_text("utf-8"),
        figures=json.dumps(figures).replace("<", "\\u003c"),
    )
    return page.encode()


def _items(sentences: list[str]) -> str:
    return "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)


def _notes(heading: str, messages: list[str]) -> str:
    notes = f'<div class="notes"><h3>{heading}</h3><ul>{_items(messages)}</ul></div>'
    return notes if messages else ""


def _table(table: Table) -> str:
    def cells(texts: list[str], tag: str) -> str:
        kinds = (' class="text"' * (at in table.text_columns) for at in range(len(texts)))
        pairs = zip(kinds, texts, strict=True)
        return "".join(f"<{tag}{kind}>{escape(text)}</{tag}>" for kind, text in pairs)

    rows = "".join(f"<tr>{cells(row, 'td')}</tr>" for row in table.rows)
    section = (
        f'<section><h2>{table.title}</h2><div class="scroll" tabindex="0"><table>'
        f"<thead><tr>{cells(table.columns, 'th')}</tr></thead><tbody>{rows}</tbody>"
        "</table></div></section>"
    )
    return section if rows else ""
