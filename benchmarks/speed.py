"""The default method beside the baseline, plain big-M on SCIP. It writes its table into docs/speed.md."""

from __future__ import annotations

import argparse
import csv
import json
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import runs
from page import ROOT, markdown, write
from runs import Run, built_in

SECONDS, EARLY = 60, 10
APART = ("blocks-", "work-heat-", "hen-aromatics", "hen-15", "hen-20", "hen-39")
"""These cases have tables of their own."""
NEAR = 1e-3
"""A design within this share of the best of all runs counts as the best."""
FLAGS = {"baseline": ("--method", "bigm", "--plain"), "default": ()}
AT_ONCE = {"baseline": 2, "default": 1}
"""The default has two busy processes and the baseline one, so both run on a machine with two cores busy."""

Key = tuple[str, str, int]


def measure(cases: list[str], seeds: range, journal: Path) -> dict[Key, Run]:
    """Runs that the journal holds are not made again."""
    lines = journal.read_text(encoding="utf-8").splitlines() if journal.exists() else []
    done = {tuple(key): Run(*run) for key, run in map(json.loads, lines)}

    def solve(key: Key) -> Run:
        return runs.solve(key[0], *FLAGS[key[1]], "--time-limit", str(SECONDS), "--seed", str(key[2]))

    for side in FLAGS:
        keys = [(case, side, seed) for seed in seeds for case in cases if (case, side, seed) not in done]
        with ThreadPoolExecutor(AT_ONCE[side]) as pool:
            for key, run in zip(keys, pool.map(solve, keys), strict=True):
                done[key] = run
                with journal.open("a", encoding="utf-8") as file:
                    file.write(json.dumps([key, run]) + "\n")
                print(*key, run.status, f"{run.seconds:.0f} s", flush=True)
    return done


def table(cases: list[str], seeds: range, done: dict[Key, Run]) -> Iterator[list[str]]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8") as file:
        published = {row["case"]: float(row["published"]) for row in csv.DictReader(file)}
    yield [
        *("Case", "Published", "Design", "Bound", f"Design at {EARLY} s", "Baseline's design", "Gap (%)"),
        *("Time to best (s)", "Ratio", "Time to proof (s)", "Ratio", "Memory (MB)", "Ratio"),
    ]
    for case in cases:
        ours, theirs = ([done[case, side, seed] for seed in seeds] for side in ("default", "baseline"))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many; each adds about 20 minutes")
    parser.add_argument(
        "--journal",
        type=Path,
        default=ROOT / "build" / "benchmark.jsonl",
        help="where finished solves wait for an interrupted benchmark to go on; removed at the end",
    )
    arguments = parser.parse_args()
    arguments.journal.parent.mkdir(exist_ok=True)
    cases, seeds = [case for case in built_in() if not case.startswith(APART)], range(arguments.seeds)
    runs.compile_the_search()
    done = measure(cases, seeds, arguments.journal)
    basis = f"the median of seeds 0 to {seeds[-1]}" if seeds[1:] else "from one run, on seed 0"
    write("speed", f"{markdown(table(cases, seeds, done))}\n\nEach figure is {basis}.")
    arguments.journal.unlink()


if __name__ == "__main__":
    main()
