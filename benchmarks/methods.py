"""The named methods on ten of our networks. It writes its table into docs/speed.md."""

from __future__ import annotations

import math
from concurrent.futures import ProcessPoolExecutor

from page import markdown, write

import gdpnet
from transforms import Progress

BEST = {
    "hydrogen-2-psa": 61.040,
    "pooling-adhya1": -549.803,
    "fuel-gas-lng": 66_735_400,
    "fuel-gas-lng-pools": 66_735_400,
    "hen-4-streams": 154_995,
    "pressure-2-2": 294_284,
    "pressure-3-1": 433_371,
    "schedule-swing": 3_703.758,
    "schedule-zones": 544_359,
    "work-heat-lng": 284_412,
}
RELAXED, HEURISTIC = ("bigm", "hull"), ("loa", "search+bigm", "search+hull")
METHODS = (*RELAXED, "loa", "gloa", "lbb-hull", "search+bigm", "search+hull")


def excess(case: str, level: float | None) -> float:
    return math.inf if level is None else (level - BEST[case]) / abs(BEST[case])


def solve(case: str, method: str) -> gdpnet.Result:
    """Where only the design is asked for, the solve ends once it has the best known one."""

    def stop_at_the_best(state: Progress) -> None:
        if method in HEURISTIC and excess(case, state.objective) < 5e-4 and not stopped:
            stopped.append(state)
            raise KeyboardInterrupt

    stopped: list[Progress] = []
    if method in RELAXED:
        return gdpnet.solve(case, method, time_limit=3, relaxation=0.1)
    seconds = 60 if case == "work-heat-lng" else 30
    return gdpnet.solve(case, method, time_limit=seconds, progress=stop_at_the_best)


def cell(case: str, result: gdpnet.Result) -> str:
    def percent(level: float | None) -> str:
        return "-" if level is None else f"{round(100 * excess(case, level), 1) + 0.0:+.1f}"

    if result.method in RELAXED:
        return f"{percent(result.linear_relaxation_plain)} / {percent(result.linear_relaxation)}"
    design = percent(result.objective) + "*" * (result.found_by == "hints")
    if result.method in HEURISTIC:
        return design
    nodes = f" ({result.nodes})" if result.nodes else ""
    return (
        f"proved{'*' * (result.found_by == 'hints')}"
        if result.status == "optimal"
        else f"{design} / {percent(result.bound)}"
    ) + nodes


def tally(results: list[gdpnet.Result]) -> str:
    method = results[0].method
    if method in RELAXED:
        return f"{sum(r.linear_relaxation is not None for r in results)} answers"
    if method in HEURISTIC:
        return f"{sum(excess(r.target, r.objective) <= 0.02 for r in results)} within 2 %"
    both = sum(r.gap is not None for r in results)
    return f"{both} with both, {sum(r.status == 'optimal' for r in results)} proved"


def main() -> None:
    found = {}
    for method in METHODS:
        with ProcessPoolExecutor(1 if "search" in method else 2) as pool:
            found[method] = list(pool.map(solve, BEST, [method] * len(BEST)))
    rows = [["Case", *(f"`{method}`" for method in METHODS)]]
    rows += [[f"`{case}`", *(cell(case, found[m][i]) for m in METHODS)] for i, case in enumerate(BEST)]
    write("methods", markdown([*rows, ["In all", *map(tally, found.values())]]))


if __name__ == "__main__":
    main()
