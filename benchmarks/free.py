"""The free structure beside the stages. It writes its table into docs/speed.md: run nothing beside it."""

from __future__ import annotations

import random
import resource
import warnings

import pandas as pd
from page import markdown, write

import gdpnet

REFERENCES = {
    "hen-4-streams": 154_911,
    "hen-10-streams": 64_015,
    "hen-aromatics": 2_888_779,
    "hen-15-streams": 1_494_334,
    "hen-20-streams-luo": 1_709_202,
    "hen-39-streams": 1_869_197,
}
"""The best of several runs of a separate annealer in C, on the same data."""
SEEDS = (0, 1, 2)


def random_plant(count: int) -> gdpnet.Case:
    rng, rows = random.Random(1), []
    for i in range(count):
        low = rng.uniform(30, 300)
        ends = sorted((low, low + rng.uniform(20, 150)), reverse=i % 2 == 1)
        rows.append((f"S{i}", *ends, rng.uniform(2, 40), rng.uniform(0.3, 2)))
    return gdpnet.load(pd.DataFrame(rows, columns=["name", "Tin", "Tout", "FCp", "htc"]))


def row(name: str, case: gdpnet.Case, limits: tuple[float, float], seeds: tuple[int, ...]) -> list[str]:
    free = case.with_changes({"settings.structure": "free"})
    short, long = ([gdpnet.solve(free, time_limit=limit, seed=seed) for seed in seeds] for limit in limits)
    costs = [" / ".join(f"{result.objective:,.0f}" for result in results) for results in (short, long)]
    gap, reference, ratio = max(result.gap or 0.0 for result in long), REFERENCES.get(name), "-"
    if reference:
        staged = gdpnet.solve(case, time_limit=limits[0]).objective
        ratio = f"{staged / short[0].objective:.3f}" if staged and short[0].objective else "-"
    cells = [f"`{name}`" if reference else name, f"{reference:,}" if reference else "-", *costs]
    print(cells := [*cells, f"{100 * gap:.1f}", ratio], flush=True)
    return cells


def main() -> None:
    warnings.simplefilter("ignore", gdpnet.InputWarning)
    gdpnet.solve(random_plant(2), "search", iteration_limit=1000)  # waits for the compiler
    rows = [["Case", "Reference", "At 10 s", "At 60 s", "Gap (%)", "Stages over free"]]
    rows += [row(name, gdpnet.load(name), (10, 60), SEEDS) for name in REFERENCES]
    rows += [
        row(f"{n} random streams, at 15 s and {s} s", random_plant(n), (15, s), (0,))
        for n, s in ((60, 60), (200, 120))
    ]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    write("free", f"{markdown(rows)}\n\nThe free search never held more than {peak:.0f} MB.")


if __name__ == "__main__":
    main()
