"""Changes to a case by dotted key, as `--set` and `--vary` give them."""

from __future__ import annotations

import copy
import json
import tomllib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gdpnet.errors import InputError, suggest
from gdpnet.networks.common.case import Changes


def parse_value(text: str) -> Any:
    """A TOML value; `none` for no value; anything else is text, so `24.8 bar` needs no quotes."""
    word = text.strip()
    if word.lower() in ("none", "true", "false"):
        return {"none": None, "true": True, "false": False}[word.lower()]
    try:
        return tomllib.loads(f"value = {word}")["value"]
    except tomllib.TOMLDecodeError:
        return word


def parse_values(text: str) -> list[Any]:
    """Values between commas. A comma inside brackets or quotes belongs to its value."""
    try:
        return tomllib.loads(f"value = [{text}]")["value"]
    except tomllib.TOMLDecodeError:
        return [parse_value(part) for part in text.split(",") if part.strip()]


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(f"{flag} {text}: expected KEY=VALUE, as in settings.headers=2")
    return key.strip(), value


def apply_changes(data: Mapping[str, Any], changes: Changes, origin: str) -> dict[str, Any]:
    """A changed copy. A row of a table goes by its name or its position from 0. None removes a key."""
    touched = {key.partition(".")[0] for key in changes}
    changed = {name: copy.deepcopy(value) if name in touched else value for name, value in data.items()}
    for key, value in changes.items():
        try:
            _assign(changed, key, copy.deepcopy(value))
        except LookupError as error:
            raise InputError.listing(origin, [(key, error.args[0])]) from None
    return changed


def _assign(node: Any, key: str, value: Any) -> None:
    step: Any
    step, _, rest = key.partition(".")
    if isinstance(node, list):
        step, rest = _find_row(node, key)
    elif not isinstance(node, dict):
        raise LookupError(f"'{step}' is not part of a table")
    if rest:
        _assign(node.setdefault(step, {}) if isinstance(node, dict) else node[step], rest, value)
    elif value is not None:
        node[step] = value
    elif isinstance(node, list) or step in node:
        del node[step]
    else:
        node[step] = None  # left for the schema, which knows whether the key exists


def _find_row(rows: list[Any], key: str) -> tuple[int, str]:
    names = {str(row["name"]): i for i, row in enumerate(rows) if isinstance(row, dict) and "name" in row}
    for name in sorted(names, key=len, reverse=True):  # a name may hold dots
        if key == name or key.startswith(name + "."):
            return names[name], key[len(name) + 1 :]
    step, _, rest = key.partition(".")
    if step.isdecimal() and int(step) < len(rows):
        return int(step), rest
    raise LookupError(f"there is no row '{step}'; {suggest(step, names or map(str, range(len(rows))))}")


def plain(data: Mapping[str, Any] | None) -> dict[str, Any]:
    """What a file would give: lists for tuples and arrays, edges for a graph, and rows for a DataFrame."""

    def fallback(value: Any) -> Any:
        if hasattr(value, "adjacency"):  # a networkx graph
            return [{"from": str(a), "to": str(b), **keys} for a, b, keys in value.edges(data=True)]
        if isinstance(value, pd.DataFrame):
            if value.index.name or (value.index.inferred_type == "string" and "name" not in value):
                value = value.rename_axis(str(value.index.name or "name")).reset_index()
            cells = value.astype(object).where(value.notna(), None)
            return [[str(column) for column in value], *cells.to_numpy().tolist()]
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(dict(data or {}), default=fallback))


def parse_changes(assignments: list[str] | None) -> dict[str, Any]:
    pairs = (split_assignment(text, "--set") for text in assignments or [])
    return {key: parse_value(value) for key, value in pairs}
