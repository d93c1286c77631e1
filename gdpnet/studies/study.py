"""Compare and sweep: studies over targets, methods, seeds and values."""

from __future__ import annotations

import itertools
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.networks.heat_network.case import STRUCTURE
from gdpnet.solving.result import Result
from gdpnet.studies.formulations import by_structure, mark_disagreements, warn_of_disagreements
from gdpnet.studies.points import Point, Vary as Vary, column_of, points_of
from gdpnet.studies.targets import Targets, is_named
from gdpnet.studies.trials import Trial, run_trials
from transforms import Method
from transforms.comparison import DEFAULT_METHODS, get_methods, set_side_by_side, to_frame
from transforms.running.options import Option
from transforms.running.result import OnProgress

Methods = Iterable[str | Method]


def compare(target: Targets, methods: Methods = DEFAULT_METHODS, **options: Option) -> pd.DataFrame:
    """One row a method, and a target if there is a list or mapping of them. The options are those of `study`.

    A proof that conflicts with another method's design fills `contradiction` and raises a warning.
    Named targets are formulations of one problem, and optima that differ fill `disagreement` likewise.
    """
    return conduct(target, methods, **{"relaxation": True, **options}).frame()


def sweep(target: Targets, vary: Vary, methods: Methods | None = None, **options: Option) -> pd.DataFrame:
    """Solve at every combination of values, as in `{"settings.max_connections": range(12, 17)}`.

    A key is one of the case, `strengthen`, or an argument of a target that is a function.
    """
    methods = [options.pop("method", "auto")] if methods is None else methods
    return conduct(target, methods, vary=vary, **options).frame()


def study(
    target: Targets,
    methods: Methods = DEFAULT_METHODS,
    *,
    vary: Vary | None = None,
    seeds: Iterable[int] | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    journal: str | os.PathLike[str] | None = None,
    progress: OnProgress | None = None,
    same_problem: bool | None = None,
    **options: Option,
) -> list[list[Result]]:
    """For each target and point, the results of every method and seed, checked against each other.

    The solves run in `jobs` processes, or on the Dask cluster at `scheduler`. Each finished one is added to
    the file `journal`, and is not solved again. `same_problem` says whether the targets must agree on
    their optimum, which by default only named ones must. The other options are those of `solve`.
    """
    running: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "journal": journal, "progress": progress}
    found = conduct(target, methods, vary=vary, seeds=seeds, same_problem=same_problem, **running, **options)
    return [group for group in found.groups if group]


@dataclass(frozen=True)
class Findings:
    points: list[Point]
    groups: list[list[Result]]
    """The results of each point. After Ctrl-C some are missing."""
    labels: list[str]
    """What tells the results apart, beside the method."""
    methods: int
    """How many were to run at each point and seed."""
    interrupted: bool

    @property
    def results(self) -> list[Result]:
        return [result for group in self.groups for result in group]

    @property
    def has_formulations(self) -> bool:
        return max(Counter(point.problem for point in self.points).values()) > 1

    def frame(self) -> pd.DataFrame:
        results = self.results
        front = pd.DataFrame([labelled(result, self.labels) for result in results], columns=self.labels)
        table = pd.concat([front, to_frame(results)], axis=1)
        return (
            table.assign(disagreement=[r.disagreement for r in results]) if self.has_formulations else table
        )


def conduct(
    target: Targets,
    methods: Methods,
    *,
    vary: Vary | None = None,
    seeds: Iterable[int] | None = None,
    same_problem: bool | None = None,
    keep_cut: bool = True,
    **options: Option,
) -> Findings:
    """A `study`, with what its tables need. Without `keep_cut`, a solve that Ctrl-C cut short is left out."""
    running = {
        key: options.pop(key) for key in ("jobs", "scheduler", "journal", "progress") if key in options
    }
    points = points_of(target, vary, same_problem)
    chosen = [options.get("seed", 0)] if seeds is None else list(dict.fromkeys(seeds))
    runs = list(itertools.product(get_methods(methods), chosen))
    if not points or not runs:
        raise InputError("a study needs at least one target and one seed")
    trials = [
        Trial(point.subject, method, options | point.options | {"seed": seed}, point.label, point.varied)
        for point in points
        for method, seed in runs
    ]
    results = run_trials(trials, **running)
    groups = [
        [r for r in results[i : i + len(runs)] if r and (keep_cut or not r.interrupted)]
        for i in range(0, len(results), len(runs))
    ]
    problems: dict[object, list[list[Result]]] = {}
    for point, group in zip(points, groups, strict=True):
        asked = point.subject.changes.get(STRUCTURE) if isinstance(point.subject, Case) else None
        for structure, alike in by_structure(group).items():
            set_side_by_side(alike)
            problems.setdefault((point.problem, structure == asked), []).append(alike)
    for formulations in problems.values():
        mark_disagreements(formulations)
    warn_of_disagreements(result for group in groups for result in group)
    several = isinstance(target, list | tuple) or is_named(target)
    keys = [column_of(key) if column_of(key) in points[0].varied else key for key in vary or ()]
    is_mixed = STRUCTURE not in keys and any(len(by_structure(group)) > 1 for group in groups)
    keys += [STRUCTURE] * is_mixed
    labels = ["target"] * several + keys + ["seed"] * (seeds is not None)
    return Findings(
        points, groups, labels, len(runs) // len(chosen), any(r is None or r.interrupted for r in results)
    )


def labelled(result: Result, labels: Iterable[str]) -> dict[str, Any]:
    """What tells a result from the others of its study: `target`, `seed`, or keys that were varied."""
    point = result.point
    return {key: point[key] if key in point else getattr(result, key, None) for key in labels}
