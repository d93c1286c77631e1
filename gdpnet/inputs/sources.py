"""Where the tables of a case come from: the file itself, files beside it, or the sheets of a workbook."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gdpnet.errors import InputError
from gdpnet.inputs.keys import Key, Schema, keys_of
from gdpnet.inputs.reading.sheets import WORKBOOKS, Sheet, Workbook, bare, read_csv
from gdpnet.inputs.reading.tables import Findings, heading_row, read_keys, read_rows
from gdpnet.inputs.streams.gathering import Choices, fit, gather
from gdpnet.inputs.streams.open_hens import from_open_hens
from gdpnet.inputs.streams.open_pinch import from_open_pinch_workbook, is_open_pinch_workbook
from gdpnet.inputs.streams.rows import sort_out
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import KINDS, Kind

TEXT_TABLES = (".csv", ".tsv", ".txt", ".tab")
_SHEET = re.compile(r"(.*\.xls[xm])(?:#(.*))?", re.IGNORECASE | re.DOTALL)


def tables_of(schema: Schema) -> dict[str, Key]:
    return {name: key for name, key in keys_of(schema).items() if key.table or name == "units"}


class Sources:
    def __init__(self) -> None:
        self.findings = Findings()
        self.files: list[Path] = []
        self.took_choices = False
        """Whether a stream table was read, to which `sheets` and `columns` apply."""
        self._books: dict[Path, Workbook] = {}

    def workbook_case(self, path: Path) -> dict[str, Any]:
        """The sheet `case` gives the kind, and each table has a sheet of its name. Others are passed over."""
        book = self._book(path)
        if not book.find("case"):
            raise InputError(
                f"{path}: has no sheet 'case' that gives the kind. Start from `gdpnet new KIND FILE.xlsx`, "
                f'or name it in a TOML case, as in streams = "{path.name}#{book.names[0]}"'
            )
        data = read_keys(book.sheet("case"), "", Case, self.findings)
        kind = kind_of(data)
        names = list(tables_of(Kind(kind).schema)) if kind else []
        for title in book.names:
            near = difflib.get_close_matches(bare(title), [n for n in names if not book.find(n)], 1, 0.75)
            if near:
                cause = f"unknown sheet; did you mean '{near[0]}'?"
                self.findings.faults.append((f"{path}#{title}", "", cause))
        return data | {name: f"{path.name}#{book.find(name)}" for name in names if book.find(name)}

    def resolve(self, data: dict[str, Any], folder: Path, origin: str) -> dict[str, Any]:
        """With its rows in place of each table given as a file, or as lists under a row of headings."""
        kind, data = kind_of(data), dict(data)
        for name, key in tables_of(Kind(kind).schema).items() if kind else ():
            given = data.get(name)
            is_grid = isinstance(given, list) and bool(given) and all(isinstance(row, list) for row in given)
            if not is_grid and not isinstance(given, str):
                continue
            listed = data.get("components")
            components = (
                [str(c.get("name")) for c in listed if isinstance(c, dict)]
                if isinstance(listed, list)
                else []
            )
            try:
                if (kind, name) == ("heat-network", "streams"):
                    data[name] = self._streams(given, data, folder, origin)
                    continue
                if isinstance(given, list):
                    sheet = Sheet.of(origin, enumerate(given))
                else:
                    sheet = self._sheet(str(given), folder, key, data.get("encoding"))
                if key.wrappers == ("list",):
                    data[name] = read_rows(sheet, name, key.table, components, self.findings)
                else:
                    data[name] = read_keys(sheet, name, key.table, self.findings)
                    if not data[name]:  # a sheet that was left blank
                        del data[name]
            except InputError as error:
                self.findings.faults.extend((origin, name, line) for line in str(error).splitlines())
                del data[name]
        return sort_out(data, self.findings) if kind == "heat-network" else data

    def _streams(self, given: Any, data: dict[str, Any], folder: Path, origin: str) -> list[Any]:
        choices, units = Choices.of(data, origin), data.get("units")
        units, self.took_choices = units if isinstance(units, dict) else {}, True
        if isinstance(given, list):
            source = Sheet.of(origin, enumerate(given))
        else:
            path, title = _locate(given, folder)
            if path.suffix.lower() in WORKBOOKS:
                choices = replace(choices, sheets=choices.sheets or ([title] if title else []))
                with_utilities = not title and "utilities" not in data
                return gather(self._book(path), choices, units, self.findings, with_utilities)
            source = self._text(path, data.get("encoding"), fit)
        return gather(source, choices, units, self.findings)

    def bare_table(self, path: Path, choices: Choices | None = None) -> dict[str, Any] | None:
        """The tables of a file that has streams but is no case. None for a workbook that is one."""
        choices, source = choices or Choices(), None
        if path.suffix.lower() not in WORKBOOKS:
            source = self._text(path, None, fit)
            if not choices and (tables := from_open_hens(source, self.findings)):
                return tables
        elif self._book(path).find("case"):
            return None
        elif not choices and is_open_pinch_workbook(self._book(path)):
            return from_open_pinch_workbook(self._book(path), str(path), self.findings)
        self.took_choices = True
        return {"streams": gather(source or self._book(path), choices, {}, self.findings)}

    def _text(self, path: Path, encoding: Any, fit: Callable[[Sheet], int]) -> Sheet:
        self.files.append(path)
        return read_csv(path, encoding if isinstance(encoding, str) else None, fit)

    def _sheet(self, reference: str, folder: Path, key: Key, encoding: Any) -> Sheet:
        path, title = _locate(reference, folder)
        if path.suffix.lower() in WORKBOOKS:
            book = self._book(path)
            return book.sheet(title or (book.visible[0] if len(book.visible) == 1 else key.name))

        def fit(sheet: Sheet) -> int:
            if key.wrappers == ("list",):
                return heading_row(sheet, key.table)[0]
            return sum(bare(str(cell)) == "value" for _, cells in sheet.rows for cell in cells)

        return self._text(path, encoding, fit)

    def _book(self, path: Path) -> Workbook:
        if path not in self._books:
            self._books[path] = Workbook(path)
            self.files.append(path)
        return self._books[path]


def _locate(reference: str, folder: Path) -> tuple[Path, str]:
    """The file, and the sheet if one is named."""
    match = _SHEET.fullmatch(reference)
    path = folder / (match[1] if match else reference)
    if not path.exists():  # a path from Windows
        path = folder / (match[1] if match else reference).replace("\\", "/")
    if path.suffix.lower() not in (*WORKBOOKS, *TEXT_TABLES):
        raise InputError(
            f"must be a table, or a .csv, .tsv or .xlsx file, not '{reference}': save it as one of those"
        )
    return path, (match and match[2]) or ""


def kind_of(data: dict[str, Any]) -> str | None:
    """In any letter case."""
    return next((kind for kind in KINDS if bare(kind) == bare(str(data.get("kind")))), None)
