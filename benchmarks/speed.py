"""The default method beside the baseline, plain big-M on SCIP, as a table."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import runs
from runs import Run

SECONDS, EARLY, SEEDS = 100, 10, range(3)
NEAR = 1e-3
"""A design within this share of the best of all runs counts as the best."""
FLAGS = {"baseline": ("--method", "bigm", "--plain"), "default": ()}
AT_ONCE = {"baseline": 2, "default": 1}
"""The default has two busy processes and the baseline one, so both run on a machine with two cores busy."""

Key = tuple[str, str, int]


def measure(cases: list[str], journal: Path) -> dict[Key, Run]:
    """Runs that the journal holds are not made again."""
    lines = journal.read_text(encoding="utf-8").splitlines() if journal.exists() else []
    done = {tuple(key): Run(*run) for key, run in map(json.loads, lines)}

    def solve(key: Key) -> Run:
        return runs.solve(key[0], *FLAGS[key[1]], "--time-limit", str(SECONDS), "--seed", str(key[2]))

    for side in FLAGS:
        keys = [(case, side, seed) for seed in SEEDS for case in cases if (case, side, seed) not in done]
        with ThreadPoolExecutor(AT_ONCE[side]) as pool:
            for key, run in zip(keys, pool.map(solve, keys), strict=True):
                done[key] = run
                with journal.open("a", encoding="utf-8") as file:
                    file.write(json.dumps([key, run]) + "\n")
                print(*key, run.status, f"{run.seconds:.0f} s", flush=True)
    return done


def table(cases: list[str], done: dict[Key, Run]) -> Iterator[list[str]]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8") as file:
        published = {row["case"]: float(row["published"]) for row in csv.DictReader(file)}
    yield [
        *("Case", "Published", "Design", "Bound", f"Design at {EARLY} s", "Baseline's design", "Gap (%)"),
        *("Time to best (s)", "Ratio", "Time to proof (s)", "Ratio", "Memory (MB)", "Ratio"),
    ]
    for case in cases:
        ours, theirs = ([done[case, side, seed] for seed in SEEDS] for side in ("default", "baseline"))
        yield [f"`{case}`", _amount(published.get(case, math.inf)), *_cells(ours, theirs)]


def _cells(ours: list[Run], theirs: list[Run]) -> Iterator[str]:
    def both(figure: Callable[[Run], float]) -> tuple[float, float]:
        return median(map(figure, ours)), median(map(figure, theirs))

    best = min(run.objective() for run in ours + theirs)
    design, baseline = both(Run.objective)
    early = both(lambda run: run.objective(EARLY))[0]
    yield from map(_amount, (design, both(Run.bound)[0], early, baseline))
    yield " / ".join("∞" if gap == math.inf else f"{100 * gap:.1f}" for gap in both(Run.gap))
    for figure in (lambda run: run.time_to(best + NEAR * abs(best)), Run.time_to_proof):
        mine, other = both(figure)
        yield " / ".join(f"{seconds:.1f}" if seconds < math.inf else "-" for seconds in (mine, other))
        yield _speed_up(mine, other)
    mine, other = both(lambda run: run.megabytes)
    yield from (f"{mine:.0f} / {other:.0f}", f"{other / mine:.1f}")


def _speed_up(mine: float, other: float) -> str:
    if mine == math.inf:
        return ""
    return f"{other / mine:.1f}" if other < math.inf else f"> {SECONDS / mine:.1f}"


def _amount(value: float) -> str:
    return "-" if math.isinf(value) else f"{value:,.{0 if abs(value) >= 1e4 else 3}f}"


def misses(cases: list[str], done: dict[Key, Run]) -> Iterator[str]:
    """Seed by seed, where the baseline proves nothing and the default does not clearly beat it."""
    for case, seed in ((case, seed) for case in cases for seed in SEEDS):
        ours, theirs = done[case, "default", seed], done[case, "baseline", seed]
        early, late = ours.objective(EARLY), theirs.objective()
        if theirs.status != "optimal" and early > late + 1e-4 * abs(late):
            yield f"`{case}`, seed {seed}: {_amount(early)} at {EARLY} s, against {_amount(late)}"
        if theirs.status != "optimal" and ours.gap() > theirs.gap() / 2:
            yield f"`{case}`, seed {seed}: a gap of {ours.gap():.1%}, against {theirs.gap():.1%}"
