"""A case file to start from: a kind's small example, with every key and its meaning from the schema."""

from __future__ import annotations

import io
import json
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gdpnet.errors import InputError, suggest
from gdpnet.files import write_bytes
from gdpnet.inputs.keys import Key, Schema, keys_of
from gdpnet.inputs.loading import read_toml
from gdpnet.inputs.sources import kind_of, tables_of
from gdpnet.networks.kinds import KINDS, Kind
from gdpnet.workbooks import fill_sheet


def new_case(kind: str, path: str | os.PathLike[str]) -> None:
    """Write a commented TOML case, or a workbook if the path ends in .xlsx. It solves as it stands."""
    known, path = kind_of({"kind": kind}), Path(path)
    if known is None:
        raise InputError(f"unknown kind '{kind}'; {suggest(kind, KINDS)}")
    if path.is_file():
        raise InputError(f"{path}: exists already, and is left as it is")
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsm", ".ods"):
        raise InputError(f"{path}: a case is written as .toml or .xlsx")
    data, schema = read_toml(Kind(known).starter), Kind(known).schema
    as_workbook = path.suffix.lower() == ".xlsx"
    write_bytes(path, _workbook(data, schema) if as_workbook else "\n".join(_toml(data, schema)).encode())


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {_spelt(item)}" for name, item in value.items()) + " }"
    return "[" + ", ".join(map(_spelt, value)) + "]" if isinstance(value, list) else json.dumps(value)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 108, initial_indent="# ", subsequent_indent="# ")


def _toml(data: dict[str, Any], schema: Schema) -> Iterator[str]:
    yield from _comment(
        "Put your own numbers in, then run `gdpnet solve` on this file. Any value may carry its own unit, as "
        'in "24.8 bar". A key behind # is optional. A table may be a file beside this one instead: above '
        '[units], write its name = "table.csv", or = "plant.xlsx#Sheet".'
    )
    yield from (f"{name} = {_spelt(data[name])}" for name in ("format", "kind", "title"))
    for name, key in tables_of(schema).items():
        yield from ("", *_comment(key.meaning))
        is_list, given = key.wrappers == ("list",), data.get(name)
        heading = f"[[{name}]]" if is_list else f"[{name}]"
        rows: list[dict[str, Any]] = (given if is_list else [given]) if given else [{}]
        for number, row in enumerate(rows):
            yield from [""] * bool(number)
            is_plain = not (is_list or _needs_keys(key) or schema.model_fields[name].default is None)
            yield heading if given or is_plain else f"# {heading}"
            if number or not key.table:
                yield from (f"{inner} = {_spelt(value)}" for inner, value in row.items())
            else:
                yield from _annotated(row, key.table, data["units"])
    yield ""


def _needs_keys(key: Key) -> bool:
    return key.table is not None and any(inner.required for inner in keys_of(key.table).values())


def _annotated(row: dict[str, Any], table: Schema, units: dict[str, str]) -> Iterator[str]:
    for name, key in keys_of(table).items():
        line = f"{name} = {_spelt(row[name])}" if name in row else f"# {name} = ..."
        more = f" Keys: {', '.join(keys_of(key.table))}." if key.table else ""
        unit = f"[{units[key.quantity]}] " if key.quantity in units else ""
        remark = unit + key.meaning + more + (f" By default {_spelt(key.default)}." if key.default else "")
        yield from (
            [f"{line:34} # {remark}"] if len(line) < 35 > len(remark) - 38 else [*_comment(remark), line]
        )


def _flat(row: dict[str, Any], table: Schema, prefix: str = "") -> Iterator[tuple[str, Key, Any]]:
    """Each key that fits one cell. A table of names takes a cell for each name that the row has."""
    for name, key in keys_of(table).items():
        value = row.get(name)
        if key.table and not key.wrappers:
            yield from _flat(value or {}, key.table, f"{prefix}{name}.")
        elif key.wrappers[:1] == ("dict",):
            yield from ((f"{prefix}{name}.{inner}", key, _cell(x)) for inner, x in (value or {}).items())
        else:
            yield prefix + name, key, _cell(value)


def _cell(value: Any) -> Any:
    return _spelt(value) if isinstance(value, list | dict) else value


def _workbook(data: dict[str, Any], schema: Schema) -> bytes:
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book, units = Workbook(), data["units"]
    book.remove(book.worksheets[0])
    sheets = {"case": [["key", "value"], *([name, data[name]] for name in ("format", "kind", "title"))]}
    remarks: dict[str, list[str]] = {}
    for name, key in sorted(tables_of(schema).items(), key=lambda item: item[1].wrappers != ("list",)):
        if not key.table:
            sheets[name] = [["key", "value"], *map(list, units.items())]
        elif not key.wrappers:
            cells = _flat(data.get(name, {}), key.table)
            rows = [[label, value, units.get(k.quantity), k.meaning] for label, k, value in cells]
            sheets[name] = [["key", "value", "unit", "meaning"], *rows]
        else:
            flat = [list(_flat(row, key.table)) for row in data.get(name) or [{}]]
            columns = {label: k for row in flat for label, k, _ in row}
            head = [
                f"{label} [{units[k.quantity]}]" if k.quantity in units else label
                for label, k in columns.items()
            ]
            sheets[name] = [
                head,
                *([{at: x for at, _, x in row}.get(label) for label in columns] for row in flat),
            ]
            remarks[name] = [
                ("Required. " if k.required else "Optional. ") + k.meaning for k in columns.values()
            ]
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        fill_sheet(sheet, lines)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        for cell, remark in zip(sheet[1], remarks.get(name, ()), strict=False):
            cell.comment = Comment(remark, "gdpnet", height=110, width=320)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
