"""From a name, a file or a mapping to a validated case."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from gdpnet.case import Case
from gdpnet.errors import InputError, suggest
from gdpnet.files import read_text
from gdpnet.reading.sheets import WORKBOOKS
from gdpnet.reading.sources import Sources
from gdpnet.validation import validate

_BUILT_IN = Path(__file__).parent / "cases"


def list_cases() -> dict[str, dict[str, str]]:
    """The built-in cases by name, each with its kind, title and source."""
    files = {path.stem: read_toml(path) for path in _BUILT_IN.glob("*.toml")}
    return {name: {key: files[name][key] for key in ("kind", "title", "source")} for name in sorted(files)}


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> Case:
    """A built-in case by name, a TOML file, a workbook or a mapping, with `changes` by dotted key."""
    sources = Sources()
    if isinstance(source, Mapping):
        return validate(
            sources.resolve(plain(source), Path(), "case"), "case", "case", plain(changes), sources
        )
    names = [path.stem for path in _BUILT_IN.glob("*.toml")]
    path = _BUILT_IN / f"{source}.toml" if source in names else Path(source)
    if not os.path.exists(path):
        hint = "" if path.suffix else f" or built-in case; {suggest(source, sorted(names))}"
        raise InputError(f"{source}: no such file{hint}")
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".ods"):
        raise InputError(
            f"{path}: a case is a .toml file or a .xlsx workbook, and a table goes inside one: "
            "start from `gdpnet new KIND FILE`"
        )
    data = sources.workbook_case(path) if path.suffix.lower() in WORKBOOKS else read_toml(path)
    data = sources.resolve(data, path.parent, str(source))
    return validate(data, path.stem, str(source), plain(changes), sources)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def plain(data: Mapping[str, Any] | None) -> dict[str, Any]:
    """What a file would give: lists for tuples and arrays, edges for a graph, and rows for a DataFrame."""

    def fallback(value: Any) -> Any:
        if isinstance(value, nx.Graph):
            return [{"from": str(a), "to": str(b), **keys} for a, b, keys in value.edges(data=True)]
        if isinstance(value, pd.DataFrame):
            if value.index.name or (value.index.inferred_type == "string" and "name" not in value):
                value = value.rename_axis(str(value.index.name or "name")).reset_index()
            cells = value.astype(object).where(value.notna(), None)
            return [[str(column) for column in value], *cells.to_numpy().tolist()]
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(dict(data or {}), default=fallback))
