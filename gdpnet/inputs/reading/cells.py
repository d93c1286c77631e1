"""From a cell to the value that a TOML file would have."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from gdpnet.inputs.reading.columns import Column
from gdpnet.inputs.reading.sheets import Cell, Formatted, Percentage, Unreadable, narrow
from gdpnet.units.names import is_unit
from gdpnet.units.quantities import same_unit

_BLANKS = ("-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "n.a.", "nan", "none", "null")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_NUMBER = re.compile(r"([-+]?[.,]?\d(?:[\d.,]|['\u2019\s](?=\d{3}(?!\d)))*)([eE][-+]?\d+)?\s*((?![\d.,]).*)")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")


def _split(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(narrow(text).replace("\N{MINUS SIGN}", "-").lstrip("'").rstrip("*†‡"))


def is_number(cell: Cell) -> bool:
    """With or without a unit."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    match = _split(cell)
    return match is not None and (not match[3] or is_unit(match[3]))


def own_unit(cell: Cell) -> str:
    """The unit that a cell shows after its number."""
    if isinstance(cell, Formatted):
        return cell.unit
    return match[3] if isinstance(cell, str) and (match := _split(cell)) else ""


def _mark(digits: str) -> str | None:
    """The decimal mark that these digits alone show the writer to use."""
    marks = re.sub(r"[^.,]", "", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    return {".": ",", ",": "."}[marks[0]] if _GROUPED.fullmatch(digits) else marks[-1]


class Cells:
    """Reads the cells of one sheet. Its numbers together say whether `1,234` is more than a thousand."""

    def __init__(self, amounts: Iterable[Any], semicolons: bool) -> None:
        found = (_split(cell) for cell in amounts if isinstance(cell, str))
        self._marks = {_mark(match[1]) for match in found if match} - {None}
        self._semicolons = semicolons

    def read(self, cell: Cell, column: Column) -> Any:
        """None for an empty cell. Raises ValueError with the cause."""
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        is_name = column.key.leaf is str and column.key.required
        if cell is None or (not is_name and isinstance(cell, str) and cell.lower() in _BLANKS):
            return None
        if column.wrappers or column.key.table:
            return self._compound(cell, column)
        if column.key.leaf is str:
            return _text(cell, column.key.choices)
        if column.key.leaf is bool:
            return _FLAGS.get(_text(cell, ()).lower(), cell)
        if isinstance(cell, Formatted):
            return _as_shown(cell, column) if column.key.quantity else self.read(cell.real, column)
        amount = self._amount(cell, column.unit)
        return (
            int(amount)
            if column.key.leaf is int and isinstance(amount, float) and amount.is_integer()
            else amount
        )

    def _compound(self, cell: Cell, column: Column) -> Any:
        """TOML, as in `[1, 2]`; or `1 to 2` for a range, and `a, b` or `a; b` for a list."""
        wrapper, inner = column.wrappers[:1], column._replace(wrappers=column.wrappers[1:])
        if isinstance(cell, str) and cell[0] in "[{":
            try:
                cell = tomllib.loads(f"value = {cell}")["value"]
            except tomllib.TOMLDecodeError:
                raise ValueError(f"{cell} is no list or table as TOML writes one") from None
        if isinstance(cell, dict):
            return {k: self.read(x, inner) for k, x in cell.items()} if wrapper == ("dict",) else cell
        if isinstance(cell, list):
            return [self.read(item, inner) for item in cell] if wrapper else cell
        if column.key.name == "route":
            return [{"step": step} for step in re.findall(r"\w+", str(cell).lower())]
        if wrapper in ((), ("dict",)):
            raise ValueError(f"needs a column for each of its keys, as in {column.name}.KEY")
        is_text = column.key.leaf is str
        between = (
            r"\s+to\s+|\s*\.\.\s*" if wrapper == ("pair",) else r"\s*[,;]\s*" if is_text else r"\s*;\s*|,\s+"
        )
        parts = re.split(between, cell) if isinstance(cell, str) else [cell]
        items = [self.read(part, inner) for part in parts if part != ""]
        units = {item.partition(" ")[2] if isinstance(item, str) else "" for item in items}
        if not is_text and "" in units and len(units) > 1:
            raise ValueError(f"'{cell}' gives a unit to only some of its numbers")
        return items[0] if len(items) == 1 and not is_text else items

    def _amount(self, cell: Cell, unit: str) -> Any:
        if isinstance(cell, Percentage):
            return f"{cell:.14g} %"
        if isinstance(cell, str):
            match = _split(cell)
            if not match:
                raise ValueError(f"must be a number, not '{cell}'")
            cell, unit = float(self._digits(match[1]) + (match[2] or "")), match[3] or unit
        return f"{cell!r} {unit}" if unit and not isinstance(cell, bool | list | dict) else cell

    def _digits(self, digits: str) -> str:
        mark = _mark(digits)
        if _EITHER.fullmatch(digits):
            if len(self._marks) == 1:
                (mark,) = self._marks
            elif self._marks or self._semicolons or "," in digits:
                small, large = digits.replace(",", ".") + "0", re.sub(r"[.,]", "", digits)
                raise ValueError(f"{digits} may mean {small} or {large}: write one of those")
        whole, point, part = digits.partition(mark or ".")
        grouped = re.fullmatch(r"[-+]?(\d*|[1-9]\d{0,2}([^\d]\d{3})+)", whole)
        if not grouped or re.search(r"[.,]", part):
            raise ValueError(f"must be a number, not '{digits}'")
        return re.sub(r"[^-+\d]", "", whole) + ("." + re.sub(r"\D", "", part) if point else "")


def _as_shown(cell: Formatted, column: Column) -> str:
    """In the unit of its format, which may not contradict its heading."""
    if not column.unit or (cell.scale > 1 and is_unit(cell.unit)):
        return f"{cell / cell.scale!r} {cell.unit}"
    if is_unit(cell.unit) and not same_unit(cell.unit, column.unit):
        raise ValueError(f"is formatted as {cell.unit}, but headed {column.unit}: change one of them")
    return f"{cell.real!r} {column.unit}"


def _text(cell: Cell, choices: tuple[str, ...]) -> str:
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return next(
        (choice for choice in choices if text.lower() in (choice, choice[0] * (len(choices) == 2))), text
    )
