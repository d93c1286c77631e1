"""Result files: JSON that loads again, a web page, or a workbook."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.files import write_bytes
from gdpnet.inputs.designs import read_saved as read_saved
from gdpnet.networks.common.real import is_real
from gdpnet.outputs import summary
from gdpnet.outputs.tables import to_workbook
from gdpnet.solving.result import Result
from gdpnet.studies.formulations import builds_apart


def load_result(path: str | os.PathLike[str]) -> Any:
    """A `Result`, or a list of them for the file of a comparison or sweep."""
    document = read_saved(Path(path))
    try:
        return (
            list(map(Result.from_dict, document))
            if isinstance(document, list)
            else Result.from_dict(document)
        )
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: not a whole result: {error}") from None


def save_result(results: Result | Sequence[Result], path: str | os.PathLike[str]) -> None:
    """Write one result or several as .json, .html or .xlsx, by the file's ending, with their alternatives."""
    listed, ending = [results] if isinstance(results, Result) else list(results), Path(path).suffix.lower()
    if ending == ".json":
        document = results.to_dict() if isinstance(results, Result) else [r.to_dict() for r in listed]
        content = json.dumps(document, indent=1, allow_nan=False).encode()
    elif ending in (".html", ".xlsx"):
        every = {id(one): one for result in listed for one in (result, *result.alternatives)}
        content = (as_page if ending == ".html" else as_workbook)([*every.values()])
    else:
        raise InputError(f"{path}: a result is written as .json, .html or .xlsx")
    write_bytes(Path(path), content)


def as_page(results: Sequence[Result]) -> bytes:
    from gdpnet.outputs.report import page

    return page(results).encode()


def as_workbook(results: Sequence[Result]) -> bytes:
    """The designs of several results share their sheets, each under its number in the summary."""
    sheets: dict[str, list[dict[str, Any]]] = {"summary": []}
    results = builds_apart(results)
    for i, result in enumerate(results, 1):
        run = {"run": i} if len(results) > 1 else {}
        sheets["summary"].append(run | summary.row(result))
        tables = {"values": [{"variable": name, "value": x} for name, x in result.values.items()]}
        design = result.design and result.design.as_written()
        units = design.units if design else {}
        if design:
            tables = {
                "costs": [{"item": name, "cost": x} for name, x in result.costs.items()]
            } | design.rows()
        for name, rows in sorted(tables.items(), key=lambda sheet: not is_real(sheet[0])):
            for row in rows:
                cells = {f"{key} [{units[key]}]" if key in units else key: cell for key, cell in row.items()}
                sheets.setdefault(name, []).append(run | cells)
    frames = {name: pd.DataFrame(rows) for name, rows in sheets.items()}
    frames["summary"] = summary.in_order(frames["summary"], results)
    return to_workbook(frames, lambda book: summary.lay_out(book["summary"], results))
