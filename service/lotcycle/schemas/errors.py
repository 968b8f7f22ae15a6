"""Errors, as the exception that is raised and as the RFC 9457 problem that is sent."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from pydantic import field_validator

from lotcycle.schemas.columns import Column
from lotcycle.schemas.fields import MAX_ERRORS, Reply, about


class FieldError(Reply):
    """One thing to mend."""

    field: str = about("A JSON Pointer such as /products/2/demand; empty for the whole body.")
    message: str = about("What is wrong and what to send.")
    parameter: str | None = about(
        "The query parameter at fault, if it is not the body.", default=None
    )
    sheet: str | None = about("For a workbook, the sheet's name.", default=None)
    row: int | None = about("For a sheet, the row as the spreadsheet numbers it.", "count", None)
    column: str | None = about("For a sheet, the column's letter.", default=None)

    @field_validator("field", "message", mode="before")
    @classmethod
    def _encodable(cls, text: str) -> str:
        return text.encode("utf-8", "backslashreplace").decode()


class Problem(Reply):
    """An error, as application/problem+json (RFC 9457)."""

    type: str = about("Always about:blank; see code.", default="about:blank")
    title: str = about("The name of the HTTP status.")
    status: int = about("The HTTP status.", "status code")
    code: str = about("A stable name for programs to test.")
    detail: str = about("What went wrong and what to do.")
    errors: list[FieldError] = about("The fields to mend, at most 50; a 422 has at least one.")
    draft: dict[str, Any] | None = about(
        "From /import: the system with every cell as typed, to mend, and the warnings.",
        default=None,
    )
    columns: list[Column] | None = about(
        "From a sheet: how each heading was read, and what is unclear.", default=None
    )
    machines: list[str] | None = about("From a sheet: the machines that it names.", default=None)


class InputError(ValueError):
    """The request cannot be answered as it stands. `errors` says which fields to mend, and how."""

    def __init__(
        self,
        detail: str,
        errors: Sequence[FieldError] = (),
        *,
        status: int = 422,
        code: str = "invalid_input",
    ) -> None:
        super().__init__(detail)
        self.detail = detail.encode("utf-8", "backslashreplace").decode()
        self.errors = list(errors[:MAX_ERRORS])
        self.status, self.code = status, code
        self.draft: dict[str, Any] | None = None
        self.columns: list[Column] | None = None
        self.machines: list[str] | None = None

    @classmethod
    def at(cls, field: str, message: str, *, code: str = "invalid_input") -> "InputError":
        """The error for one field."""
        return cls.of([FieldError(field=field, message=message)], code=code)

    @classmethod
    def of(cls, errors: Sequence[FieldError], *, code: str = "invalid_input") -> "InputError":
        """The error for several fields, summed up by the first."""
        first = errors[0]
        detail = (
            f"{first.field}: {first.message}" if first.field and not first.row else first.message
        )
        if len(errors) > 1:
            count = f"At least {MAX_ERRORS - 1}" if len(errors) >= MAX_ERRORS else len(errors) - 1
            detail += f" ({count} more in errors.)"
        return cls(detail, errors, code=code)

    @classmethod
    def in_parameter(cls, name: str, message: str) -> "InputError":
        """The error for a query parameter."""
        return cls(f"{name}: {message}", [FieldError(field="", parameter=name, message=message)])

    def problem(self) -> Problem:
        """The error as a reply."""
        return Problem(
            title=_TITLES.get(self.status) or HTTPStatus(self.status).phrase,
            status=self.status,
            code=self.code,
            detail=self.detail,
            errors=self.errors,
            draft=self.draft,
            columns=self.columns,
            machines=self.machines,
        )


#: Python's own names for the first two differ between its versions. The last is nginx's.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content", 499: "Client Closed Request"}
