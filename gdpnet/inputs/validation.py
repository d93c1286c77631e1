"""From the data of a case to the case, or to all that is wrong with it."""

from __future__ import annotations

import fnmatch
import glob
import itertools
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gdpnet import limits
from gdpnet.errors import InputError, InputWarning, suggest
from gdpnet.inputs.changes import apply_changes, plain
from gdpnet.inputs.keys import Schema, keys_of
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.sources import Sources, kind_of
from gdpnet.inputs.streams.gathering import CHOICES, choices_among
from gdpnet.networks.common.case import Case, Changes
from gdpnet.networks.common.schema import Fault
from gdpnet.networks.kinds import KINDS, Kind
from gdpnet.units.quantities import Units
from transforms.components import Block

FORMAT = 1


def validate(
    original: dict[str, Any],
    name: str,
    origin: str,
    changes: dict[str, Any],
    sources: Sources | None = None,
    warn: bool = True,
    known: Collection[str] = (),
) -> Case:
    """`sources` is what has read the tables of `original` from their files.

    The doubts that are `known` stay in the case's assumptions, but are no warnings.
    """
    sources, data = sources or Sources(), original
    for key, value in changes.items():  # one by one, since a change may bring the table that the next changes
        data = sources.resolve(apply_changes(data, {key: value}, origin), Path(), origin)
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{origin}: format: this gdpnet reads format {FORMAT}, not {data['format']!r}")
    kind = kind_of(data)
    if kind is None:
        cause = f"unknown kind {data['kind']!r}" if "kind" in data else "is required"
        raise InputError(f"{origin}: kind: {cause}; {suggest(data.get('kind'), KINDS)}")
    if not isinstance(data.get("units", {}), dict):
        raise InputError(f"{origin}: units: must be a table")
    for key, rows in data.items():
        if isinstance(rows, list) and len(rows) > limits.TABLE_ROWS:
            raise InputError(f"{origin}: {key}: has {len(rows):,} rows, and may have {limits.TABLE_ROWS:,}")
    schema = Kind(kind).schema
    units = Units(dict(data.get("units", {})), schema.QUANTITIES)
    faults = units.set_faults_aside()
    data = {key: value for key, value in data.items() if key not in CHOICES}
    try:
        case = schema.model_validate(data | {"kind": kind}, context=units)
        case._units = units
        found: Iterator[Fault] = itertools.chain(units.conflicts(), case.faults(), _too_large(case))
        if faults or sources.findings.faults:  # these may only follow from what could not be read
            found = iter(())
    except ValidationError as error:
        found = _explain(error, schema, data)
    if placed := _placed([*faults, *itertools.islice(found, 20 * limits.FAULTS)], sources.findings, origin):
        raise InputError.listing(origin, placed)
    case._name, case._origin, case._data, case._changes = name, origin, original, changes
    case._files, case._maker = sources.files, _Maker()
    doubts = [
        *sources.findings.doubts,
        *_placed(list(case.doubts()), Findings(sources.findings.places), origin),
    ]
    case._assumptions = [": ".join(filter(None, doubt[1:])) for doubt in doubts]
    new = [doubt for doubt, note in zip(doubts, case._assumptions, strict=True) if note not in known]
    case._assumptions[:0] = sources.findings.notes
    for doubt in new[: limits.FAULTS] if warn else ():
        warnings.warn(": ".join(filter(None, doubt)), InputWarning, stacklevel=3)
    return case


@dataclass(frozen=True)
class _Maker:
    def __call__(
        self, data: dict[str, Any], name: str, origin: str, changes: dict[str, Any], assumptions: list[str]
    ) -> Case:
        case = validate(data, name, origin, changes, warn=False)
        case._assumptions = assumptions
        return case

    def change(self, case: Case, changes: Changes) -> Case:
        for key, value in choices_among(plain(changes)).items():
            if value != case._changes.get(key):
                raise InputError(
                    f"{case._origin}: {key}: the table is read already: give this to gdpnet.load"
                )
        return self(case._data, case._name, case._origin, case._changes | plain(changes), case.assumptions)

    def build(self, case: Case, strengthen: bool | Iterable[str]) -> Block:
        from gdpnet.networks.building import build  # reading a case need not wait for Pyomo

        return build(case, strengthen)


def _too_large(case: Case) -> Iterator[Fault]:
    count, what = case.choices()
    if count > limits.CHOICES:
        yield "", f"it would have about {count:,} {what}, and may have {limits.CHOICES:,}"


def _placed(faults: list[Fault], findings: Findings, origin: str) -> list[tuple[str, ...]]:
    """Each fault with its file and row, unless it only repeats one that reading the sheet has found."""
    known = [
        glob.escape(key).replace("[*]", "*") for _, key, _ in findings.faults[: 2 * limits.FAULTS] if key
    ]
    placed: list[tuple[str, ...]] = list(findings.faults)
    for key, cause in faults:
        if not any(fnmatch.fnmatchcase(key, pattern) for pattern in known):
            steps = key.split(".")
            around = (".".join(steps[:end]) for end in range(len(steps), 0, -1))
            placed.append(
                (next((findings.places[k] for k in around if k in findings.places), origin), key, cause)
            )
    return [(place, key.replace(".*.", ".").removesuffix(".?"), cause) for place, key, cause in placed]


def _explain(error: ValidationError, schema: Schema, data: Mapping[str, Any]) -> Iterator[Fault]:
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


def _keys(schema: Schema, location: tuple[Any, ...]) -> list[str]:
    for step in location:
        if step in keys_of(schema):
            schema = keys_of(schema)[step].table or schema
    return list(keys_of(schema))
