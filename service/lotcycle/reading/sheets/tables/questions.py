"""What must be answered before a table can be read: its unclear columns and its missing ones."""

from collections.abc import Collection

from lotcycle.planning.wording import listing
from lotcycle.reading.sheets.cells import is_number, number_in
from lotcycle.reading.sheets.columns import QUALIFIERS, REQUIRED, TARGETS, field_given_by
from lotcycle.reading.sheets.tables.evidence import Candidate
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.vocabulary.headings import IGNORE, Meaning
from lotcycle.reading.sheets.vocabulary.units import Unit
from lotcycle.reading.values import shown
from lotcycle.schemas.fields import MAX_ERRORS

#: Leaving these out does not change a plan's lots, so a doubt about them is no reason to stop.
_HARMLESS = {"name", "description", "family", "unit_cost", "unit_value", "price_unit", "delivery"}
#: A "Batch size" is as often today's lot, and a "Min Qty" a level of stock, as one of these.
_LIMITS = {"min_lot_size", "max_lot_size", "fixed_lot_size", "lot_multiple", "max_run_interval"}
#: What these could be as well, in a table that has a defect rate.
_BESIDE_DEFECTS = {
    "scrap_share": (
        "may be a share of the lot or of the defects",
        "scrap_fraction",
        "scrap_markup",
    ),
    "yield": ("may count the good units before rework or after it",),
}
_OTHER_WAYS = {
    "holding_cost": " A unit cost and --holding-rate also give the holding cost.",
    "setup_cost": " A setup time and --setup-cost-per-hour also give the setup cost.",
    "unit_cost": " The holding cost is a percentage, which is taken of the unit cost.",
    "setup_time": " The setup cost is given per hour.",
}


def ask_what_is_open(
    layout: Layout, candidates: list[Candidate], sheet_values: Collection[str]
) -> None:
    """Add to a layout's errors. Only a column that could give what is lacking is asked about."""
    known = {*layout.read, *sheet_values}
    given = known | set(map(field_given_by, known))
    idle = {name for name, owner in QUALIFIERS.items() if owner not in known}
    idle |= set() if "run_time" in known or layout.has_rate_in_shots else {"cavities"}
    in_own_names = {each.known for each in candidates if each.named} >= set(REQUIRED)
    for each in candidates:
        if each.meaning is None or each.known or each.column.target or each.column.question:
            continue
        options = [name for name in each.meaning.targets if name != IGNORE]
        lacking = [name for name in options if not {name, field_given_by(name)} & (given | idle)]
        matters = set(lacking) - _HARMLESS and _could_be(each, each.meaning, lacking[0])
        if matters and in_own_names and _is_only_a_hint(each, lacking):
            _point_out(layout, each, lacking)
        elif (matters or each.column.mapped) and len(layout.errors) < MAX_ERRORS:
            _ask(layout, each, each.meaning, lacking or options)
    if known & {"defect_rate", "defect_rate_max"}:
        _ask_beside_defects(layout)
    missing = [name for name in REQUIRED if name not in given]
    if "holding_rate" in known and not known & {"holding_cost", "unit_cost", "unit_value"}:
        missing.append("unit_cost")
    if "setup_cost_per_hour" in known and not known & {"setup_cost", "setup_time"}:
        missing.append("setup_time")
    unread = (each.cells for each in candidates if not each.column.target and not each.meaning)
    only_times = missing == ["setup_cost", "holding_cost"] and "setup_time" in known
    if only_times and not any(any(map(is_number, cells)) for cells in unread):
        layout.has_no_costs = True
        layout.assume(
            "costs_assumed", "There is no setup or holding cost, so both were taken as 0."
        )
    elif missing and not layout.errors:
        _name_missing(layout, missing)


def repeats_defects(yields: Candidate, defects: Candidate) -> bool:
    """Whether a yield is only the rest of the defect rate, as fractions or in per cent."""
    pairs = zip(yields.cells, defects.cells, strict=True)
    numbers = ((number_in(good, None) or 0, number_in(bad, None) or 0) for good, bad in pairs)
    return all(
        any(abs(good / (100 if good > 1 else 1) + bad * share - 1) < 1e-6 for share in (1, 0.01))
        for good, bad in numbers
    )


def _could_be(candidate: Candidate, meaning: Meaning, target: str) -> bool:
    if target != "machine":
        return TARGETS[target].range is not None and candidate.has_numbers()
    texts = set(candidate.texts()) - {""}
    named = len(texts) < len(candidate.cells) and not any(map(is_number, texts))
    return len(texts) > 1 and (named or not meaning.doubtful)


def _is_only_a_hint(candidate: Candidate, targets: list[str]) -> bool:
    """Whether a column may be a limit, in a table that would call a limit by its own name."""
    is_vague = candidate.meaning is not None and not candidate.meaning.doubtful
    return is_vague and not candidate.column.mapped and _LIMITS.issuperset(targets)


def _point_out(layout: Layout, candidate: Candidate, targets: list[str]) -> None:
    column, others = candidate.column, "".join(f", or ={name}" for name in targets[1:])
    message = (
        f"{shown(column.heading)} was not taken as a limit, so the plan may not keep to it. If it "
        f"is one, give {column.flag(targets[0])}{others} (?column=)."
    )
    layout.assume("limit_ignored", message)


def _ask(layout: Layout, candidate: Candidate, meaning: Meaning, targets: list[str]) -> None:
    column, answers = candidate.column, targets
    unit = layout.table.unit(column.place)
    text = f"{column.heading} ({unit})" if unit else column.heading
    heading, names = shown(text), " or ".join(f'"{name}"' for name in targets)
    if not meaning.doubtful:
        labels = " or ".join(TARGETS[name].label.lower() for name in targets)
        question = f"{heading} could be the {labels}, or something else."
    elif "%" in text:  # no answer may turn a percentage into an amount
        in_percent = Meaning(tuple(targets), meaning.unit).in_unit(Unit({"share"}, share=0.01))
        answers = [f"{name}:%" for name in in_percent.targets] if in_percent else []
        question = f"{heading} is not a known column. Is it {names}?"
        if not answers:
            question = f"{heading} is a percentage, but {names} is none. Write the amounts."
    else:
        question = f"{heading} is not a known column, or its unit is not. Is it {names}?"
        question += " Any other unit may follow the colon." * bool(TARGETS[targets[0]].units)
        # Where the unit is in doubt, an answer without one could be read wrongly.
        answers = [
            f"{name}:{each}" if each else name
            for name in targets
            for each in TARGETS[name].units[:3] or ("",)
        ]
    layout.ask(column, question, [*answers, IGNORE])


def _ask_beside_defects(layout: Layout) -> None:
    for name, (doubt, *others) in _BESIDE_DEFECTS.items():
        if (column := layout.read.get(name)) and not column.mapped:
            unit = ":%" * (column.unit.share == 0.01)
            answers = [each + unit for each in (name, *others)]
            layout.ask(column, f"{shown(column.heading)} {doubt}.", [*answers, IGNORE])


def _name_missing(layout: Layout, missing: list[str]) -> None:
    headings = [shown(each.heading) for each in layout.columns if each.heading]
    message = (
        f"Add a column for {listing(missing, len(missing), 6)}, which every product needs. The "
        f"headings found are {listing(headings or ['none'], len(headings), 30)}. If one of them is "
        f"it, say so with --column 'HEADING={missing[0]}' (?column=)."
    )
    layout.fail(None, message + "".join(_OTHER_WAYS.get(name, "") for name in missing))
