"""Give a case's result the design that was found on a smaller model of it."""

from __future__ import annotations

import time
from dataclasses import replace

from gdpnet.solving.alternatives import OF_A_DESIGN
from gdpnet.solving.result import Result
from transforms.running.result import Progress, relative_gap


def adopt(result: Result, smaller: Result, note: str, started: float) -> Result:
    """The design of a restriction is one of the case. Its bound is not, so the case keeps its own."""
    if smaller.design is None or smaller.objective is None:
        result.interrupted = smaller.interrupted
        return result
    gap = None if result.bound is None else relative_gap(smaller.objective, result.bound)
    found = Progress(result.method, time.monotonic() - started, smaller.objective, result.bound, gap)
    return replace(
        result,
        **{name: getattr(smaller, name) for name in (*OF_A_DESIGN, "interrupted")},
        status="feasible",
        found_by="search" if smaller.found_by == "search" else "hints",
        gap=gap,
        message="; ".join(filter(None, (result.message, note))),
        history=[*result.history, found],
    )
