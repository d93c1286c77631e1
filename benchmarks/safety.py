"""What SCIP's safe settings and the rows for domains cost. It writes its table into docs/speed.md."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from statistics import fmean, geometric_mean
from typing import Any
from unittest import mock

from page import markdown, write

import gdpnet
from transforms.solvers import scip

SOLVES = [
    *((name, "bigm") for name in ("hydrogen-1", "hydrogen-2-psa", "pooling-adhya1", "fuel-gas-lng")),
    *((name, "bigm") for name in ("hen-4-streams", "pressure-3-3", "schedule-swing", "blocks-compander")),
    *((name, "bigm") for name in ("CLay0304", "FLay04", "small-batch", "ft06")),
    *(
        (name, "hull")
        for name in ("hydrogen-2", "blocks-intercooling", "CLay0303", "FLay03", "eight-process")
    ),
]
SEEDS = (0, 1)
safe_settings = scip.safe_settings


def unsafe_settings(*arguments: Any) -> dict[str, Any]:
    guards = "misc/allow", "misc/usesymmetry"
    return {name: x for name, x in safe_settings(*arguments).items() if not name.startswith(guards)}


def solve(target: str, method: str, safe: bool, seed: int) -> tuple[float, float]:
    """The solve's own seconds, and those of the attempt to refute it."""
    bare = {
        "safe_settings": unsafe_settings,
        "with_domains": lambda program, **_: program,
        "with_bounded_quotients": lambda program: program,
    }
    with nullcontext() if safe else mock.patch.multiple(scip, **bare):
        result = gdpnet.solve(target, method, time_limit=30, seed=seed)
    return result.seconds, result.refutation_seconds


def main() -> None:
    jobs = [(*one, safe, seed) for one in SOLVES for seed in SEEDS for safe in (True, False)]
    with ProcessPoolExecutor(2) as pool:
        found = dict(zip(jobs, pool.map(solve, *zip(*jobs, strict=True)), strict=True))
    rows, ratios = [["Model", "Method", "Safe (s)", "Without (s)", "Ratio", "Refutation (s)"]], []
    for name, method in SOLVES:
        safe, bare = (fmean(found[name, method, on, seed][0] for seed in SEEDS) for on in (True, False))
        refuting = fmean(found[name, method, True, seed][1] for seed in SEEDS)
        ratios.append(safe / bare)
        rows.append(
            [f"`{name}`", f"`{method}`", f"{safe:.1f}", f"{bare:.1f}", f"{ratios[-1]:.2f}", f"{refuting:.2f}"]
        )
    write("safety", markdown([*rows, ["Geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}", ""]]))


if __name__ == "__main__":
    main()
