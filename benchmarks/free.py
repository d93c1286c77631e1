"""The free structure beside the stages. It writes its table into docs/speed.md: run nothing beside it."""

from __future__ import annotations

import random
import resource
import warnings

import pandas as pd
from page import markdown, write
from runs import compile_the_search

import gdpnet

CASES = (
    "hen-4-streams",
    "hen-10-streams",
    "hen-aromatics",
    "hen-15-streams",
    "hen-20-streams-luo",
    "hen-39-streams",
)
SEEDS = (0, 1, 2)


def random_plant(count: int) -> gdpnet.Case:
    rng, rows = random.Random(1), []
    for i in range(count):
        low = rng.uniform(30, 300)
        ends = sorted((low, low + rng.uniform(20, 150)), reverse=i % 2 == 1)
        rows.append((f"S{i}", *ends, rng.uniform(2, 40), rng.uniform(0.3, 2)))
    return gdpnet.load(pd.DataFrame(rows, columns=["name", "Tin", "Tout", "FCp", "htc"]))


def cells(case: gdpnet.Case, limits: tuple[float, float], seeds: tuple[int, ...]) -> list[str]:
    """The shorter limit on each seed, and the longer one on the first."""
    free = case.with_changes({"settings.structure": "free"})
    short = [gdpnet.solve(free, time_limit=limits[0], seed=seed) for seed in seeds]
    long = gdpnet.solve(free, time_limit=limits[1], seed=seeds[0])
    costs = " / ".join(f"{result.objective:,.0f}" for result in short)
    return [costs, f"{long.objective:,.0f}", "-" if long.gap is None else f"{100 * long.gap:.1f}"]


def main() -> None:
    warnings.simplefilter("ignore", gdpnet.InputWarning)
    compile_the_search()
    rows = [["Case", "At 10 s", "At 30 s", "Gap (%)", "Stage-wise, at 10 s"]]
    for name in CASES:
        staged = gdpnet.solve(name, time_limit=10).objective
        free = cells(gdpnet.load(name), (10, 30), SEEDS)
        rows.append([f"`{name}`", *free, "-" if staged is None else f"{staged:,.0f}"])
    rows += [[f"{n} random streams", *cells(random_plant(n), (10, 30), (0,)), ""] for n in (60, 200)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    write("free", f"{markdown(rows)}\n\nThe free search never held more than {peak:.0f} MB.")


if __name__ == "__main__":
    main()
