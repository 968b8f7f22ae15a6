"""A schedule as a workbook: the production orders to release, and the shipments."""

from lotcycle.reporting.orders import order_columns, shipment_columns, skipped_runs
from lotcycle.reporting.summary import notes_of
from lotcycle.reporting.tables import note_columns
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.plain_words import in_plain_words
from lotcycle.schemas.schedule import Schedule


def schedule_workbook(schedule: Schedule) -> bytes:
    """The orders come first, unless they must not be released."""
    names = {operation.item for operation in schedule.operations}
    notes = notes_of(schedule) | {"Orders": skipped_runs(schedule)}
    plain = {topic: [in_plain_words(text, names) for text in notes[topic]] for topic in notes}
    sheets = [
        ("schedule", order_columns(schedule)),
        ("shipments", shipment_columns(schedule)),
    ]
    sheets.insert(0 if schedule.status == "infeasible" else 1, ("warnings", note_columns(plain)))
    book = Book(schedule.id or "")
    for name, columns in sheets:
        book.columns(name, columns)
    return book.close()
