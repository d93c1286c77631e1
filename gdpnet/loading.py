"""From a name, a file or a mapping to a validated case."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import networkx as nx
from pydantic import BaseModel, ValidationError

from gdpnet.case import Case
from gdpnet.changes import apply_changes
from gdpnet.errors import InputError, suggest
from gdpnet.files import read_text
from gdpnet.networks import KINDS, Kind
from gdpnet.schema import Fault
from gdpnet.units import Units

FORMAT = 1
_BUILT_IN = Path(__file__).parent / "cases"


def list_cases() -> dict[str, dict[str, str]]:
    """The built-in cases by name, each with its kind, title and source."""
    files = {path.stem: _read(path) for path in _BUILT_IN.glob("*.toml")}
    return {name: {key: files[name][key] for key in ("kind", "title", "source")} for name in sorted(files)}


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> Case:
    """A built-in case by name, a TOML file, or a mapping of the same shape, with `changes` by dotted key."""
    if isinstance(source, Mapping):
        return validate(_plain(source), "case", "case", changes or {})
    names = [path.stem for path in _BUILT_IN.glob("*.toml")]
    path = _BUILT_IN / f"{source}.toml" if source in names else Path(source)
    if not os.path.exists(path):
        hint = "" if path.suffix else f" or built-in case; {suggest(source, sorted(names))}"
        raise InputError(f"{source}: no such file{hint}")
    return validate(_read(path), path.stem, str(source), changes or {})


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _plain(data: Mapping[str, Any]) -> dict[str, Any]:
    """Tuples and NumPy numbers as the plain values that a file would give, and a graph as its edges."""

    def fallback(value: Any) -> Any:
        if isinstance(value, nx.Graph):
            return [{"from": str(a), "to": str(b), **keys} for a, b, keys in value.edges(data=True)]
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(dict(data), default=fallback))


def validate(original: dict[str, Any], name: str, origin: str, changes: Mapping[str, Any]) -> Case:
    changes = _plain(changes)
    data = apply_changes(original, changes, origin)
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{origin}: format: this gdpnet reads format {FORMAT}, not {data['format']!r}")
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = "is required" if kind is None else f"unknown kind {kind!r}"
        raise InputError(f"{origin}: kind: {cause}; {suggest(kind, KINDS)}")
    if not isinstance(data.get("units", {}), dict):
        raise InputError(f"{origin}: units: must be a table")
    schema = Kind(kind).schema
    units = Units(data.get("units", {}), schema.QUANTITIES)
    faults = list(units.faults())
    if not faults:
        try:
            case = schema.model_validate(data, context=units)
            case._units = units
            faults = list(units.conflicts()) or list(case.faults())
        except ValidationError as error:
            faults = list(_explain(error, schema, data))
    if faults:
        raise InputError.listing(origin, faults)
    case._name, case._origin, case._data, case._changes = name, origin, original, changes
    return case


def _explain(error: ValidationError, schema: type[BaseModel], data: Any) -> Iterator[Fault]:
    for fault in error.errors():
        location, message = fault["loc"], fault["msg"]
        if fault["type"] == "extra_forbidden":
            cause = f"unknown key; {suggest(location[-1], _keys(schema, location[:-1]))}"
        elif fault["type"] == "missing":
            cause = "is required"
        elif fault["type"] == "value_error":
            cause = message.removeprefix("Value error, ")
        elif fault["type"] in ("model_type", "dict_type"):
            cause = f"must be a table, not {fault['input']!r}"
        elif fault["type"] in ("too_short", "string_too_short"):
            cause = "must not be empty"
        else:
            given = _walk(data, location)[1]
            cause = message.replace("Input should", "must") + ("" if given is None else f", not {given!r}")
        yield _walk(data, location)[0], cause


def _walk(data: Any, location: tuple[Any, ...]) -> tuple[str, Any]:
    """The dotted key of a location, with rows by name, and the value that the file has there."""
    parts = []
    for step in location:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        named = isinstance(step, int) and isinstance(data, dict) and data.get("name")
        parts.append(str(named or step))
    return ".".join(parts), data


def _keys(schema: Any, location: tuple[Any, ...]) -> list[str]:
    for step in location:
        fields = {field.alias or name: field for name, field in schema.model_fields.items()}
        if step in fields:
            schema = _table_in(fields[step].annotation) or schema
    return [field.alias or name for name, field in schema.model_fields.items()]


def _table_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
