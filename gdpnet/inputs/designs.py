"""Read a design that the user gives: a CSV file or a folder of them, a workbook, tables, or a result."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from gdpnet import limits
from gdpnet.errors import InputError, InputWarning
from gdpnet.files import read_text
from gdpnet.inputs.keys import keys_of
from gdpnet.inputs.reading.sheets import WORKBOOKS, Sheet, Workbook, bare, read_csv
from gdpnet.inputs.reading.tables import Findings, heading_row, read_rows
from gdpnet.inputs.sources import TEXT_TABLES
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.given import Given, Row
from gdpnet.networks.kinds import Kind
from gdpnet.units.quantities import Units

Source: TypeAlias = Any
"""A path, a `Result`, a `Design`, a data frame, or data frames or lists of rows by table name."""
Schemas = Mapping[str, type[Row]]
"""By table. The first is the main one, which a lone table is taken for."""


def read_saved(path: Path) -> Any:
    """The object of a result file, or its list of them."""
    try:
        document = json.loads(read_text(path, limit=limits.RESULT_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    for saved in document if isinstance(document, list) else [document]:
        if (
            not isinstance(saved, dict)
            or "format" not in saved
            or not isinstance(saved.get("changes", {}), dict)
        ):
            raise InputError(f"{path}: not a result written by --json")
        if saved["format"] != 1:
            raise InputError(f"{path}: format: this gdpnet reads format 1, not {saved['format']!r}")
    return document


def saved_design(path: Path, key: str) -> dict[str, Any]:
    """The best result in a file among those that have something under `key`."""
    document = read_saved(path)
    found = [saved for saved in (document if isinstance(document, list) else [document]) if saved.get(key)]
    if not found:
        raise InputError(f"{path}: the result holds no design")
    return min(found, key=lambda r: (r.get("objective") or 0) * (-1 if r.get("sense") == "maximize" else 1))


def files_of(source: Source) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return []
    path = Path(source)
    return sorted(p for p in path.iterdir() if p.suffix.lower() in TEXT_TABLES) if path.is_dir() else [path]


def read_design(case: Case, source: Source) -> Given:
    schemas, findings = Kind(case.kind).given.TABLES, Findings()
    is_path = isinstance(source, str | os.PathLike)
    origin, main = str(source) if is_path else "the design", next(iter(schemas))
    sheets = _in_file(case, Path(source), schemas) if is_path else _in_memory(case, source, origin, schemas)
    if main not in sheets:
        raise InputError(f"{origin}: has no table '{main}'")
    units, tables = _AsWritten(dict(case._units.declared), case.QUANTITIES, counts=case._units.counts), {}
    for name, schema in schemas.items():
        sheet = sheets.get(name)
        rows = []
        if sheet and sheet.rows:
            rows = read_rows(_deciding(sheet, schema, findings), name, schema, (), findings)
        tables[name] = [
            _validated(row, f"{name}.{row.get('name') or i}", schema, units, findings)
            for i, row in enumerate(rows)
        ]
    if findings.faults:
        raise InputError.listing(origin, findings.faults)
    for doubt in findings.doubts[: limits.FAULTS]:
        warnings.warn(": ".join(filter(None, doubt)), InputWarning, stacklevel=3)
    return Given(origin, tables, [": ".join(filter(None, doubt[1:])) for doubt in findings.doubts])


class _AsWritten(Units):
    """A bare number is in the unit in which the case's results show it."""

    def __init__(self, declared: dict[str, str], quantities: Any, counts: Mapping[str, Any]) -> None:
        super().__init__(declared, quantities)
        self._usual = {name: seen.most_common(1)[0][0] for name, seen in counts.items()}

    def own(self, name: str) -> str:
        return self._usual.get(name) or super().own(name) or self.working(name)


def _validated(row: dict[str, Any], key: str, schema: type[Row], units: Units, findings: Findings) -> Any:
    try:
        return schema.model_validate(row, context=units)
    except ValidationError as error:
        for fault in error.errors() if not any(".*." in known[1] for known in findings.faults) else ():
            cause = "is required" if fault["type"] == "missing" else fault["msg"]
            cause = re.sub("^Input should", "must", cause.removeprefix("Value error, "))
            findings.faults.append((findings.places.get(key, ""), f"{key}.{fault['loc'][0]}", cause))
        return None


def _deciding(sheet: Sheet, schema: type[Row], findings: Findings) -> Sheet:
    """Without the derived columns, and with only the first of several runs."""
    start = heading_row(sheet, schema)[1]
    (top, headings), *body = sheet.rows[start:]
    names = [re.sub(r"\s*[(\[].*", "", str(heading)) for heading in headings]
    body = [row for row in body if row[1] != headings]
    if "run" in names:
        runs = [(cells + [None] * len(names))[names.index("run")] for _, cells in body]
        numbers = list(dict.fromkeys(run for run in runs if run is not None))
        body = [row for row, run in zip(body, runs, strict=True) if run in (None, *numbers[:1])]
        if numbers[1:]:
            findings.doubts.append((sheet.origin, "", f"holds several runs, and run {numbers[0]} is taken"))
    derived = re.compile("|".join(["run", *schema.DERIVED.replace("_", "").split()]))
    headings = ["#" if derived.fullmatch(bare(n)) else h for n, h in zip(names, headings, strict=True)]
    return Sheet(sheet.origin, [(top, headings), *body], sheet.semicolons)


def _in_file(case: Case, path: Path, schemas: Schemas) -> dict[str, Sheet]:
    main, ending = next(iter(schemas)), path.suffix.lower()

    def text(path: Path, name: str) -> Sheet:
        return read_csv(path, case.encoding, lambda sheet: heading_row(sheet, schemas[name])[0])

    if path.is_dir():
        return {bare(p.stem): text(p, bare(p.stem)) for p in files_of(path) if bare(p.stem) in schemas}
    if ending == ".json":
        return _in_memory(case, saved_design(path, "tables"), str(path), schemas)
    if ending in WORKBOOKS:
        book = Workbook(path)
        sheets = {name: book.sheet(name) for name in schemas if book.find(name)}
        if main not in sheets and not book.find("summary"):
            sheets[main] = max(map(book.sheet, book.names), key=lambda s: heading_row(s, schemas[main])[0])
        elif main not in sheets and book.find("costs"):  # a result leaves out a table with no rows
            sheets[main] = Sheet(str(path), [])
        return sheets
    if ending not in TEXT_TABLES:
        raise InputError(f"{path}: a design is a .csv, .xlsx or .json file, or a folder of .csv files")
    sheet = text(path, main)
    if not sheet.rows:
        raise InputError(f"{path}: is empty")
    if {"method", "status", "objective"} <= set(sheet.rows[0][1]):
        raise InputError(f"{path}: --csv writes one row a solve and no design: use --xlsx or --json")
    return {main: sheet}


def _in_memory(case: Case, source: Source, origin: str, schemas: Schemas) -> dict[str, Sheet]:
    if isinstance(source, Design):
        source = {"tables": source.rows(), "column_units": source.units}
    elif isinstance(source, pd.DataFrame | list):
        source = {next(iter(schemas)): source}
    elif hasattr(source, "to_dict"):
        source = source.to_dict()
    if not isinstance(source, Mapping):
        raise InputError(f"a design is a file, a result or tables, not {type(source).__name__}")
    if source.get("kind") not in (None, case.kind):
        raise InputError(f"{origin}: is of kind {source['kind']!r}, and the case of kind {case.kind!r}")
    tables, units, sheets = source.get("tables", source), source.get("column_units", {}), {}
    if not tables:
        raise InputError(f"{origin}: the result holds no design: its status is {source.get('status')!r}")
    for name in (name for name in schemas if name in tables):
        frame = pd.DataFrame(tables[name], dtype=object)
        if "tables" in source:  # nobody has typed these headings
            frame = frame[[key for key in frame if key in keys_of(schemas[name])]]
        headings = [f"{key} [{units[key]}]" if units.get(key) else key for key in frame]
        rows = [
            [None if pd.isna(cell) else cell for cell in row.values()] for row in frame.to_dict("records")
        ]
        sheets[name] = Sheet.of(f"{origin}: {name}", enumerate([headings, *rows] if rows else []))
    return sheets
