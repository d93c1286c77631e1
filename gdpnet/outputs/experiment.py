"""A paper's experiment: methods on a set of instances, with its table, profile and means."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gdpnet import library
from gdpnet.errors import InputError
from gdpnet.files import write_bytes, write_text
from gdpnet.networks.common.drawing.figure import Figure
from gdpnet.outputs.plots import plot_profiles
from gdpnet.outputs.saving import save_result
from gdpnet.outputs.tables import to_csv, to_latex
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Target
from gdpnet.studies.study import Methods, labelled, study
from gdpnet.units.numbers import number
from transforms.comparison import DEFAULT_METHODS, set_side_by_side, to_frame
from transforms.running.options import Option, Options
from transforms.running.result import method_label

SHIFT = 1.0
"""Seconds added to each time in a geometric mean, so that the easiest instances do not decide it."""
_NEAR = 1e-3
_FORMULATION = "settings.formulation"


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

    @property
    def _labelled(self) -> pd.DataFrame:
        """The runs, with each method under a label that names its formulation and any variant."""
        runs = self.runs
        labels = [method_label(*pair) for pair in zip(runs.method, runs.algorithm, strict=True)]
        if "formulation" in runs:
            labels = [f"{name}, {label}" for name, label in zip(runs.formulation, labels, strict=True)]
        return runs.assign(method=labels).drop(columns=["algorithm", "formulation"], errors="ignore")

    @property
    def table(self) -> pd.DataFrame:
        """An instance a row. A cell is the median seconds to a proof, or else the median gap."""
        runs = self._labelled
        cells = {key: _cell(own) for key, own in runs.groupby(["target", "method"])}
        methods, best = runs.method.unique(), runs.groupby("target", sort=False).best.first()
        return pd.DataFrame(
            {"instance": name, "best design": level} | {m: cells.get((name, m), "-") for m in methods}
            for name, level in best.items()
        )

    @property
    def details(self) -> pd.DataFrame:
        """A solve a row, with its size, LP bound, work, time and answer. A star marks a given design."""
        runs, rows = self.runs, []
        labels = ["formulation"] * ("formulation" in runs) + ["seed"] * (runs.seed.nunique() > 1)
        for result, run in zip(self.results, runs.to_dict("records"), strict=True):
            size = result.size
            rows.append(
                {"instance": run["target"], **{key: run[key] for key in labels}, "method": result.label}
                | {key: size and getattr(size, key) for key in ("variables", "binaries", "constraints")}
                | {
                    "LP bound": result.linear_relaxation,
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
        return self.runs.groupby(keys, sort=False).agg(**figures, **times).round(2).reset_index()

    @property
    def _shown(self) -> list[pd.DataFrame]:
        """Formulations side by side would make `table` too wide."""
        return [self.details if "formulation" in self.runs else self.table, self.means]

    def latex(self) -> str:
        """Two `tabular`s for the package booktabs."""
        return "\n\\bigskip\n\n".join(map(to_latex, self._shown))

    def plot(self) -> Figure:
        return plot_profiles(self._labelled)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """table.tex, paper.tex (which compiles as it is), profile.pdf, means.csv, runs.csv and runs.json."""
        folder, picture = _made(folder), io.BytesIO()
        self.plot().savefig(picture, format="pdf")
        write_bytes(folder / "profile.pdf", picture.getvalue())
        caption, size = _STYLES["formulation" in self.runs]
        paper = (
            _PAPER.replace("CAPTION", caption).replace("SIZE", size).replace("LIMIT", f"{self.time_limit:g}")
        )
        texts = {"table.tex": self.latex(), "paper.tex": paper}
        for name, text in (texts | {"means.csv": to_csv(self.means), "runs.csv": to_csv(self.runs)}).items():
            write_text(folder / name, text)
        save_result(self.results, folder / "runs.json")

    def __repr__(self) -> str:
        return "\n\n".join(table.map(number).to_string(index=False) for table in self._shown)

    def _repr_html_(self) -> str:
        return "".join(table.map(number).to_html(index=False) for table in self._shown)


def experiment(
    targets: Target | Sequence[Target],
    methods: Methods = DEFAULT_METHODS,
    *,
    out: str | os.PathLike[str] | None = None,
    formulations: Sequence[str] | None = None,
    **options: Option,
) -> Experiment:
    """A target may be the name of a set of the library. The options are those of `study`.

    With a folder `out`, the files are saved there, and so is the journal from which the experiment resumes.
    Each case is solved in each of the `formulations`, with its LP bound. The set `blocks` has two by default.
    """
    if out is not None and not options.get("journal"):
        options["journal"] = _made(out) / "journal.jsonl"
    limit, rows = Options.among(options).time_limit, []
    formulations = usual_formulations(targets) if formulations is None else formulations
    if formulations:
        options = {"relaxation": "linear", **options, "vary": {_FORMULATION: formulations}}
    groups = study(instances(targets), methods, **options)
    if formulations:  # they are one problem, so a proof in one must not exclude a design of another
        count = len(formulations)
        groups = [[r for group in groups[i : i + count] for r in group] for i in range(0, len(groups), count)]
        for group in groups:
            set_side_by_side(group)
    if not groups:
        raise InputError("the experiment was interrupted before its first solve ended")
    for place, group in enumerate(groups):
        sign = 1 if group[0].sense == "minimize" else -1
        best = sign * min((sign * r.objective for r in group if r.objective is not None), default=math.nan)
        twins = [other[0].target for other in groups[:place]].count(group[0].target)
        for result in group:
            near = (
                s.seconds
                for s in result.history
                if s.objective is not None and abs(s.objective - best) <= _NEAR * abs(best) + 1e-6
            )
            proved = result.status in ("optimal", "infeasible")
            to_proof = min(result.seconds, limit) if proved else limit
            row = labelled(result, ["target", "seed"]) | (
                {"target": f"{result.target} ({twins + 1})"} if twins else {}
            )
            row |= {"formulation": result.changes[_FORMULATION]} if formulations else {}
            rows.append(
                row
                | {
                    "best": best,
                    "proved": proved,
                    "to_best": min(next(near, limit), to_proof),
                    "to_proof": to_proof,
                }
            )
    results, more = [result for group in groups for result in group], pd.DataFrame(rows)
    front = 2 + bool(formulations)
    runs = pd.concat([more.iloc[:, :front], to_frame(results), more.iloc[:, front:]], axis=1)
    found = Experiment(results, runs, limit)
    if out is not None:
        found.save(out)
    return found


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


_STYLES = (
    (r"Median seconds to a proof, or the gap in brackets, with a limit of LIMIT\,s.", "small"),
    (r"Each solve has a limit of LIMIT\,s. A star marks a design from hints or the search.", "tiny"),
)
"""The caption and the type size, without formulations and with them."""
_PAPER = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\noindent CAPTION
The means are geometric, shifted by 1\,s, and count what was not reached as the limit.

\bigskip
{\SIZE\input{table}}

\bigskip
\includegraphics[width=0.9\textwidth]{profile}
\end{document}
"""
