"""Which machine each row of a table is for."""

import re
from itertools import pairwise

from lotcycle.planning.wording import listing
from lotcycle.progress import checkpoint
from lotcycle.reading.sheets.grid import is_filled, text_in
from lotcycle.reading.sheets.tables.layout import SheetLayout
from lotcycle.reading.sheets.tables.sums import COUNTED
from lotcycle.reading.sheets.vocabulary.headings import meaning_of
from lotcycle.reading.sheets.vocabulary.words import key_of, meanings
from lotcycle.reading.values import shown, shown_list
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_TEXT_LENGTH

#: Each machine's rows. A table that names no machine has them all under "".
Machines = dict[str, list[int]]
_OF_THE_PRODUCT, _NO_RATE = ("demand", "demand_std", "stock"), {"", "0", "-"}
#: A printed list sets its page number far to the right of its title.
_PAGE_NUMBER = re.compile(r"(?<=\S)\s{3,}[0-9]{1,4}$")


def machines_in(
    layout: SheetLayout, items: list[int], titles: dict[int, str], sums: dict[int, str]
) -> Machines:
    """The items by their machine column, or else by titles such as "Press 2" above them.

    `titles` and `sums` have the texts of the rows that are no items.
    """
    heads_groups = bool(sums) and min(sums) < items[0]
    texts = titles | sums if heads_groups else titles
    by_column = "machine" in layout.read
    names = _from_column(layout, items, texts) if by_column else _from_titles(items, texts)
    machines, spellings = Machines(), dict[str, str]()
    for row, name in zip(items, names, strict=True):
        machines.setdefault(spellings.setdefault(_key(name), name), []).append(row)
    if "" in machines and len(machines) > 1:
        blank, place = machines.pop(""), layout.place_of("machine")
        if len(machines) > 1:
            message = f"The row names no machine. Fill in one of {shown_list(machines)}."
            raise InputError.of([layout.grid.error(row, place, message) for row in blank[:50]])
        (only,) = machines
        message = f"{shown(only)} was taken as the machine of {layout.grid.row_names(blank)} too."
        layout.assume("machine_assumed", message)
        return {only: items}
    return machines if by_column or len(machines) > 1 else {"": items}


def able_machines(layout: SheetLayout, machines: Machines) -> Machines:
    """Without the rows of machines that cannot make their product."""
    if len(machines) == 1 and "capable" not in layout.read:
        return machines
    grid, marks, left_out = layout.grid, layout.place_of("capable"), set[int]()
    rows = [row for own in machines.values() for row in own]
    words = meanings("changeovers")
    said = {row: words.get(key_of(text_in(grid.cell(row, marks)))) for row in rows}
    # Where the column only ticks what is possible, an empty cell says no.
    unable = "no" if "no" in said.values() or "yes" not in said.values() else None
    rates = [layout.place_of(name) for name in ("production_rate", "run_time")]
    for name, own in _rows_by_name(layout, rows).items():
        _share_demand(layout, own)
        able = [row for row in own if said[row] != unable]
        if not able:
            message = f"No machine can make {shown(name)}. Mark one that can, or delete its rows."
            raise grid.refusal(own[0], marks, message)
        rated = [row for row in able if {text_in(grid.cell(row, at)) for at in rates} - _NO_RATE]
        left_out |= set(own) - set(rated or able)
    if left_out:
        names = grid.row_names(sorted(left_out))
        layout.assume(
            "rows_left_out", f"Left out, as the machine cannot make the product: {names}."
        )
    kept = {name: [row for row in own if row not in left_out] for name, own in machines.items()}
    return {name: own for name, own in kept.items() if own}


def _share_demand(layout: SheetLayout, rows: list[int]) -> None:
    """A product's demand and stock may stand in only one of its rows, and then hold for all."""
    grid = layout.grid
    for place in (layout.read[name].place for name in _OF_THE_PRODUCT if name in layout.read):
        given = {cell for row in rows if is_filled(cell := grid.cell(row, place))}
        if len(given) == 1:
            (cell,) = given
            for cells in map(grid.rows.__getitem__, rows):
                cells += [""] * (place + 1 - len(cells))
                cells[place] = cell


def note_shared_products(layout: SheetLayout, machines: Machines, planned: list[str]) -> None:
    """Warn of the products that one of the planned machines shares with another."""
    machine_of = {row: name for name, rows in machines.items() for row in rows}
    shared = [
        f"{shown(name)} ({', '.join(own[:5])})"
        for name, rows in _rows_by_name(
            layout, list(machine_of) if len(machines) > 1 else []
        ).items()
        if len(own := list(dict.fromkeys(map(machine_of.__getitem__, rows)))) > 1
        and not set(own).isdisjoint(planned)
        and not any(
            meanings("role").get(key_of(text_in(layout.grid.cell(row, layout.place_of("role")))))
            == "common"
            for row in rows
        )
    ]
    if shared:
        message = (
            f"On several machines: {listing(shared, len(shared), 10)}. Each machine plans all the "
            "demand in its row. To have one machine chosen for each, use `lotcycle assign`."
        )
        layout.assume("shared_product", message)


def _rows_by_name(layout: SheetLayout, rows: list[int]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for row in rows:
        name = text_in(layout.grid.cell(row, layout.place_of("name")))
        found.setdefault(name or layout.grid.row_names([row]), []).append(row)
    return found


def chosen_machine(layout: SheetLayout, machines: Machines, wanted: str | None) -> str:
    """The machine that the caller named, the only one, or the only one that a filter shows."""
    if wanted is not None:
        if found := next((name for name in machines if name and _key(name) == _key(wanted)), None):
            return found
        known = f"Choose one of {shown_list(machines)}." if any(machines) else "It names none."
        raise InputError.in_parameter("machine", f"The sheet has no {shown(wanted)}. {known}")
    hidden = layout.grid.marks.hidden_rows
    shown_ones = [name for name, rows in machines.items() if not hidden.issuperset(rows)]
    if len(machines) == 1:
        return next(iter(machines))
    if len(shown_ones) == 1:
        others = {name: rows for name, rows in machines.items() if name != shown_ones[0]}
        message = (
            f"Only {shown(shown_ones[0])} was read, as a filter or the like hides the rows of "
            f"{shown_list(others)}. Choose another with --machine (?machine=)."
        )
        layout.assume("hidden_rows", message)
        return shown_ones[0]
    message = (
        f"The sheet has {len(machines):,} machines, {shown_list(machines)}, and each needs a "
        "plan of its own. Choose one with --machine (?machine=), or plan them all with "
        "`lotcycle batch`."
    )
    if column := layout.read.get("machine"):
        message += f" If these are no machines, give {column.flag('ignore')}."
    raise InputError.in_parameter("machine", message)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _from_column(layout: SheetLayout, items: list[int], texts: dict[int, str]) -> list[str]:
    """Where each machine is written only once, it holds for the rows below it as well."""
    grid, place = layout.grid, layout.place_of("machine")
    own = [text_in(grid.cell(row, place))[:MAX_TEXT_LENGTH] for row in items]
    typed = [name for row, name in zip(items, own, strict=True) if is_filled(grid.cell(row, place))]
    if all(own) or any(above == below for above, below in pairwise(typed)):
        return own
    current, carried, is_item = "", {}, set(items)
    for row in layout.table.body:
        text = text_in(grid.cell(row, place))[:MAX_TEXT_LENGTH]
        if text and (row in is_item or (row in texts and text != layout.table.heading(place or 0))):
            current = text if row in is_item else _without_count(text)
        carried[row] = current
    names = [carried[row] for row in items]
    if len(set(names)) > 1:
        message = "Rows with no machine were taken to be on the machine that is named above them."
        layout.assume("machine_assumed", message)
    return names if len(set(names)) > 1 else own if any(own) else names


def _from_titles(items: list[int], texts: dict[int, str]) -> list[str]:
    current, names = "", {}
    for row in sorted([*items, *texts]):
        checkpoint()
        title = _PAGE_NUMBER.sub("", texts[row]) if row in texts else ""
        current = (machine_in(title) if title else None) or current
        names[row] = current
    found = [names[row] for row in items]
    return found if len(set(found) - {""}) > 1 else [""] * len(items)


def machine_in(title: str) -> str | None:
    """The machine of "Press 2", "Press 2 (14)", "Machine: Arburg" or "Lots, work center 1010"."""
    words = _without_count(title[:MAX_TEXT_LENGTH]).replace(":", ": ").split()
    for end in range(1, len(words) if len(words) <= 16 else 0):
        for start in range(max(0, end - 2), end):
            if words[end - 1].endswith(":"):
                name = words[end : end + (3 if start == 0 else 2)]
            elif start == 0 and len(words) <= end + 2:
                name = words
            else:
                name = words[start : end + 1] if words[end][-1].isdigit() else []
            meaning = meaning_of(" ".join(words[start:end])) if name else None
            if meaning and meaning.known == "machine":
                return " ".join(name)
    return None


def _without_count(text: str) -> str:
    counted = COUNTED.fullmatch(text)
    return counted[1] if counted else text
