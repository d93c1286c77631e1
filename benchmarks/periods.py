"""How a schedule's solve grows with its periods. It writes its table into docs/speed.md."""

from __future__ import annotations

import resource
from concurrent.futures import ProcessPoolExecutor

from growth import Data, more_periods, read
from page import markdown, write

import gdpnet


def measure(data: Data) -> tuple[str, float, float]:
    """The status, the seconds, and the largest process in MB."""
    result = gdpnet.solve(data, time_limit=600)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return result.status, result.seconds, peak / 1024


if __name__ == "__main__":
    rows = [["Case", "6 periods", "60 periods", "Time ratio", "Memory ratio"]]
    for name in ("schedule-zones", "schedule-ring"):
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            short, long = pool.map(measure, (read(name), more_periods(read(name))))
        cells = [f"{status}, {seconds:.1f} s, {peak:.0f} MB" for status, seconds, peak in (short, long)]
        rows.append([f"`{name}`", *cells, f"{long[1] / short[1]:.1f}", f"{long[2] / short[2]:.1f}"])
    write("periods", markdown(rows))
