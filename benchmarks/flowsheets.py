"""The search over work-heat flowsheets on three seeds. It writes its table into docs/speed.md."""

from __future__ import annotations

import sys
from typing import Any

from page import markdown, write

import gdpnet


def train(fluid: str, supply: float, target: float, ratio: float) -> dict[str, Any]:
    """A gas that needs several compressors or turbines, on the costs of `blocks-compander`."""
    stream = {"name": "gas", "fluid": fluid, "flow": 5, "film_coefficient": 0.3}
    stream |= {"supply_temperature": 305, "target_temperature": 305}
    return {
        "grid": None,
        "fluids": [{"name": fluid}],
        "streams": [stream | {"supply_pressure": supply, "target_pressure": target}],
        "settings.temperature": [280, 450],
        "settings.pressure": sorted((supply, target)),
        "settings.max_pressure_ratio": ratio,
        "settings.valves": "off",
    }


SPLITS = {"settings.splits": True, "settings.formulation": "intensive"}
RUNS: list[tuple[str, str, dict[str, Any], int]] = [
    ("`work-heat-lng`", "work-heat-lng", {}, 10),
    ("`work-heat-refrigeration`", "work-heat-refrigeration", {}, 30),
    ("`work-heat-propane`", "work-heat-propane", {}, 20),
    *(
        (f"`blocks-compander`, splits, {m} x {n}", "blocks-compander", SPLITS | {"grid": grid}, 20)
        for m, n in ((3, 3), (5, 5))
        for grid in [{"rows": m, "columns": n}]
    ),
    ("`blocks-compander`, splits, no grid", "blocks-compander", SPLITS | {"grid": None}, 10),
    ("CO2 from 1.5 to 20 bar", "blocks-compander", train("CarbonDioxide", 1.5, 20, 4), 10),
    ("Nitrogen from 1 to 30 bar", "blocks-compander", train("Nitrogen", 1, 30, 3.5), 10),
    ("Nitrogen from 30 to 1 bar", "blocks-compander", train("Nitrogen", 30, 1, 2.5), 10),
]


def main(word: str = "", first_seed: str = "0") -> None:
    """Only the cases with `word` in their label, on three seeds from `first_seed`. A part is only printed."""
    seeds = range(int(first_seed), int(first_seed) + 3)
    rows = [["Case", "Time limit", *(f"Seed {seed}" for seed in seeds), "Least bound", "Longest solve"]]
    for label, name, changes, seconds in (run for run in RUNS if word in run[0]):
        results = [gdpnet.solve(gdpnet.load(name, changes), time_limit=seconds, seed=seed) for seed in seeds]
        bound = min((r.bound for r in results if r.bound is not None), default=None)
        figures = ["-" if x is None else f"{x:,.0f}" for x in (*(r.objective for r in results), bound)]
        rows.append([label, f"{seconds} s", *figures, f"{max(r.seconds for r in results):.0f} s"])
        print(*rows[-1], sep=" | ", flush=True)
    if not word:
        write("flowsheets", markdown(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
