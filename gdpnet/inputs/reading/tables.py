"""From a sheet to a table of a case: a list of rows, or keys with their values."""

from __future__ import annotations

import contextlib
import difflib
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from gdpnet import limits
from gdpnet.errors import InputError
from gdpnet.inputs.keys import Schema, keys_of
from gdpnet.inputs.reading.cells import Cells
from gdpnet.inputs.reading.columns import Column, find_column, is_remark, misspelt
from gdpnet.inputs.reading.sheets import Cell, Sheet, bare
from gdpnet.units.names import is_unit

_TITLE_ROWS = 30
_TOTALS = ("total", "totals", "sum", "grandtotal")


@dataclass
class Findings:
    """What reading the sheets of a case has turned up, by dotted key."""

    places: dict[str, str] = field(default_factory=dict)
    """The file and row that each came from."""
    faults: list[tuple[str, str, str]] = field(default_factory=list)
    """Place, key and cause."""
    doubts: list[tuple[str, str, str]] = field(default_factory=list)
    """Likewise, for what was read on an assumption."""
    notes: list[str] = field(default_factory=list)
    """Which rows were read, and how each column was understood. They are no warnings."""

    def add(self, other: Findings) -> None:
        self.places = other.places | self.places
        self.faults += other.faults
        self.doubts += other.doubts
        self.notes += other.notes


def is_note(assumption: str) -> bool:
    """It only tells how a table was read."""
    return assumption.startswith(("read: ", "columns: "))


def heading_row(sheet: Sheet, table: Schema, components: Collection[str] = ()) -> tuple[int, int]:
    """How many keys the likeliest row names, and its position. The rows above it are titles."""
    counts = [
        len({column.path for cell in cells if (column := find_column(cell, table, components))})
        for _, cells in sheet.rows[:_TITLE_ROWS]
    ]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def read_rows(
    sheet: Sheet, name: str, table: Schema, components: Collection[str], findings: Findings
) -> list[Any]:
    count, start = heading_row(sheet, table, components)
    if not count:
        wanted = ", ".join(key.name for key in keys_of(table).values() if key.required)
        raise InputError(f"{sheet.origin}: no row names the columns of {name}, such as {wanted}")
    (top, headings), *body = sheet.rows[start:]
    body = [(number, cells) for number, cells in body if cells != headings and not _is_comment(cells)]
    width = max(len(cells) for _, cells in sheet.rows[start:])
    headings, body = _padded(headings, width), [(number, _padded(cells, width)) for number, cells in body]
    if len(body) > limits.TABLE_ROWS + 2:
        raise InputError(f"{sheet.origin}: has too many rows: a table may have {limits.TABLE_ROWS:,}")
    faults = findings.faults
    columns = _columns(headings, body, table, components, f"{sheet.origin}: row {top}", name, findings)
    above = sheet.rows[start - 1][1] if start else []
    beside = [_padded([cell if i and _is_bare_unit(cell) else None for i, cell in enumerate(above)], width)]
    if body and _units_row(body[0][1], columns) is not None:
        beside.append(body.pop(0)[1])
    for cells in beside:
        for i, unit in (_units_row(cells, columns) or {}).items():
            if columns[i].unit not in ("", unit):
                cause = f"is in {unit}, but headed {columns[i].unit}"
                faults.append((f"{sheet.origin}: row {top}", f"{name}.{columns[i].name}", cause))
            columns[i] = columns[i]._replace(unit=unit)
    amounts = (cells[i] for _, cells in body for i, column in columns.items() if column.key.leaf is float)
    reader, rows = Cells(amounts, sheet.semicolons), list[dict[str, Any]]()
    if len(body) > 2 and _is_total(body, columns, reader):
        body.pop()
    for number, cells in body:
        row: dict[str, Any] = {}
        causes = [(column.name, _put(row, column, cells[i], reader)) for i, column in columns.items()]
        if row or any(cause for _, cause in causes):
            key, place = f"{name}.{row.get('name') or len(rows)}", f"{sheet.origin}: row {number}"
            findings.places.setdefault(key, place)
            faults.extend((place, f"{key}.{inner}", cause) for inner, cause in causes if cause)
            rows.append(row)
    findings.places[name] = sheet.origin
    return rows


def _padded(cells: list[Cell], width: int) -> list[Any]:
    return cells + [None] * (width - len(cells))


def _is_comment(cells: list[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first.startswith("#") and (first[1:2] == " " or not any(cells[1:]))


def _columns(
    headings: list[Any],
    body: list[tuple[int, list[Cell]]],
    table: Schema,
    components: Collection[str],
    place: str,
    name: str,
    findings: Findings,
) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    taken: dict[tuple[Any, ...], Any] = {}
    for i, heading in enumerate(headings):
        cells, column = (
            [row[i] for _, row in body if row[i] is not None],
            find_column(heading, table, components),
        )
        if column and column.path in taken:
            findings.faults.append(
                (place, f"{name}.{column.name}", f"is given twice, as '{taken[column.path]}' and '{heading}'")
            )
        elif column:
            columns[i], taken[column.path] = column, heading
        elif not cells or is_remark(str(heading)) or (i == 0 and _counts_rows(cells)):
            continue
        elif heading is None:
            number = next(number for number, row in body if row[i] is not None)
            cause = f"row {number} has '{cells[0]}' in column {i + 1}, which has no heading"
            findings.faults.append((place, f"{name}.?", cause))
        else:
            near = misspelt(str(heading), table) or next(
                iter(difflib.get_close_matches(str(heading), components, 1, 0.6)), None
            )
            cause = (
                f"unknown column (head it # to skip it); did you mean '{near}'?"
                if near
                else "unknown column, skipped"
            )
            (findings.faults if near else findings.doubts).append((place, f"{name}.{heading}", cause))
    for key in keys_of(table).values():
        if key.required and all(column.path[0] != key.name for column in columns.values()) and body:
            findings.faults.append((place, f"{name}.*.{key.name}", "is required, and has no column"))
    return columns


def _counts_rows(cells: list[Cell]) -> bool:
    return any(
        [str(cell) for cell in cells] == [str(i + first) for i in range(len(cells))] for first in (0, 1)
    )


def _units_row(cells: list[Cell], columns: dict[int, Column]) -> dict[int, str] | None:
    """The unit of each column, if this row holds no number and at least one unit."""
    texts = {
        i: cells[i] for i, column in columns.items() if column.key.leaf is float and cells[i] is not None
    }
    if not all(isinstance(text, str) and not re.match(r"[-+\[]?\s*[.,]?\d", text) for text in texts.values()):
        return None
    units = {i: re.sub(r"^\((.*)\)$|^\[(.*)\]$", r"\1\2", text).strip() for i, text in texts.items()}
    units = {i: unit for i, unit in units.items() if unit != "-"}
    return units if any(map(is_unit, units.values())) else None


def _is_bare_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and is_unit(re.sub(r"^\((.*)\)$|^\[(.*)\]$", r"\1\2", cell))


def _is_total(body: list[tuple[int, list[Cell]]], columns: dict[int, Column], reader: Cells) -> bool:
    """The last row says so, and one of its cells is the sum of those above."""
    if not any(isinstance(cell, str) and bare(cell) in _TOTALS for cell in body[-1][1]):
        return False
    for i, column in columns.items():
        with contextlib.suppress(ValueError, TypeError):
            *parts, total = (reader.read(cells[i], column._replace(unit="")) for _, cells in body)
            if total and math.isclose(sum(part or 0 for part in parts), total, rel_tol=1e-3):
                return True
    return False


def _put(row: Any, column: Column, cell: Cell, reader: Cells) -> str:
    """Fill the row in. Gives the cause if the cell cannot be read."""
    try:
        value = reader.read(cell, column)
    except ValueError as error:
        return str(error)
    if value is None:
        return ""
    step: Any
    for step, after in zip(column.path, (*column.path[1:], None), strict=True):
        if not isinstance(row, list if isinstance(step, int) else dict):
            return "is given twice, as a whole and in parts"
        if isinstance(row, list):
            row += [None] * (step + 1 - len(row))
        present = row[step] if isinstance(row, list) else row.get(step)
        if after is None and present is not None:
            return "is given twice"
        row[step] = value if after is None else present or ([] if isinstance(after, int) else {})
        row = row[step]
    return ""


def read_keys(sheet: Sheet, name: str, table: Schema, findings: Findings) -> dict[str, Any]:
    """Rows of a key, its value and perhaps a unit. With no `table`, the values are text."""
    heads = [[bare(str(cell or "")) for cell in cells] for _, cells in sheet.rows[:_TITLE_ROWS]]
    start = next(
        (i for i, head in enumerate(heads) if "value" in head[1:] or {"key", "value"} <= set(head)), None
    )
    if start is None:
        raise InputError(f"{sheet.origin}: no row names the columns of {name or 'the case'}: key and value")
    head, found = heads[start], dict[str, Any]()
    at, body = (
        head.index("value", 0 if "key" in head else 1),
        [row for row in sheet.rows[start + 1 :] if not _is_comment(row[1])],
    )
    body = [(number, _padded(cells, len(head))) for number, cells in body]
    keys = head.index("key") if "key" in head else at - 1
    reader = Cells((cells[at] for _, cells in body), sheet.semicolons)
    for number, cells in body:
        label, cell, place = str(cells[keys] or ""), cells[at], f"{sheet.origin}: row {number}"
        column = table and find_column(label, table)
        key = ".".join(filter(None, (name, column.name if column else label)))
        findings.places[key] = place
        if column:
            unit = cells[head.index("unit")] if "unit" in head else None
            cause = _put(
                found, column._replace(unit=str(unit)) if unit not in (None, "-") else column, cell, reader
            )
            findings.faults.extend([(place, key, cause)] if cause else [])
        elif cell is not None:  # left for the schema, which knows the keys
            label = label.lower().replace(" ", "_")
            findings.faults.extend([(place, key, "is given twice")] if label in found else [])
            found[label] = str(cell)
    return found
