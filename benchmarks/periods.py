"""How time and memory grow with the periods of a schedule. Run it alone: `python benchmarks/periods.py`."""

from __future__ import annotations

import resource
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gdpnet


def measure(name: str, repeats: int) -> tuple[str, float, float]:
    """The status, seconds and largest process in MB, with the case's periods repeated."""
    data = tomllib.loads((Path(gdpnet.__file__).parent / "cases" / f"{name}.toml").read_text())
    data["settings"]["periods"] *= repeats
    for table, key in (("producers", "max_flow"), ("consumers", "energy_demand")):
        for row in data[table]:
            row[key] *= repeats
    result = gdpnet.solve(data, time_limit=600)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return result.status, result.seconds, peak / 1024


if __name__ == "__main__":
    print("| Case | 6 periods | 60 periods | Time ratio | Memory ratio |\n| --- | --- | --- | --- | --- |")
    for name in ("schedule-zones", "schedule-ring"):
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            short, long = (pool.submit(measure, name, repeats).result() for repeats in (1, 10))
        cells = [f"{status}, {seconds:.1f} s, {peak:.0f} MB" for status, seconds, peak in (short, long)]
        print(f"| `{name}` | {' | '.join(cells)} | {long[1] / short[1]:.1f} | {long[2] / short[2]:.1f} |")
