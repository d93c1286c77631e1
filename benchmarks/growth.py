"""What building and reformulating costs as a model grows. It writes its table into docs/speed.md."""

from __future__ import annotations

import gc
import resource
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from page import markdown, write
from runs import built_in

import gdpnet
import transforms
from transforms.model.problem import Problem

Data = dict[str, Any]


class Cost(NamedTuple):
    entries: int
    """Of the big-M program's matrix."""
    seconds: float
    megabytes: float


def read(case: str) -> Data:
    return tomllib.loads((Path(gdpnet.__file__).parent / "cases" / f"{case}.toml").read_text("utf-8"))


def _copies(data: Data, count: int, *tables: str) -> Data:
    copied = {
        t: [{**row, "name": f"{row['name']}-{i}"} for i in range(count) for row in data[t]] for t in tables
    }
    return data | copied


def more_periods(data: Data) -> Data:
    data = data | {"settings": data["settings"] | {"periods": 10 * data["settings"]["periods"]}}
    for table, key in (("producers", "max_flow"), ("consumers", "energy_demand")):
        data[table] = [row | {key: 10 * row[key]} for row in data[table]]
    return data


GROWN = {
    "hydrogen-1": ("10 times the sources and sinks", lambda data: _copies(data, 10, "sources", "sinks")),
    "fuel-gas-lng": ("3 times the sources and sinks", lambda data: _copies(data, 3, "sources", "sinks")),
    "hen-10-streams": ("3 times the streams", lambda data: _copies(data, 3, "streams")),
    "work-heat-lng": ("9 x 9 blocks", lambda data: data | {"grid": data["grid"] | {"rows": 9, "columns": 9}}),
    "schedule-ring": ("10 times the periods", more_periods),
}


def _build(data: Data) -> Cost:
    case, method = gdpnet.load(data), transforms.BigM()
    gc.freeze()  # as a solve does
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    program = method.reformulate(Problem(case.build())).problem.program()
    seconds, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(sum(len(row.body.columns()) for row in program.rows), seconds, (after - before) / 1024)


def measure(data: Data) -> Cost:
    """In a fresh process, after its imports."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(_build, data).result()


def table(usual: dict[str, Cost]) -> Iterator[list[str]]:
    yield ["Case", "Grown to", "Matrix entries", "Ratio", "Time (s)", "Ratio", "Added memory (MB)", "Ratio"]
    for case, (change, grow) in GROWN.items():
        cells = [f"`{case}`", change]
        for small, large, digits in zip(usual[case], measure(grow(read(case))), (0, 1, 0), strict=True):
            cells += [f"{small:,.{digits}f} / {large:,.{digits}f}", f"{large / small:.1f}"]
        yield cells


def main() -> None:
    usual = {case: measure(read(case)) for case in built_in()}
    slowest = max(usual, key=lambda case: usual[case].seconds)
    sentence = f"The slowest built-in case is `{slowest}`, at {usual[slowest].seconds:.1f} s."
    write("growth", f"{markdown(table(usual))}\n\n{sentence}")


if __name__ == "__main__":
    main()
