"""A request's stocks and demand by date to its orders, and what comes of those orders."""

from collections.abc import Iterator
from math import fsum
from operator import itemgetter

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.replenishing.lookahead import AGREED
from lotcycle.model.replenishing.orders import Start, cycles_looked_at, releases_from
from lotcycle.model.replenishing.outlook import DatedDemand, Outlook
from lotcycle.model.replenishing.rolling import can_resize
from lotcycle.model.replenishing.rota import SHORT, Rota
from lotcycle.model.timetable import (
    Corners,
    StockKind,
    projected_stocks,
    shortages_in,
    unplanned_stock,
)
from lotcycle.planning.case import Case
from lotcycle.planning.dates import Dates
from lotcycle.planning.plans import Parts
from lotcycle.planning.wording import figure, listing, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.items import Item, Product
from lotcycle.schemas.schedule import ScheduleOptions
from lotcycle.schemas.times import PERIOD_DAYS, periods_in

#: Each cycle is planned on its own, which takes as long as writing about so many points.
_POINTS_PER_CYCLE = 40


def check_points(case: Case, points: int, unit: str) -> None:
    """Refuse a schedule that is too large."""
    remedy = "Ask for fewer cycles, products or shipments"
    case.limits.check("max_points", points, "/schedule/cycles", unit, remedy)


def descriptions(case: Case) -> dict[str, str | None]:
    """By each item's name."""
    return {name: item.description for name, (item, _) in _items(case).items()}


def _items(case: Case) -> dict[str, tuple[Item, str]]:
    """The system's items by name, each with its JSON Pointer."""
    system = case.system
    items: list[tuple[Item, str]] = [(p, f"/products/{at}") for at, p in enumerate(system.products)]
    if system.common_part:
        items.insert(0, (system.common_part, "/common_part"))
    return dict(zip(case.system_names, items, strict=True))


class Projection:
    """The orders from today's stock."""

    def __init__(
        self,
        case: Case,
        priced: PricedPolicy,
        safety_stock: Floats,
        options: ScheduleOptions,
        dates: Dates,
    ) -> None:
        runs, made = priced.runs, set(case.names)
        self._case, self._dates, self._items = case, dates, _items(case)
        self._unmade = [name for name in case.system_names if name not in made]
        self.length = options.cycles * runs.cycle_time
        per_cycle = max(len(runs.item) // runs.cycles, _POINTS_PER_CYCLE)
        check_points(case, options.cycles * per_cycle, "schedule points or more")
        outlook = Outlook(case.model, self._demand(case.names), dates.working_time())
        self._rota = rota = Rota(case.model, priced, outlook)
        far = cycles_looked_at(rota, periods_in("year", case.system.units.period))
        work = options.cycles * (far + 2 * runs.cycles) * len(rota.lineup.item)
        remedy = "Ask for fewer cycles or products, or for a shorter wheel"
        case.limits.check("max_cell_products", work, "/schedule/cycles", "runs to look at", remedy)

        stock = np.array([self._items[name][0].stock or 0.0 for name in case.names])
        self._start = Start(stock, safety_stock, _last_item(case, options))
        turn = _first_turn(options, runs.cycles)
        self.releases, self._turn, self._end = releases_from(
            rota, self._start, turn, options.cycles, far, case.stop.is_due
        )

    def outcome(self) -> tuple[list[tuple[int, StockKind, Corners]], Parts]:
        """The projected stocks, and the fields that only a schedule from stock has."""
        case, rota, start, length = self._case, self._rota, self._start, self.length
        demand, runs = rota.outlook.demand, [each.run for each in self.releases]
        stocks: list[tuple[int, StockKind, Corners]] = []
        shortages, positions = [], {}
        projected = projected_stocks(
            case.model, runs, length, start.stock, demand, rota.outlook.working
        )
        for item, own in projected:
            name, safety = case.names[item], float(start.safety_stock[item])
            used = next(iter(own.values()))
            # Times are only worked out so closely, which can leave a trace of a unit owed.
            trace = min(AGREED * rota.runs.cycle_time * case.model.flows.demand[item], 0.01)
            shortages += self._shortages(name, used, max(SHORT * rota.noise[item], trace))
            closing = fsum(
                own[kind][-1][1] for kind in ("good", "customer", "in_transit") if kind in own
            )
            cover = demand.outlasts(start.stock[item : item + 1], item)[0]
            if item < case.model.plant.first_product:
                cover = max(start.stock[item], 0.0) / case.model.flows.demand[item]
            positions[name] = self._position(name, safety, cover, closing)
            own |= {"safety": [(0.0, safety), (length, safety)]} if safety else {}
            stocks += [(item, kind, corners) for kind, corners in own.items()]

        unplanned = self._demand(self._unmade)
        for item, name in enumerate(self._unmade):
            stock = self._items[name][0].stock or 0.0
            corners = unplanned_stock(stock, unplanned, item, length)
            shortages += self._shortages(name, corners, 0.0)
            cover = unplanned.outlasts(np.array([stock]), item)[0]
            positions[name] = self._position(name, 0.0, cover, corners[-1][1])
        shortages.sort(key=itemgetter("start"))
        warnings = [
            *self._about_shortages(shortages),
            *self._not_made(unplanned),
            *self._without_stock(),
            *self._too_old(positions),
            *self._dates.warnings,
        ]
        return stocks, {
            "warnings": warnings,
            "shortages": shortages,
            "positions": [positions[name] for name in case.system_names],
            "first_cycle": self._turn + 1,
            "next_cycle": self._end.turn + 1,
            "next_start": self._dates.moment(length),
            "last_item": case.names[self._end.last],
        }

    def _demand(self, names: list[str]) -> DatedDemand:
        """In each figure the larger of the forecast and the orders. Past its end, demand."""
        items = [self._items[name][0] for name in names]
        products = {at: item for at, item in enumerate(items) if isinstance(item, Product)}
        lists = [each or () for p in products.values() for each in (p.forecast, p.customer_orders)]
        count = max(map(len, lists), default=0)
        self._case.limits.check_figures(count * len(names))
        rates = np.array([getattr(item, "demand", 0.0) for item in items])
        times = np.array([0.0, *self._dates.figure_ends(count)])
        figures = np.diff(times)[:, None] * rates
        for at, product in products.items():
            forecast, orders = product.forecast or [], product.customer_orders or []
            figures[: len(forecast), at] = forecast
            figures[: len(orders), at] = np.maximum(figures[: len(orders), at], orders)
        return DatedDemand.of(times, figures, rates)

    def _shortages(self, name: str, corners: Corners, noise: float) -> list[Parts]:
        return [
            {
                "item": name,
                "description": self._items[name][0].description,
                "start": start,
                "end": end,
                "quantity": most,
                "start_date": self._dates.moment(start),
                "end_date": self._dates.moment(end),
            }
            for start, end, most in shortages_in(corners, noise)
        ]

    def _position(self, name: str, safety: float, cover: float, closing: float) -> Parts:
        item, days = self._items[name][0], cover * PERIOD_DAYS[self._case.system.units.period]
        return {
            "item": name,
            "description": item.description,
            "stock": item.stock or 0.0,
            "safety_stock": safety,
            "days_of_cover": float(days) if days < np.inf else None,
            "closing_stock": closing,
        }

    def _note(self, code: str, message: str, names: list[str], field: str) -> Iterator[Note]:
        """One warning for these items, if there are any. They take the place of {items}."""
        if names:
            text = message.replace("{items}", listing(names, len(names)))
            yield note(code, text, (f"{self._items[name][1]}/{field}" for name in names))

    def _about_shortages(self, shortages: list[Parts]) -> Iterator[Note]:
        worst = sorted(shortages, key=itemgetter("quantity"), reverse=True)
        names = [*dict.fromkeys(each["item"] for each in worst)]
        remedies = ["Tell the customers", "add working time"]
        plant = self._case.model.plant
        if not any(each["start"] for each in shortages):
            remedies.insert(1, "check the stock, as there is none at the start")
        elif not can_resize(self._rota, plant.effort) and can_resize(self._rota, "thorough"):
            remedies.append("try the effort thorough, which may find lots that run less short")
        if plant.max_utilization < 1.0:
            remedies.append("raise max_utilization")
        is_short = np.isin(self._case.names, names)
        if (is_short & (np.fmin(plant.items.max_lot_size, plant.items.shelf_life) > 0.0)).any():
            remedies.append("check the lot limits and shelf lives")
        most = figure(worst[0]["quantity"], 3) if worst else ""
        message = (
            f"Stock of {{items}} runs out, by up to {most} units, and these orders cannot prevent "
            f"it. {', or '.join(remedies)}."
        )
        return self._note("shortages", message, names, "stock")

    def _not_made(self, demand: DatedDemand) -> Iterator[Note]:
        stocks = [self._items[name][0].stock or 0.0 for name in self._unmade]
        lacking = zip(self._unmade, demand.totals[-1] > stocks, strict=True)
        message = (
            "The stock of {items} does not cover what is owed, ordered or forecast, but with no "
            "demand there is no run in the plan. Send a demand above 0 to have it made."
        )
        return self._note(
            "orders_without_demand", message, [n for n, no in lacking if no], "demand"
        )

    def _without_stock(self) -> Iterator[Note]:
        names = [name for name in self._case.names if self._items[name][0].stock is None]
        message = "There is no stock for {items}, so it counts as 0. Send each item's stock."
        return self._note("stock_missing", message, names, "stock")

    def _too_old(self, positions: dict[str, Parts]) -> Iterator[Note]:
        days = self._rota.outlook.life * PERIOD_DAYS[self._case.system.units.period]
        names = [
            name
            for name, life in zip(self._case.names, days.tolist(), strict=True)
            if (cover := positions[name]["days_of_cover"]) is not None and cover > life
        ]
        message = (
            "Today's stock of {items} will not be used within its shelf life, even if it is fresh. "
            "It all counts here, so leave out what will be thrown away."
        )
        return self._note("stock_outlasts_shelf_life", message, names, "stock")


def _first_turn(options: ScheduleOptions, cycles: int) -> int | None:
    if options.first_cycle is None:
        return None
    if options.first_cycle > cycles:
        allowed = "1" if cycles == 1 else f"a cycle from 1 to {cycles:,}"
        repeats = "each cycle" if cycles == 1 else f"after {cycles:,} cycles"
        message = f"The plan repeats {repeats}. Send {allowed}, or leave it out."
        raise InputError.at("/schedule/first_cycle", message)
    return options.first_cycle - 1


def _last_item(case: Case, options: ScheduleOptions) -> int | None:
    if options.last_item is None:
        return None
    if options.last_item not in case.names:
        message = (
            f'No item that is made is called "{options.last_item}". Send the name of one with the '
            "same changeovers, or leave it out."
        )
        raise InputError.at("/schedule/last_item", message)
    return case.names.index(options.last_item)
