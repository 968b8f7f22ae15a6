"""The estimates of demand in a reply, and the warnings about the histories behind them."""

from collections.abc import Iterator

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.pricing import PricedPolicy
from lotcycle.planning.case import Case
from lotcycle.planning.wording import duration, listing, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.plan import Estimate

#: A history is too short to trust with fewer figures than this, or for days, than four weeks have.
_FEWEST_FIGURES = {"hour": 4 * 168, "day": 28, "week": 12, "month": 12, "year": 5}
_FEWEST_SALES = 3


def exposure(case: Case, priced: PricedPolicy) -> Floats:
    """Per item, the mean periods from when a lot is set until the next one can meet demand."""
    runs, counts = priced.runs, np.maximum(priced.run_counts, 1)
    setups = np.bincount(runs.item, runs.setups.time, len(counts))
    until_ready = (runs.length * (1.0 + case.model.flows.lead_share) + setups) / counts
    return np.asarray(until_ready + np.fmax(case.model.plant.items.lead_time, 0.0))


def estimates_of(case: Case, priced: PricedPolicy | None) -> list[Estimate] | None:
    """The products of which something was estimated. With no plan, errors are over one figure."""
    demands, products = case.demands, case.demands.given.products
    if not demands.rows and demands.given is case.system:
        return None
    one_figure = np.full(len(case.names), case.system.units.figure_length())
    over = exposure(case, priced) if priced else one_figure
    deviations = case.in_input_order(case.demand_std(over).tolist(), None)
    times, names = case.in_input_order(over.tolist(), None), case.all_product_names
    figures = demands.histories.findings.figures.tolist() if demands.histories else []
    estimates = []
    for place, product in enumerate(products):
        row = demands.rows.get(place)
        has_error = row is not None and product.demand_std is None
        if product.demand is None or has_error:
            source = "forecast" if product.forecast else "demand_history"
            estimate = {
                "name": names[place],
                "demand": case.system.products[place].demand,
                "source": source if product.demand is None else "demand",
                "demand_std": deviations[place] if has_error else None,
                "exposure": times[place] if has_error else None,
                "history_figures": 0 if row is None else figures[row],
            }
            estimates.append(Estimate.model_validate(estimate))
    return estimates or None


def estimate_warnings(case: Case) -> list[Note]:
    """What makes an estimate doubtful."""
    return [*_about_histories(case), *_calendar_days(case)]


def _about_histories(case: Case) -> Iterator[Note]:
    demands, units = case.demands, case.system.units
    if not demands.histories:
        return
    found, places, names = demands.histories.findings, [*demands.rows], case.all_product_names
    products = [demands.given.products[place] for place in places]
    unit = units.demand_period or units.period
    no_forecast = np.array([not each.forecast and each.demand != 0 for each in products])
    gives_demand = no_forecast & [each.demand is None for each in products]
    gives_error = [
        each.demand_std is None and bool(case.system.products[place].demand)
        for place, each in zip(places, products, strict=True)
    ]
    few = (found.figures < _FEWEST_FIGURES[unit]) | (found.sales < _FEWEST_SALES)
    selling = no_forecast & ~found.stopped

    def length(row: int) -> str:
        sales = (
            "" if found.sales[row] == found.figures[row] else f", {found.sales[row]} with demand"
        )
        return f" ({duration(found.figures[row], unit)}{sales})"

    checks = {
        "short_history": (
            few & (gives_demand | gives_error),
            length,
            "The history of {} is too short to trust, so what is estimated from it is rough. "
            "Send a longer one, or a demand and a demand_std.",
        ),
        "demand_stopped": (
            found.stopped & no_forecast,
            lambda _: "",
            "The history of {} ends in more zeros than chance explains. If it is no longer sold, "
            "set its demand to 0. If it only paused, send null for that time, or a forecast.",
        ),
        "demand_trend": (
            (found.trend != 0.0) & selling,
            lambda row: " (rising)" if found.trend[row] > 0.0 else " (falling)",
            "The history of {} has a plain trend, which a steady demand does not follow. Send a "
            "forecast.",
        ),
        "demand_season": (
            found.seasonal & no_forecast,
            lambda _: "",
            "The history of {} swings with the time of year, which a steady demand does not "
            "follow. Send a forecast, so that the schedule builds ahead of the peak.",
        ),
    }
    for code, (flags, detail, message) in checks.items():
        if rows := flags.nonzero()[0].tolist():
            which = listing((names[places[row]] + detail(row) for row in rows), len(rows))
            fields = (f"/products/{places[row]}/demand_history" for row in rows)
            yield note(code, message.format(which), fields)


def _calendar_days(case: Case) -> Iterator[Note]:
    """A period of a day may mean a working day, and then a week has fewer than seven."""
    units = case.system.units
    if units.period not in ("day", "hour") or units.demand_period in (None, units.period):
        return
    if case.demands.rows or any(product.forecast for product in case.system.products):
        message = (
            f"Each {units.demand_period}'s demand is spread over "
            f"{duration(units.figure_length(), f'calendar {units.period}')}. If the period is a "
            f"working {units.period}, that is too little in each: use week as the period."
        )
        yield note("calendar_periods", message, ["/units/period", "/units/demand_period"])
