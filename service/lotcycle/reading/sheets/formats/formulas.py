"""The little that is read from a formula: whether it adds up its own row or column, or is zero."""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any, Literal

from lotcycle.reading.sheets.grid import Place

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_CELL = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_SUM = re.compile(
    rf"\+?{_CELL}(?:\+{_CELL})+"
    r"|\+?(?:_xlfn\.)?(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MIN|MAX|COUNTA?)\([^!()]*\)"
)
#: A whole column of one of Excel's tables, such as [Demand].
_TABLE_COLUMN = re.compile(r"[(,]\w*\[[^\[\]@#]+\]\)")
_ARITHMETIC = re.compile(rf"(?:{_CELL}|[0-9.+*/() -]){{1,60}}")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def place_of(reference: str) -> Place:
    """The place of a cell such as B7."""
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise ValueError("not a cell reference")
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]), column - 1


def adds_up(formula: str, place: Place) -> Literal["column", "row"] | None:
    """What a formula sums or averages, if that is only other cells of its own column or row."""
    if not _SUM.fullmatch(formula):
        return None
    if "[" in formula:
        return "column" if _TABLE_COLUMN.search(formula) else None
    places = [place_of(reference) for reference in re.findall(_CELL, formula)]
    if {column for _, column in places} == {place[1]}:
        return "column"
    return "row" if {row for row, _ in places} == {place[0]} else None


def result_of(formula: str, value_at: Callable[[Place], Any]) -> float | None:
    """The value of plain arithmetic on numbers and cells; None for any other formula."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(number) if isinstance(number, int | float):
                return float(number)
            case ast.Name(reference):
                return float(value_at(place_of(reference)))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
        raise ValueError("not plain arithmetic")

    if not _ARITHMETIC.fullmatch(formula) or re.search(r"[0-9.)] *\(|[0-9.][A-Z]", formula):
        return None
    try:
        return value(ast.parse(formula.replace("$", "").strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        return None
