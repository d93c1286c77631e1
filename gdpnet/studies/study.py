"""Compare and sweep: studies over targets, methods, seeds and values."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Target, resolve
from gdpnet.studies.trials import Trial, run_trials
from transforms import Method
from transforms.comparison import DEFAULT_METHODS, get_methods, set_side_by_side, to_frame
from transforms.running.options import Option
from transforms.running.result import OnProgress

Methods = Iterable[str | Method]
Vary = Mapping[str, Iterable[Any]]


def compare(target: Target, methods: Methods = DEFAULT_METHODS, **options: Option) -> pd.DataFrame:
    """One row a method, and a target if a list of them is given. The options are those of `study`.

    A proof that conflicts with another method's design fills `contradiction` and raises a warning.
    """
    groups = study(target, methods, **{"relaxation": True, **options})
    return _frame(groups, _labels(target, (), options))


def sweep(target: Target, vary: Vary, methods: Methods | None = None, **options: Option) -> pd.DataFrame:
    """Solve at every combination of values, as in `{"settings.max_connections": range(12, 17)}`."""
    methods = [options.pop("method", "auto")] if methods is None else methods
    return _frame(study(target, methods, vary=vary, **options), _labels(target, vary, options))


def study(
    target: Target,
    methods: Methods = DEFAULT_METHODS,
    *,
    vary: Vary | None = None,
    seeds: Iterable[int] | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    journal: str | os.PathLike[str] | None = None,
    progress: OnProgress | None = None,
    **options: Option,
) -> list[list[Result]]:
    """For each target and point, the results of every method and seed, checked against each other.

    The solves run in `jobs` processes, or on the Dask cluster at `scheduler`. Each finished one is added to
    the file `journal`, and is not solved again. The other options are those of `solve`.
    """
    subjects = [resolve(one) for one in (target if isinstance(target, list | tuple) else [target])]
    if vary is not None:
        subjects = [case for subject in subjects for case in _points(subject, vary)]
    seeds = [options.get("seed", 0)] if seeds is None else list(dict.fromkeys(seeds))
    runs = list(itertools.product(get_methods(methods), seeds))
    if not subjects or not runs:
        raise InputError("a study needs at least one target and one seed")
    trials = [Trial(s, method, options | {"seed": seed}) for s in subjects for method, seed in runs]
    results = run_trials(trials, jobs=jobs, scheduler=scheduler, journal=journal, progress=progress)
    groups = [[r for r in results[i : i + len(runs)] if r] for i in range(0, len(results), len(runs))]
    for group in groups:
        set_side_by_side(group)
    return [group for group in groups if group]


def _points(case: Any, vary: Vary) -> list[Case]:
    """Every point is validated before the first is solved."""
    if not isinstance(case, Case):
        raise InputError("a sweep varies the keys of a case, and a Pyomo model has none")
    points = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    if not vary or not points:
        raise InputError("a sweep needs a key and at least one value for it")
    return [case.with_changes(point) for point in points]


def _labels(target: Target, keys: Iterable[str], options: Mapping[str, Option]) -> list[str]:
    return ["target"] * isinstance(target, list | tuple) + [*keys] + ["seed"] * ("seeds" in options)


def labelled(result: Result, labels: Iterable[str]) -> dict[str, Any]:
    """What tells a result from the others of its study: `target`, `seed`, or keys of the case."""
    return {key: result.changes[key] if key in result.changes else getattr(result, key) for key in labels}


def _frame(groups: Sequence[Sequence[Result]], labels: list[str]) -> pd.DataFrame:
    results = [result for group in groups for result in group]
    front = pd.DataFrame([labelled(result, labels) for result in results], columns=labels)
    return pd.concat([front, to_frame(results)], axis=1)
