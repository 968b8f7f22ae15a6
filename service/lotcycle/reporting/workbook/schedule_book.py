"""A schedule as a workbook: the production orders to release, and the shipments."""

from typing import Any

from lotcycle.reporting.orders import order_columns, shipment_columns, skipped_runs
from lotcycle.reporting.summary import notes_of
from lotcycle.reporting.tables import Column
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.schedule import Schedule


def schedule_workbook(schedule: Schedule) -> bytes:
    """The orders come first, unless there is something to read before releasing them."""
    book = Book(schedule.id or "")
    add_notes(book, "notes", notes_of(schedule) | {"Orders": skipped_runs(schedule)})
    add_schedule(book, schedule)
    return book.close()


def add_schedule(book: Book, schedule: Schedule) -> None:
    """One sheet of production orders, and one of shipments."""
    book.columns("schedule", order_columns(schedule))
    book.columns("shipments", shipment_columns(schedule))


def add_notes(book: Book, name: str, notes: dict[str, list[Any]]) -> None:
    """A sheet with one sentence or figure a row, each under its topic."""
    topics = [None if at else topic for topic, texts in notes.items() for at in range(len(texts))]
    sentences = [text for texts in notes.values() for text in texts]
    book.columns(name, [Column("Topic", "text", topics), Column("Plan", "prose", sentences)])
