"""The default beside what a user would do without us, on outside models and the classics."""

from __future__ import annotations

import math
import time

import outside
from page import markdown, write
from runs import Run

import gdpnet
from gdpnet.outputs.experiment import shifted_mean
from gdpnet.solving.solver import resolve
from transforms.components import Block
from transforms.model.problem import Problem

SECONDS = 20.0
MODELS = [*outside.BUILDERS, "CLay0305", "FLay04", "ft06", "strip-packing:8"]


def build(name: str) -> Block:
    return outside.build(name) if name in outside.BUILDERS else resolve(name)


def measure(name: str, plain: bool) -> Run:
    """The baseline is Pyomo's `gdp.bigm` with SCIP, or with HiGHS if the model is linear."""
    model = build(name)
    problem, began = Problem(model), time.monotonic()
    is_linear = not problem.objective.terms and not problem.size().nonlinear
    solver = "highs" if plain and is_linear else None
    result = gdpnet.solve(model, "bigm" if plain else "auto", time_limit=SECONDS, solver=solver)
    sign = 1 if result.sense == "minimize" else -1
    history = [
        [s.seconds, *(None if x is None else sign * x for x in (s.objective, s.bound))]
        for s in result.history
    ]
    return Run(result.status, time.monotonic() - began, history, 0.0)


def main() -> None:
    rows, times = [["Model", "Design", "Baseline's", "Gap (%)", "Time to best (s)", "Time to proof (s)"]], []
    for name in MODELS:
        runs = measure(name, plain=False), measure(name, plain=True)
        best = min(run.objective() for run in runs)
        found = [run.time_to(best + 1e-3 * abs(best)) for run in runs]
        times.append([min(x, SECONDS) for x in (*found, *(run.time_to_proof() for run in runs))])
        pairs = ([100 * run.gap() for run in runs], found, [run.time_to_proof() for run in runs])
        cells = [" / ".join(f"{x:,.1f}" if x < math.inf else "-" for x in pair) for pair in pairs]
        designs = [f"{run.objective():,.6g}" if run.objective() < math.inf else "-" for run in runs]
        rows.append([f"`{name}`", *designs, *cells])
    means = [shifted_mean(column) for column in zip(*times, strict=True)]
    cells = [
        f"{ours:.1f} / {theirs:.1f}: {theirs / ours:.1f} times" for ours, theirs in (means[:2], means[2:])
    ]
    write("anyone", markdown([*rows, ["Shifted geometric mean", "", "", "", *cells]]))


if __name__ == "__main__":
    main()
