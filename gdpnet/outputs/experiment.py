"""A paper's experiment: methods on a set of instances, with its table, profile and means."""

from __future__ import annotations

import html
import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gdpnet import library
from gdpnet.errors import InputError
from gdpnet.files import require_writable, write_bytes, write_text
from gdpnet.interrupts import finishing
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.drawing.figure import Figure, chart
from gdpnet.outputs.plots import plot_profiles
from gdpnet.outputs.saving import save_result
from gdpnet.outputs.tables import in_latex, to_csv, to_latex
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Target
from gdpnet.studies.formulations import by_structure
from gdpnet.studies.points import FORMULATION, STRENGTHEN
from gdpnet.studies.study import Findings, Methods, conduct
from gdpnet.studies.targets import Targets, is_named
from gdpnet.units.numbers import number
from transforms.comparison import DEFAULT_METHODS, set_side_by_side, to_frame
from transforms.running.options import Option, Options
from transforms.running.result import method_label, relative_gap

SHIFT = 1.0
"""Seconds added to each time in a geometric mean, so that the easiest instances do not decide it."""
_NEAR = 1e-3
_WAYS = (FORMULATION, STRENGTHEN)
_SIZES = ("variables", "binaries", "constraints")


class NothingFinished(InputError):
    """Ctrl-C came before the first solve of an experiment ended."""


def shifted_mean(values: Iterable[float], shift: float = SHIFT) -> float:
    return float(np.expm1(np.log1p(np.array([*values]) / shift).mean()) * shift)


def instances(targets: Target | Sequence[Target]) -> list[Target]:
    """With the members of each named set in its place."""
    return [
        x
        for one in _listed(targets)
        for x in (library.SETS.get(one, [one]) if isinstance(one, str) else [one])
    ]


def usual_formulations(targets: Target | Sequence[Target]) -> Sequence[str]:
    """Those that a set is compared in, if it stands alone."""
    first, *others = _listed(targets) or [None]
    return library.FORMULATIONS.get(first, ()) if isinstance(first, str) and not others else ()


def _listed(targets: Target | Sequence[Target]) -> list[Target]:
    return list(targets) if isinstance(targets, list | tuple) else [targets]


@dataclass(frozen=True, repr=False)
class Experiment:
    results: list[Result]
    runs: pd.DataFrame
    """One row a solve. What was not reached counts as the time limit in `to_best` and `to_proof`."""
    time_limit: float
    interrupted: bool = False
    """Ctrl-C ended it early. The solve that was cut short is in no table."""

    @property
    def _labelled(self) -> pd.DataFrame:
        """The runs, with each method under a label that names its formulation and any variant."""
        runs = self.runs
        labels = [method_label(*pair) for pair in zip(runs.method, runs.algorithm, strict=True)]
        if "formulation" in runs:
            labels = [f"{name}, {label}" for name, label in zip(runs.formulation, labels, strict=True)]
        return runs.assign(method=labels).drop(columns=["algorithm", "formulation"], errors="ignore")

    @property
    def _ranked(self) -> pd.Series:
        """Which runs count in the means and the profile."""
        return self.runs.get("ranked", pd.Series(True, index=self.runs.index))

    @property
    def note(self) -> str:
        """What a reader of the tables must be told."""
        notes = [
            *dict.fromkeys(
                f"The formulations disagree: {r.disagreement}." for r in self.results if r.disagreement
            )
        ]
        if self.interrupted:
            notes.append(
                "The experiment was interrupted, and the solve that was cut short is left out. "
                f"The means and the profile count {self._ranked.sum()} of the {len(self.runs)} solves: "
                "those of an instance and seed that every method ran."
            )
        return "\n".join(notes)

    @property
    def summary(self) -> pd.DataFrame:
        """An instance and a method a row: size, root gaps, work and time, as medians over the seeds."""
        rows = [
            {"instance": name, "best design": own.best.iloc[0], "method": method}
            | {key: _count(own[key]) for key in _SIZES}
            | {
                "LP gap": _percent(own.lp_gap.dropna().median()),
                "root gap": _percent(own.root_gap.dropna().median()),
            }
            | {key: _count(own[key]) for key in ("nodes", "iterations")}
            | {"seconds": _cell(own)}
            for (name, method), own in self._labelled.groupby(["target", "method"], sort=False)
        ]
        return pd.DataFrame(rows, dtype=object)

    @property
    def table(self) -> pd.DataFrame:
        """The `summary` with an instance a row. A method's own column has its seconds, or else its gap."""
        rows: dict[str, dict[str, Any]] = {}
        summary = self.summary
        for run in summary.to_dict("records"):
            name, best, method = run.pop("instance"), run.pop("best design"), run.pop("method")
            row = rows.setdefault(
                name, {"instance": name, "best design": best} | dict.fromkeys(summary.method, "-")
            )
            row |= {method: run.pop("seconds")} | {f"{method} {key}": x for key, x in run.items()}
        return pd.DataFrame(rows.values())

    @property
    def details(self) -> pd.DataFrame:
        """A solve a row, with its size, root gaps, work, time and answer. A star marks a given design."""
        runs, rows = self.runs, []
        labels = ["formulation"] * ("formulation" in runs) + ["seed"] * (runs.seed.nunique() > 1)
        for result, run in zip(self.results, runs.to_dict("records"), strict=True):
            size = result.size
            rows.append(
                {"instance": run["target"], **{key: run[key] for key in labels}, "method": result.label}
                | {key: size and getattr(size, key) for key in _SIZES}
                | {
                    "LP bound": result.linear_relaxation,
                    "LP gap": _percent(run["lp_gap"]),
                    "root gap": _percent(run["root_gap"]),
                    "nodes": result.nodes,
                    "iterations": result.iterations,
                }
                | {"seconds": round(result.seconds, 1), "objective": result.objective}
                | {"status": result.status + "*" * (result.found_by not in ("", result.method))}
                | {"gap": None if result.gap is None else f"{result.gap:.1%}"}
            )
        return pd.DataFrame(rows, dtype=object)

    @property
    def means(self) -> pd.DataFrame:
        """For each method: its runs, its proofs, and the shifted geometric means of its seconds."""
        figures = {"runs": ("proved", "size"), "proved": ("proved", "sum")}
        times = {f"seconds_{name}": (name, shifted_mean) for name in ("to_best", "to_proof")}
        keys = [key for key in ("formulation", "method", "algorithm") if key in self.runs]
        return (
            self.runs[self._ranked].groupby(keys, sort=False).agg(**figures, **times).round(2).reset_index()
        )

    @property
    def _shown(self) -> list[pd.DataFrame]:
        """With formulations, every solve has its row."""
        tables = [self.details if "formulation" in self.runs else self.summary, self.means]
        return [table for table in tables if len(table)]

    def latex(self) -> str:
        """Two `tabular`s for the package booktabs, and any `note`."""
        notes = [f"\\noindent {in_latex(line)}\n" for line in self.note.splitlines()]
        return "\n\\bigskip\n\n".join([*map(to_latex, self._shown), *notes])

    def plot(self) -> Figure:
        if not self._ranked.any():
            return chart("Interrupted before every method had run on one instance", "", "")[0]
        figure = plot_profiles(self._labelled[self._ranked])
        if self.interrupted:
            figure.suptitle("Interrupted: only what every method ran is counted")
        return figure

    @finishing()
    def save(self, folder: str | os.PathLike[str]) -> None:
        """table.tex, paper.tex (which compiles as it is), profile.pdf, three CSV files and runs.json."""
        folder, picture = _made(folder), io.BytesIO()
        self.plot().savefig(picture, format="pdf")
        write_bytes(folder / "profile.pdf", picture.getvalue())
        caption, size = _STYLES["formulation" in self.runs]
        paper = (
            _PAPER.replace("CAPTION", caption).replace("SIZE", size).replace("LIMIT", f"{self.time_limit:g}")
        )
        texts = {"table.tex": self.latex(), "paper.tex": paper, "table.csv": to_csv(self._shown[0])}
        for name, text in (texts | {"means.csv": to_csv(self.means), "runs.csv": to_csv(self.runs)}).items():
            write_text(folder / name, text)
        save_result(self.results, folder / "runs.json")

    def __repr__(self) -> str:
        tables = [table.map(number).to_string(index=False) for table in self._shown]
        return "\n\n".join(filter(None, [*tables, self.note]))

    def _repr_html_(self) -> str:
        notes = [f"<p>{html.escape(line)}</p>" for line in self.note.splitlines()]
        return "".join([*(table.map(number).to_html(index=False) for table in self._shown), *notes])


def experiment(
    targets: Targets,
    methods: Methods = DEFAULT_METHODS,
    *,
    out: str | os.PathLike[str] | None = None,
    formulations: Sequence[str] | None = None,
    **options: Option,
) -> Experiment:
    """A target may be the name of a set of the library. The options are those of `study`.

    With a folder `out`, the files are saved there, and so is the journal from which the experiment resumes.
    Each case is solved in each of the `formulations`. The set `blocks` has two by default.
    After Ctrl-C, the experiment has what was finished, and is `interrupted`.
    """
    if out is not None and not options.get("journal"):
        options["journal"] = _made(out) / "journal.jsonl"
        require_writable(options["journal"], "the journal of --out")
    for path in () if out is None else (_made(out) / name for name in _FILES):
        require_writable(path, f"{path.name} of --out")
    limit = Options.among(options).time_limit
    formulations = usual_formulations(targets) if formulations is None else formulations
    if formulations:
        options["vary"] = {**(options.get("vary") or {}), FORMULATION: formulations}
    chosen = targets if is_named(targets) else instances(targets)
    findings = conduct(chosen, methods, keep_cut=False, **{"relaxation": "linear", **options})
    if not findings.results:
        raise NothingFinished("the experiment was interrupted before its first solve ended")
    results, rows = [], []
    for name, group, planned in _by_instance(findings):
        if formulations:  # they are one problem, so a proof in one must not exclude a design of another
            for alike in by_structure(group).values():
                set_side_by_side(alike)
        designs = [(r.sign * r.objective, r.objective) for r in group if r.objective is not None]
        best = min(designs)[1] if designs else math.nan
        for result in group:
            ways = {key: x for key, x in result.point.items() if key in _WAYS and key in findings.labels}
            way = ", ".join(str(x) if key == FORMULATION else f"{key}={x}" for key, x in ways.items())
            rows.append(
                {"target": name, "seed": result.seed}
                | ({"formulation": way} if way else {})
                | _measures(result, best, limit)
                | {"ranked": sum(other.seed == result.seed for other in group) == planned}
                | ({"disagreement": result.disagreement} if findings.has_formulations else {})
            )
        results += group
    more = pd.DataFrame(rows)
    front = list(more).index("best")
    runs = pd.concat([more.iloc[:, :front], to_frame(results), more.iloc[:, front:]], axis=1)
    found = Experiment(results, runs, limit, findings.interrupted)
    if out is not None:
        found.save(out)
    return found


def _by_instance(findings: Findings) -> list[tuple[str, list[Result], int]]:
    """Each instance that has results: its label, those, and how many were planned for each seed."""
    keys = [key for key in findings.labels if key not in ("target", "seed", *_WAYS)]
    found: dict[str, list[list[Result]]] = {}
    for point, group in zip(findings.points, findings.groups, strict=True):
        values = point.subject.changes if isinstance(point.subject, Case) else {}
        name = ", ".join([point.label, *(f"{key}={(values | point.varied).get(key)}" for key in keys)])
        found.setdefault(name, []).append(group)
    return [
        (name, [result for group in groups for result in group], len(groups) * findings.methods)
        for name, groups in found.items()
        if any(groups)
    ]


def _measures(result: Result, best: float, limit: float) -> dict[str, Any]:
    """Against the best design of any method on the instance."""

    def gap(bound: float | None) -> float:
        if bound is None or math.isnan(best):
            return math.nan
        return relative_gap(result.sign * best, result.sign * bound)

    near = (
        step.seconds
        for step in result.history
        if step.objective is not None and abs(step.objective - best) <= _NEAR * abs(best) + 1e-6
    )
    proved = result.status in ("optimal", "infeasible")
    to_proof = min(result.seconds, limit) if proved else limit
    times = {"to_best": min(next(near, limit), to_proof), "to_proof": to_proof}
    gaps = {"lp_gap": gap(result.linear_relaxation), "root_gap": gap(result.root_bound)}
    return {"best": best, "proved": proved} | times | gaps


def _count(counts: pd.Series) -> int | None:
    return round(counts.dropna().median()) if counts.notna().any() else None


def _percent(gap: float) -> str | None:
    return None if math.isnan(gap) else f"{gap:.1%}" if gap < 10 else ">999%"


def _cell(runs: pd.DataFrame) -> str:
    if runs.proved.mean() > 0.5:
        return f"{runs.to_proof.median():.1f}"
    gap = runs.gap.fillna(math.inf).median()
    return f"({100 * gap:.1f} %)" if gap < math.inf else "(no bound)" if runs.objective.notna().any() else "-"


def _made(folder: str | os.PathLike[str]) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
    return Path(folder)


_FILES = ("profile.pdf", "table.tex", "paper.tex", "table.csv", "means.csv", "runs.csv", "runs.json")
_STYLES = (
    (r"Median seconds to a proof, or the gap in brackets, with a limit of LIMIT\,s.", "scriptsize"),
    (r"Each solve has a limit of LIMIT\,s. A star marks a design from hints, the search or a start.", "tiny"),
)
"""The caption and the type size, without formulations and with them."""
_PAPER = r"""\documentclass{article}
\usepackage[margin=1.2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\noindent CAPTION
The LP gap and the root gap lie between the best design and the bounds of the LP and of the root node.
The means are geometric, shifted by 1\,s, and count what was not reached as the limit.

\bigskip
{\SIZE\input{table}}

\bigskip
\includegraphics[width=0.9\textwidth]{profile}
\end{document}
"""
