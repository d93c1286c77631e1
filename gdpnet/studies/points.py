"""The points of a study: each target, built for each combination of the values that are varied."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData

from gdpnet.errors import InputError, suggest
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import Kind
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Strengthen, Subject
from gdpnet.studies.targets import Targets, is_builder, is_named, labelled_targets, numbered, spelt
from transforms.interpreter.packing import clone

Vary = Mapping[str, Iterable[Any]]

STRENGTHEN, FORMULATION = "strengthen", "settings.formulation"
"""The keys that change how a case is written, and not its optimum."""
_COLUMNS = {*Result("", "error").row(), "target", "seed", "disagreement"}


@dataclass(frozen=True)
class Point:
    label: str
    subject: Subject
    problem: tuple[Any, ...]
    """Points that share it are formulations of one problem."""
    varied: dict[str, Any] = field(default_factory=dict)
    """The values that are no keys of a case, as a table shows them."""
    options: dict[str, Any] = field(default_factory=dict)


def points_of(targets: Targets, vary: Vary | None = None, same_problem: bool | None = None) -> list[Point]:
    """Every point is built or validated before the first is solved."""
    for key, given in (vary or {}).items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{key}: a sweep needs a list of values, as in [{given!r}]")
    values = {key: _distinct(given) for key, given in (vary or {}).items()}
    if vary is not None and not (values and all(values.values())):
        raise InputError("a sweep needs a key and at least one value for it")
    shown = {key: _shown(given) for key, given in values.items()}
    if STRENGTHEN in shown:
        shown[STRENGTHEN] = ["none" if x is None else x for x in shown[STRENGTHEN]]
    points = []
    for label, target in labelled_targets(targets).items():
        for places in itertools.product(*(range(len(given)) for given in values.values())):
            at = dict(zip(values, places, strict=True))
            subject, options, own = _made(label, target, {key: values[key][i] for key, i in at.items()})
            data = [i for key, i in at.items() if key not in (STRENGTHEN, FORMULATION)]
            if same_problem is None:
                problem = ("" if is_named(targets) else label, *data)
            elif same_problem:  # a builder's arguments are then taken to choose the formulation
                problem = tuple(i for key, i in at.items() if key not in (*own, STRENGTHEN, FORMULATION))
            else:
                problem = (label, *places)
            varied = {column_of(key): shown[key][at[key]] for key in own}
            points.append(Point(label, subject, problem, varied, options))
    return points


def column_of(key: str) -> str:
    """A builder's argument may bear the name of a column of the results, as `seed` does."""
    return f"build.{key}" if key in _COLUMNS else key


def _distinct(values: Iterable[Any]) -> list[Any]:
    listed = [x.item() if isinstance(x, np.generic) else x for x in values]
    return list({repr(x) if _is_plain(x) else i: x for i, x in enumerate(listed)}.values())


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value))


def _shown(values: list[Any]) -> list[Any]:
    """In types that JSON holds, and no two alike."""
    texts = [getattr(x, "__name__", None) or " ".join(spelt(x).split()) for x in values]
    return [
        x if _is_plain(x) and own == text else own
        for x, text, own in zip(values, texts, numbered(texts), strict=True)
    ]


def _made(label: str, target: Any, values: dict[str, Any]) -> tuple[Subject, dict[str, Any], list[str]]:
    """The subject, its own options of `solve`, and the keys that are no changes to a case."""
    arguments, options, hint = {}, {}, ": to vary a model, give the function that builds it"
    if is_builder(target):
        taken = inspect.signature(target).parameters
        takes_any = any(p.kind is p.VAR_KEYWORD for p in taken.values())
        arguments = {key: x for key, x in values.items() if key in taken or (takes_any and "." not in key)}
        if unknown := [key for key in values if key not in (*arguments, STRENGTHEN, *Case.model_fields)]:
            hint = f", and {label} has no argument '{unknown[0]}'; {suggest(unknown[0], list(taken))}"
        try:
            inspect.signature(target).bind(**arguments)
        except TypeError as error:
            raise InputError(f"{label}: {error}{hint if unknown else ''}") from None
        target = _built(label, target, arguments)
    changes = {key: x for key, x in values.items() if key not in arguments}
    if changes and not isinstance(target, Case):
        raise InputError(f"a sweep varies the keys of a case, and a Pyomo model has none{hint}")
    if keys := {key: x for key, x in changes.items() if key != STRENGTHEN}:
        target = target.with_changes(keys)
    if STRENGTHEN in changes:
        options[STRENGTHEN] = _strengthenings(target, changes[STRENGTHEN])
    return target, options, [*arguments, *options]


def _built(label: str, builder: Callable[..., Any], arguments: dict[str, Any]) -> Subject:
    made = builder(**arguments)
    if isinstance(made, Case):
        return made
    if not isinstance(made, BlockData) or not made.is_constructed():
        raise InputError(f"{label}: returned {type(made).__name__}, not a concrete Pyomo model or a case")
    return clone(made)  # a builder may change one model and return it each time


def _strengthenings(case: Case, value: Any) -> Strengthen:
    """All, none, or some: as a list, or as their names with `+` between them."""
    if value is None or isinstance(value, bool) or value in ("all", "none"):
        return value in (True, "all")
    names = list(value) if isinstance(value, list | tuple | set) else str(value).split("+")
    offered = [item.name for item in Kind(case.kind).strengthenings if item.fits(case)]
    for name in names:
        if name not in offered:
            raise InputError(f"{case.name}: unknown strengthening '{name}'; {suggest(str(name), offered)}")
    return sorted(names) if isinstance(value, set) else names
