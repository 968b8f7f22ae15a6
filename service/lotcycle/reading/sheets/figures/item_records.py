"""Giving each item its demand by date and its stock, from all the tables that have them."""

from collections import Counter
from datetime import date, datetime
from typing import Any

from lotcycle.planning.wording import note
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.figures.demand import FIELDS, DemandByDate
from lotcycle.reading.sheets.figures.movements import DemandReader, Entries
from lotcycle.reading.sheets.figures.stock import StockReader
from lotcycle.reading.sheets.sources import Sources
from lotcycle.reading.sheets.vocabulary.dates import LONG_SPANS
from lotcycle.reading.sheets.vocabulary.words import ItemNames
from lotcycle.reading.values import shown_list
from lotcycle.schemas.advice import Note

#: What is said of the items that a kind of table has no row for.
_LACKING = {
    "history": "No past demand was found for {}.",
    "forecast": "No forecast was found for {}.",
    "customer_orders": "No customer orders were found for {}.",
    "stock": "No stock was found for {}, so it counts as 0.",
    "demand": "With no other figure of demand, nothing is made of {}.",
}


def items_in(document: dict[str, Any]) -> list[dict[str, Any]]:
    """A document's common part, if any, then its products."""
    return [*filter(None, [document.get("common_part")]), *document["products"]]


def names_in(document: dict[str, Any]) -> list[str]:
    """The names of those items, with the defaults filled in."""
    numbered = enumerate(items_in(document), not document.get("common_part"))
    return [str(item.get("name") or (f"P{at}" if at else "common")) for at, item in numbered]


class ItemRecords:
    """What the tables say of some items. `units` has the period and the demand_period, if given."""

    def __init__(
        self,
        sources: Sources,
        names: ItemNames,
        units: dict[str, Any],
        options: ReadOptions,
        decimal: DecimalMark | None,
        *,
        has_demand: bool = False,
    ) -> None:
        self._notes: list[Note] = []
        self._lacking: dict[str, dict[str, None]] = {kind: {} for kind in _LACKING}
        self._stocks: Counter[str] | None = None
        #: The roles for which a plan's own workbook has a list. It need not name every product.
        self._own: set[str] = set()
        tables: list[Entries] = []
        for records, role, is_given in sources.records:
            given = (records, names, options, None if records.grid.file else decimal)
            if role == "stock":
                stock, self._stocks, roles = StockReader(*given), self._stocks or Counter(), [role]
                self._stocks.update(stock.stock())
                self._notes += stock.notes
            else:
                reader = DemandReader(*given)
                found = reader.demand(role if is_given else None)
                if has_demand and not is_given:
                    found = [each for each in found if self._is_fine_enough(each)]
                tables, roles = [*tables, *found], [each.role for each in found] or [role]
                self._notes += reader.notes
            self._own.update(roles if records.grid.is_own else ())
            for each in roles:
                sources.note_role(records, each)
        self._lists: dict[str, dict[str, list[float | None]]] = {
            each.role: {} for each in sources.records if each.is_given and each.role in FIELDS
        }
        #: What the system's units must say of the lists.
        self.units: dict[str, Any] = {}
        if tables:
            demand = DemandByDate(tables, list(names), units, options.limits)
            self._lists |= demand.lists(_start_of(options))
            self._notes += demand.notes
            self.units = {"demand_period": demand.demand_period} if demand.demand_period else {}

    def fill(self, document: dict[str, Any]) -> None:
        """Give a system's items their figures, in the place of any that they had."""
        for item, name in zip(items_in(document), names_in(document), strict=True):
            if self._stocks is not None:
                item["stock"] = float(self._stocks[name])
                if name not in self._stocks:
                    self._lacking["stock"][name] = None
            if item is not document.get("common_part"):
                self._fill_lists(item, name)

    def warnings(self) -> list[Note]:
        """What was left out or assumed, and the items that a table has no row for."""
        return self._notes + [
            note("unmatched", _LACKING[kind].format(shown_list(names)), [])
            for kind, names in self._lacking.items()
            if names
        ]

    def _is_fine_enough(self, table: Entries) -> bool:
        """Past quarters or years beside the items' own demand are only there to be looked at."""
        length = table.spans[0].length
        if table.role != "history" or length not in LONG_SPANS:
            return True
        message = f"{table.records.grid.label}: The past demand by {length} was not used."
        self._notes.append(note("period_left_out", message, []))
        return False

    def _fill_lists(self, product: dict[str, Any], name: str) -> None:
        for role, lists in self._lists.items():
            product.pop(FIELDS[role], None)
            if name in lists:
                product[FIELDS[role]] = lists[name]
            elif role not in self._own:
                self._lacking[role][name] = None
        role = next((role for role in ("history", "forecast") if self._lists.get(role)), "")
        if (
            role
            and not self._own
            and product.keys().isdisjoint(("demand", "demand_history", "forecast"))
        ):
            product[FIELDS[role]] = [0.0] * max(map(len, self._lists[role].values()))
            self._lacking["demand"][name] = None


def _start_of(options: ReadOptions) -> date | None:
    start = options.forecast_start or options.overrides.get("schedule", {}).get("start")
    return start.date() if isinstance(start, datetime) else start
