"""From a name, a file or a mapping to a validated case."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gdpnet.errors import InputError, suggest
from gdpnet.files import read_text
from gdpnet.inputs.changes import plain
from gdpnet.inputs.reading.sheets import WORKBOOKS
from gdpnet.inputs.reading.sources import Sources
from gdpnet.inputs.validation import validate
from gdpnet.networks.common.case import Case, Changes

_BUILT_IN = Path(__file__).parents[1] / "cases"


def list_cases() -> dict[str, dict[str, str]]:
    """The built-in cases by name, each with its kind, title and source."""
    files = {path.stem: read_toml(path) for path in _BUILT_IN.glob("*.toml")}
    return {name: {key: files[name][key] for key in ("kind", "title", "source")} for name in sorted(files)}


def load(source: str | os.PathLike[str] | Mapping[str, Any], changes: Changes | None = None) -> Case:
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
