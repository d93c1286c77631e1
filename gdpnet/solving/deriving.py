"""Compare the tables that follow from a design with what they come to when they are derived again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Checklist, TableRow, Tables
from gdpnet.networks.common.design import Design
from gdpnet.networks.kinds import Kind


class Watched(Mapping[str, Sequence[TableRow]]):
    """Tables that remember which of them a check has read."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self.read = tables, set[str]()

    def __getitem__(self, name: str) -> Sequence[TableRow]:
        self.read.add(name)
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def check_derived(case: Case, tables: Tables, costs: Mapping[str, float], checklist: Checklist) -> set[str]:
    """The design has passed its check. Gives the names of the tables that were compared.

    A table or a column that a file lacks is not missed, since an earlier release may not have had it.
    """
    exergy = Design({})
    exergy.add_exergy(checklist.entropy)
    derived = exergy.rows() | Kind(case.kind).derive(case, tables, costs, checklist)
    for name in (name for name in tables if name in derived):
        _compare(name, tables[name], derived[name], checklist)
    return set(derived)


def _compare(name: str, rows: Sequence[TableRow], expected: Sequence[TableRow], checklist: Checklist) -> None:
    fault = f"table {name} has {len(rows)} rows, and should have {len(expected)}"
    if not checklist.require(len(rows) == len(expected), fault) or not rows:
        return
    columns = [column for column in expected[0] if any(column in row for row in rows)]
    numbered = list(enumerate(rows, 1))
    if [_words(row, columns) for row in rows] != [_words(row, columns) for row in expected]:
        ours = sorted(expected, key=lambda row: _words(row, columns))
        theirs = sorted(numbered, key=lambda pair: _words(pair[1], columns))
        if [_words(row, columns) for _, row in theirs] == [_words(row, columns) for row in ours]:
            numbered, expected = theirs, ours  # the order of the rows means nothing
    for column in columns:
        largest = max(abs(row[column]) if _is_number(row[column]) else 0.0 for row in expected)
        for (number, row), wanted in zip(numbered, expected, strict=True):
            what, found, cell = f"{column} in row {number} of table {name}", row.get(column), wanted[column]
            if _is_number(cell) and _is_number(found):
                checklist.equal(what, row[column], cell, max(1.0, 1e-3 * largest))
            else:
                checklist.require(found == cell, f"{what} is {found!r}, and should be {cell!r}")


def _words(row: TableRow, columns: Sequence[str]) -> list[str]:
    return [row[column] for column in columns if isinstance(row.get(column), str)]


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)
