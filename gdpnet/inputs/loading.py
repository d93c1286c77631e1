"""From a name, a file or a mapping to a validated case."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.errors import InputError, suggest
from gdpnet.files import read_text
from gdpnet.inputs.changes import apply_changes, plain
from gdpnet.inputs.reading.sheets import WORKBOOKS
from gdpnet.inputs.sources import TEXT_TABLES, Sources, kind_of
from gdpnet.inputs.streams.defaults import Defaults
from gdpnet.inputs.streams.gathering import CHOICES, Choices, choices_among
from gdpnet.inputs.streams.open_pinch import from_open_pinch, is_open_pinch
from gdpnet.inputs.validation import validate
from gdpnet.library.blocks import find_case
from gdpnet.networks.common.case import Case, Changes

_BUILT_IN = Path(__file__).parents[1] / "cases"


def list_cases() -> dict[str, dict[str, str]]:
    """The built-in cases by name, each with its kind, title and source."""
    files = {path.stem: read_toml(path) for path in _BUILT_IN.glob("*.toml")}
    return {name: {key: files[name][key] for key in ("kind", "title", "source")} for name in sorted(files)}


def load(
    source: str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame,
    changes: Changes | None = None,
    *,
    for_targets: bool = False,
    sheets: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Case:
    """A built-in or generated case by name, a file or a mapping, with `changes` by dotted key.

    A bare stream table, as a file or a DataFrame, becomes a heat network on stated assumptions. `for_targets`
    does the same for a case that lacks its costs or film coefficients, and keeps quiet about those.
    A built-in case warns only of the doubts that `changes` bring. Its own are in its `assumptions`.

    `sheets` names the sheets or ranges that hold the streams, and `columns` gives a heading its key.
    """
    sources, changes, is_built_in = Sources(), plain(changes), False
    changes |= plain({key: x for key, x in (("sheets", sheets), ("columns", columns)) if x})
    chosen = choices_among(changes)
    if isinstance(source, Mapping | pd.DataFrame):
        data, folder, name, origin = (
            plain(source if isinstance(source, Mapping) else {"streams": source}),
            Path(),
            "case",
            "case",
        )
        is_bare = not isinstance(source, Mapping)
    elif isinstance(source, str) and not os.path.exists(source) and (generated := find_case(source)):
        data, folder, name, origin, is_bare = generated, Path(), source, source, False
        is_built_in = True
    else:
        names = [path.stem for path in _BUILT_IN.glob("*.toml")]
        is_built_in = source in names
        path = _BUILT_IN / f"{source}.toml" if is_built_in else Path(source)
        if not os.path.exists(path):
            hint = "" if path.suffix else f" or built-in case; {suggest(source, sorted(names))}"
            raise InputError(f"{source}: no such file{hint}")
        folder, name, origin = path.parent, path.stem, str(source)
        data, is_bare = _read(path, sources, Choices.of(apply_changes({}, chosen, origin), origin))
    if isinstance(own := data.get("columns"), dict) and isinstance(chosen.get("columns"), dict):
        chosen["columns"] = changes["columns"] = own | chosen["columns"]
    data = apply_changes(data, chosen, origin)
    data = sources.resolve({"kind": "heat-network"} | data if is_bare else data, folder, origin)
    if kind_of(data) == "heat-network":
        defaults, streams = Defaults(data, origin, sources.findings), data.get("streams")
        if is_bare or for_targets:
            defaults.everything(approach_given="settings.min_approach" in changes)
        elif "streams" in sources.findings.places and not any(
            "film_coefficient" in row for row in streams or ()
        ):
            defaults.films()
        defaults.degrees(changes.get("settings.min_approach"))
    if for_targets:
        changes |= {"settings.structure": "free"} if kind_of(data) == "heat-network" else {}
    warn = not for_targets and (bool(changes) or not is_built_in)
    known = validate(data, name, origin, {}, warn=False).assumptions if warn and is_built_in else []
    case = validate(data, name, origin, changes, sources, warn, known)
    if not sources.took_choices and (unused := [key for key in CHOICES if data.get(key)]):
        raise InputError(f"{origin}: {unused[0]}: applies to a stream table, and this case reads none")
    return case


def _read(path: Path, sources: Sources, choices: Choices) -> tuple[dict[str, Any], bool]:
    """Its data, and whether it is a bare stream table."""
    ending = path.suffix.lower()
    if ending in (".xls", ".xlsb", ".ods", ".numbers", ".pdf", ".docx"):
        raise InputError(f"{path}: a {ending} file is not read: save its table as .xlsx or .csv")
    if ending in (*WORKBOOKS, *TEXT_TABLES) and not (ending == ".txt" and "kind" in _as_toml(path)):
        table = sources.bare_table(path, choices)
        return table or sources.workbook_case(path), table is not None
    if ending != ".json":
        return read_toml(path), False
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(document, dict):
        return {"streams": document}, True
    if is_open_pinch(document):
        return from_open_pinch(document, str(path), sources.findings), True
    return document, False


def _as_toml(path: Path) -> dict[str, Any]:
    try:
        return read_toml(path)
    except InputError:
        return {}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        known = (
            ""
            if path.suffix.lower() == ".toml"
            else "; the formats read are .toml, .json, .xlsx, .csv and .tsv"
        )
        raise InputError(f"{path}: not valid TOML: {error}{known}") from None
