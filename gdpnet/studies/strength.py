"""How strong each reformulation of a model is, and where it could be tightened."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import Kind
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Strengthen, Subject
from gdpnet.studies.lab import as_modelled, model_of
from gdpnet.studies.points import points_of
from gdpnet.studies.targets import Targets, is_named
from gdpnet.studies.trials import Trial, run_trials
from transforms import Method, get_method
from transforms.comparison import get_methods, set_side_by_side, to_frame
from transforms.defaults import REFORMULATIONS
from transforms.lab import big_m
from transforms.running.options import Option
from transforms.running.result import LINEAR


@dataclass(frozen=True, repr=False)
class Strength:
    methods: pd.DataFrame
    """One row a reformulation."""
    disjunctions: pd.DataFrame
    """One row a disjunction: the most fractional under the first method first, then the largest M."""
    m_values: pd.DataFrame
    """One row for each side of each constraint in a disjunct."""
    strengthenings: pd.DataFrame
    """The first method on the plain model, with each strengthening alone, and with all."""
    results: list[Result] = field(default_factory=list)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)}

    def _shown(self) -> Iterator[tuple[str, pd.DataFrame]]:
        table = self.disjunctions
        first = (table.groupby("target") if "target" in table else table).head(10)
        shown = self.tables() | {"disjunctions": first, "m_values": pd.DataFrame()}
        return ((name, table) for name, table in shown.items() if len(table))

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}\n{table.to_string(index=False)}" for name, table in self._shown())

    def _repr_html_(self) -> str:
        return "".join(
            f"<h4>{name}</h4>{table.to_html(index=False, na_rep='')}" for name, table in self._shown()
        )


_METHOD_COLUMNS = (
    *(
        "method",
        "status",
        "objective",
        "relaxation",
        "relaxation_solved",
        "gap_closed",
        "root_bound",
        "bound",
    ),
    *("nodes", "variables", "binaries", "constraints", "nonlinear"),
    *("smallest_coefficient", "largest_coefficient", "seconds", "message"),
    *LINEAR,
    "algorithm",
)


def strength(
    target: Targets,
    methods: Iterable[str | Method] = REFORMULATIONS,
    *,
    time_limit: float = 10.0,
    strengthen: Strengthen = True,
    strengthenings: bool = True,
    **options: Option,
) -> Strength:
    """Each solve, and each relaxation, gets the time limit. Big-M is the yardstick, so it always runs.

    With `strengthenings`, a case's named ones are measured too. The other options are those of `compare`.
    For a list of targets, or a mapping by name, each table begins with the column `target`.
    """
    subjects = {point.label: as_modelled(point.subject) for point in points_of(target)}
    chosen = get_methods(methods)
    if not subjects:
        raise InputError("name at least one target")
    chosen += [] if any(method.name in ("bigm", "gdp.bigm") for method in chosen) else [get_method("bigm")]
    for method in chosen:
        if not (method.relaxation_task() or method.has_linear_relaxation):
            raise InputError(f"{method.name} has no relaxation: choose from {', '.join(REFORMULATIONS)}")
    running = {
        key: options.pop(key) for key in ("jobs", "scheduler", "journal", "progress") if key in options
    }
    options |= {"time_limit": time_limit, "relaxation": float(time_limit)}
    subsets = {label: _subsets(subject) if strengthenings else {} for label, subject in subjects.items()}
    runs = {
        label: [(method, strengthen) for method in chosen] + [(chosen[0], names) for names in own.values()]
        for label, own in subsets.items()
    }
    trials = [
        Trial(subjects[label], method, options | {"strengthen": names})
        for label, own in runs.items()
        for method, names in own
    ]
    finished = iter(run_trials(trials, **running))
    found: dict[str, Strength] = {}
    for label, subject in subjects.items():
        results = [result for result in islice(finished, len(chosen)) if result]
        measured = {name: result for name in subsets[label] if (result := next(finished))}
        if results or not found:  # Ctrl-C may have left a target undone
            found[label] = _measures(subject, strengthen, results, measured)
    return _joined(found) if isinstance(target, list | tuple) or is_named(target) else found.popitem()[1]


def _subsets(subject: Subject) -> dict[str, Any]:
    if not isinstance(subject, Case):
        return {}
    offered = [s for s in Kind(subject.kind).strengthenings if s.fits(subject)]
    return {"none": [], **{s.name: [s.name] for s in offered}, "all": True}


def _joined(found: dict[str, Strength]) -> Strength:
    def stacked(name: str) -> pd.DataFrame:
        tables = {label: one.tables()[name] for label, one in found.items()}
        filled = {label: table for label, table in tables.items() if len(table)} or tables
        return pd.concat(filled, names=["target"]).reset_index(level=0).reset_index(drop=True)

    tables = {name: stacked(name) for name in next(iter(found.values())).tables()}
    return Strength(**tables, results=[result for one in found.values() for result in one.results])


def _measures(
    subject: Subject, strengthen: Strengthen, results: list[Result], measured: dict[str, Result]
) -> Strength:
    set_side_by_side(results)
    try:
        with model_of(subject, strengthen) as model:
            values = big_m.m_values(model)
    except InputError:  # big-M's own row says why
        values = []
    m_values = pd.DataFrame(values, columns=["disjunction", "constraint", "side", "m"])
    return Strength(
        to_frame(results)[list(_METHOD_COLUMNS)],
        _ranked(results, m_values),
        m_values,
        _added(measured),
        results,
    )


def _ranked(results: list[Result], m_values: pd.DataFrame) -> pd.DataFrame:
    shares = pd.DataFrame({f"fractional_{r.method}": r.fractionality for r in results if r.fractionality})
    sizes = m_values.groupby("disjunction", sort=False).m.agg(rows="size", smallest_m="min", largest_m="max")
    table = shares.join(sizes, how="outer").astype({"rows": "Int64"})
    order = [*shares.columns[:1], "largest_m"]
    return table.sort_values(order, ascending=False, kind="stable").rename_axis("disjunction").reset_index()


def _added(results: dict[str, Result]) -> pd.DataFrame:
    columns = [
        "relaxation",
        "relaxation_solved",
        "root_bound",
        "bound",
        "nodes",
        "constraints",
        "seconds",
        "linear_relaxation",
    ]
    table = to_frame(list(results.values()))[columns]
    table.insert(0, "strengthening", list(results))
    if "none" in results:
        for position, column in ((2, "relaxation"), (5, "root_bound"), (11, "linear_relaxation")):
            added = table[column] - table[column].iloc[0]
            if column == "relaxation":  # one that timed out is not ranked
                solved = table.relaxation_solved.eq(True)
                added = added.where(solved & solved.iloc[0])
            table.insert(
                position, f"{column}_added", added.mask(added.abs() < 1e-6 * table[column].abs(), 0.0)
            )
    return table
