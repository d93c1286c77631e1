"""The cells of a CSV file or of a workbook's sheets, with their row numbers."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

from gdpnet import limits
from gdpnet.errors import InputError, suggest
from gdpnet.files import read_bytes, read_text
from gdpnet.units.names import CURRENCIES, is_unit, with_codes

Cell: TypeAlias = Any
"""What a sheet holds in one place: text, a number, a truth, `Unreadable`, or None."""

WORKBOOKS = (".xlsx", ".xlsm")
_SUFFIX = re.compile(
    r"""((?:\[[^\]]*\]|"[^"]*"|[^"0#?G\[])*)(?:General|[0#?,.]*[0#?]\.?(?:[Ee][-+]0+)?)(,*)(.*)"""
)
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


class Unreadable(NamedTuple):
    """A cell with no usable value."""

    cause: str


@dataclass
class Sheet:
    origin: str
    rows: list[tuple[int, list[Cell]]]
    """Those that are not empty, each with its number. An empty cell is None."""
    semicolons: bool = False
    title: str = ""
    """In its workbook."""
    merged: dict[tuple[int, int], int] = field(default_factory=dict)
    """The width of each merged cell, by its row's number and its column from 0."""
    formulas: set[tuple[int, int]] = field(default_factory=set)
    hidden: set[int] = field(default_factory=set)
    """The numbers of the rows that are."""
    struck: set[int] = field(default_factory=set)
    """Likewise, of those with a cell struck out."""

    def within(self, area: str) -> Sheet:
        """Only the cells of a range such as `A1:D5`."""
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = (bound or 1 for bound in range_boundaries(area))
        rows = (
            (n, [None] * (left - 1) + row[left - 1 : right]) for n, row in self.rows if top <= n <= bottom
        )
        return replace(self, rows=Sheet.of(self.origin, rows).rows)

    @classmethod
    def of(cls, origin: str, rows: Iterable[tuple[int, Sequence[Any]]], semicolons: bool = False) -> Sheet:
        kept = []
        for number, row in rows:
            cells = [c.translate(_INVISIBLE).strip() or None if isinstance(c, str) else c for c in row]
            if any(cell is not None for cell in cells):
                kept.append((number, cells))
            if len(kept) > limits.SHEET_ROWS:
                raise InputError(f"{origin}: has too many rows: a table may have {limits.TABLE_ROWS:,}")
        return cls(origin, kept, semicolons)


def read_csv(path: Path, encoding: str | None, fit: Callable[[Sheet], int]) -> Sheet:
    """Split at the delimiter under which the first rows `fit` best."""
    text = read_text(path, encoding)

    def split(text: str, delimiter: str, strict: bool) -> Sheet:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            return Sheet.of(str(path), ((reader.line_num, row) for row in reader), delimiter == ";")
        except csv.Error as error:
            raise InputError(f"{path}: row {reader.line_num}: a quote is out of place: {error}") from None

    start = "\n".join(text[:100_000].split("\n")[:60])
    delimiter = max(",;\t|", key=lambda delimiter: fit(split(start, delimiter, strict=False)))
    return split(re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.M), delimiter, strict=True)


class Workbook:
    def __init__(self, path: Path) -> None:
        import openpyxl

        self.path, content = path, read_bytes(path)
        try:
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if (
                sum(part.file_size for part in parts if "/media/" not in part.filename)
                > limits.UNPACKED_BYTES
            ):
                raise InputError(f"{path}: unpacks to more than {limits.UNPACKED_BYTES // 10**6} MB")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
                self._values, self._formulas = (
                    openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False)
                )
        except InputError:
            raise
        except Exception:  # a damaged file raises many kinds
            raise InputError(f"{path}: is damaged, has a password, or is no .xlsx workbook") from None
        self.names: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.hidden = [name for name in self.names if self._values[name].sheet_state != "visible"]
        self.visible = [name for name in self.names if name not in self.hidden] or self.names

    def find(self, name: str) -> str | None:
        """In any letter case, and with spaces for underscores."""
        return next((title for title in self.names if bare(title) == bare(name)), None)

    def sheet(self, name: str) -> Sheet:
        title = name if name in self.names else self.find(name)
        if title is None:
            raise InputError(f"{self.path}: there is no sheet '{name}'; {suggest(name, self.names)}")
        values, formulas = self._values[title], self._formulas[title]
        # The cells that exist: a walk over the used range would visit every one that is merely formatted.
        cells = {
            at: _value(values.cell(*at), cell)
            for at, cell in formulas._cells.items()
            if cell.value is not None
        }
        widths = {}
        for merged in values.merged_cells.ranges:
            for row in range(merged.min_row, merged.max_row + 1):
                cells[row, merged.min_col] = cells.get((merged.min_row, merged.min_col))
                widths[row, merged.min_col - 1] = merged.max_col - merged.min_col + 1
        rows: dict[int, list[Any]] = {}
        for (row, column), value in sorted(cells.items()):
            rows.setdefault(row, []).extend([*[None] * (column - 1 - len(rows[row])), value])
        written = [(at, cell) for at, cell in formulas._cells.items() if cell.value is not None]
        return replace(
            Sheet.of(f"{self.path}#{title}", rows.items()),
            title=title,
            merged=widths,
            formulas={(row, column - 1) for (row, column), cell in written if cell.data_type == "f"},
            hidden={row for row, shape in values.row_dimensions.items() if shape.hidden},
            struck={row for (row, _), cell in written if cell.font.strike},
        )


def _value(cell: Cell, written: Any) -> Any:
    value = cell.value
    if value is None and written.data_type == "f" and cell.data_type != "str":
        return Unreadable("holds a formula that was never calculated: open the workbook and save it")
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if cell.is_date and value is not None:
        return Unreadable(f"holds a date or time, {value}: format the cell as a number or as text")
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return Percentage(100 * value)
    if type(value) in (int, float) and (shown := _SUFFIX.fullmatch(cell.number_format.partition(";")[0])):
        unit = (
            re.sub(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|["\\]', r"\1", shown[3])
            .strip()
            .removesuffix(")" * ("(" in shown[1]))
        )
        if not unit and (before := re.search(r'"([^"]*)"', shown[1])) and is_unit(before[1].strip()):
            unit = before[1].strip()
        if re.search(r"[^\W\d]|[℃℉]", unit) and with_codes(unit) not in CURRENCIES:
            return Formatted(value, unit, 1000 ** len(shown[2]))
    return value


class Formatted(float):
    """A number whose format shows text after it, as `0.0 "MW"` does. Commas there show it in thousands."""

    unit: str
    scale: int

    def __new__(cls, value: float, unit: str, scale: int = 1) -> Self:
        number = super().__new__(cls, value)
        number.unit, number.scale = unit, scale
        return number

    def __str__(self) -> str:
        return f"{self:.15g}"


class Percentage(float):
    """A number that the workbook shows with a percent sign, whatever the unit of its column."""


def narrow(text: str) -> str:
    """With plain letters, digits and brackets for the full-width ones of East Asian keyboards."""
    return text.translate(_WIDE)


def letter(column: int) -> str:
    """As a spreadsheet names the column that is counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
