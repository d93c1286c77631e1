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
from transforms.comparison import DEFAULT_METHODS, to_frame
from transforms.running.options import Option, Options

SHIFT = 1.0
"""Seconds added to each time in a geometric mean, so that the easiest instances do not decide it."""
_NEAR = 1e-3


def shifted_mean(values: Iterable[float], shift: float = SHIFT) -> float:
    return float(np.expm1(np.log1p(np.array([*values]) / shift).mean()) * shift)


def instances(targets: Target | Sequence[Target]) -> list[Target]:
    """With the members of each named set in its place."""
    listed = list(targets) if isinstance(targets, list | tuple) else [targets]
    return [x for one in listed for x in (library.SETS.get(one, [one]) if isinstance(one, str) else [one])]


@dataclass(frozen=True, repr=False)
class Experiment:
    results: list[Result]
    runs: pd.DataFrame
    """One row a solve. What was not reached counts as the time limit in `to_best` and `to_proof`."""
    time_limit: float

    @property
    def table(self) -> pd.DataFrame:
        """An instance a row. A cell is the median seconds to a proof, or else the median gap."""
        cells = {key: _cell(runs) for key, runs in self.runs.groupby(["target", "method"])}
        methods, best = self.runs.method.unique(), self.runs.groupby("target", sort=False).best.first()
        return pd.DataFrame(
            {"instance": name, "best design": level} | {m: cells.get((name, m), "-") for m in methods}
            for name, level in best.items()
        )

    @property
    def means(self) -> pd.DataFrame:
        """For each method: its runs, its proofs, and the shifted geometric means of its seconds."""
        figures = {"runs": ("proved", "size"), "proved": ("proved", "sum")}
        times = {f"seconds_{name}": (name, shifted_mean) for name in ("to_best", "to_proof")}
        return self.runs.groupby("method", sort=False).agg(**figures, **times).round(2).reset_index()

    def latex(self) -> str:
        """Two `tabular`s for the package booktabs."""
        return to_latex(self.table) + "\n\\bigskip\n\n" + to_latex(self.means)

    def plot(self) -> Figure:
        return plot_profiles(self.runs)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """table.tex, paper.tex (which compiles as it is), profile.pdf, means.csv, runs.csv and runs.json."""
        folder, picture = _made(folder), io.BytesIO()
        self.plot().savefig(picture, format="pdf")
        write_bytes(folder / "profile.pdf", picture.getvalue())
        texts = {"table.tex": self.latex(), "paper.tex": _PAPER.replace("LIMIT", f"{self.time_limit:g}")}
        for name, text in (texts | {"means.csv": to_csv(self.means), "runs.csv": to_csv(self.runs)}).items():
            write_text(folder / name, text)
        save_result(self.results, folder / "runs.json")

    def __repr__(self) -> str:
        return "\n\n".join(table.to_string(index=False) for table in (self.table, self.means))

    def _repr_html_(self) -> str:
        return "".join(table.to_html(index=False) for table in (self.table, self.means))


def experiment(
    targets: Target | Sequence[Target],
    methods: Methods = DEFAULT_METHODS,
    *,
    out: str | os.PathLike[str] | None = None,
    **options: Option,
) -> Experiment:
    """A target may be the name of a set of the library. The options are those of `study`.

    With a folder `out`, the files are saved there, and so is the journal from which the experiment resumes.
    """
    if out is not None and not options.get("journal"):
        options["journal"] = _made(out) / "journal.jsonl"
    limit, rows = Options.among(options).time_limit, []
    groups = study(instances(targets), methods, **options)
    if not groups:
        raise InputError("the experiment was interrupted before its first solve ended")
    for number, group in enumerate(groups):
        sign = 1 if group[0].sense == "minimize" else -1
        best = sign * min((sign * r.objective for r in group if r.objective is not None), default=math.nan)
        twins = [other[0].target for other in groups[:number]].count(group[0].target)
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
    found = Experiment(
        results, pd.concat([more.iloc[:, :2], to_frame(results), more.iloc[:, 2:]], axis=1), limit
    )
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


_PAPER = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\noindent Median seconds to a proof, or the gap in brackets, with a limit of LIMIT\,s.
The means are geometric, shifted by 1\,s, and count what was not reached as the limit.

\bigskip
{\small\input{table}}

\bigskip
\includegraphics[width=0.9\textwidth]{profile}
\end{document}
"""
