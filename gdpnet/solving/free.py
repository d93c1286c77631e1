"""Solve a heat network of the free structure, which has a search of its own in place of a GDP."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable

from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free import compiling
from gdpnet.networks.heat_network.limits import caps
from gdpnet.solving.alternatives import note_shortfall
from gdpnet.solving.checking import attach_checked, describe
from gdpnet.solving.result import Result
from transforms.running.claim import Claim
from transforms.running.options import Options
from transforms.running.result import OnProgress, Progress, relative_gap
from transforms.running.supervisor import BEFORE_THE_WORK_LIMIT

FREE_METHODS = ("auto", "search")
"""Any other needs a GDP."""
_STAGED_SHARE = 0.9
"""Of the time, for the stage-wise solve that chooses the machines."""


def solve_free(
    case: HeatNetworkCase,
    method: str,
    options: Options,
    progress: OnProgress | None,
    solve_staged: Callable[[HeatNetworkCase, float], Result],
    solutions: int = 1,
) -> Result:
    from gdpnet.networks.heat_network.free.solving import solve

    started, staged = time.monotonic(), None
    result = Result(method, "no-solution", target=case.name, seed=options.seed)
    describe(result, case)
    has_routes = any(stream.steps for stream in case.streams)
    if method not in FREE_METHODS:
        result.status, result.message = "unsupported", f"{method} needs a GDP, and {case.without_model}"
        return result
    if options.node_limit and not options.iteration_limit:
        result.status = "unsupported"
        result.message = "the free structure's search counts iterations: limit them with iteration_limit"
        return result
    if has_routes and not all(stream.is_straight for stream in case.streams):
        result.status = "unsupported"
        result.message = "pressure routes cannot stand beside streams in segments or at one temperature"
        return result
    if has_routes:
        compiling.start()
        staged = solve_staged(case, (1 if options.limits_work else _STAGED_SHARE) * options.time_limit)
        result.history = [step._replace(bound=None, gap=None) for step in staged.history if step.objective]
        if not staged.design:
            result.message = f"the machines are chosen stage-wise, and that solve ended as {staged.status}"
            result.message += f" under {', '.join(caps(case))}" if caps(case) else ""
            result.interrupted, result.seconds = staged.interrupted, staged.seconds
            return result

    def report(cost: float, bound: float) -> bool:
        gap = relative_gap(cost, bound)
        state = Progress(
            method, time.monotonic() - started, *(x if math.isfinite(x) else None for x in (cost, bound, gap))
        )
        if not result.history or result.history[-1][2:] != state[2:]:
            result.history.append(state)
        if progress and not (staged and staged.interrupted):
            progress(state)
        return gap <= options.gap or bool(staged and staged.interrupted)

    deadline = max(started + options.time_limit, time.monotonic() + 0.2)
    limit, machines = options.iteration_limit, staged.design if staged else None
    start = None if staged else getattr(options.start, "tables", None)
    found = solve(case, deadline, options.seed, report, machines, method == "auto", limit, solutions, start)
    result.interrupted = found.interrupted or bool(staged and staged.interrupted)
    result.iterations, result.build_seconds, result.found_by = found.steps, found.compiling, "search"
    notes = [found.message]
    if found.compiling:
        notes.append(f"the search was compiled in {found.compiling:.0f} s more, which happens once")
    if staged:
        notes.append(f"it keeps the machines of the stage-wise design, which costs {staged.objective:,.0f}")
    if found.design:
        _attach_design(result, case, found.design)
    _attach_bound(result, found.bound, options.gap)
    result.conflicts = found.conflicts
    if found.uncompiled and result.status in ("feasible", "no-solution"):
        notes.append(_why_uncompiled(found.uncompiled))
    if limit and result.status in ("feasible", "no-solution") and not result.interrupted:
        notes.append(BEFORE_THE_WORK_LIMIT if found.late else "stopped at the iteration limit")
    result.seconds = time.monotonic() - started
    result.solve_seconds = result.seconds - result.build_seconds
    if result.objective is not None:
        result.history.append(Progress(method, result.seconds, result.objective, result.bound, result.gap))
    result.add_notes(*notes)
    if solutions > 1 and result.verified:
        _attach_others(result, case, found.others, found.bound, options.gap)
        note_shortfall(result, solutions)
    return result


def _why_uncompiled(seconds: float) -> str:
    if compiling.is_loaded():
        once = ", which happens once" * compiling.is_lasting()
        return f"the search ran uncompiled for its first {seconds:.0f} s{once}"
    return "the search ran uncompiled, which is far slower: " + (
        "it is being compiled in the background, so a run in a minute may find a cheaper network"
        if compiling.is_lasting()
        else "no cache folder can be written to, so set NUMBA_CACHE_DIR to one that can"
    )


def _attach_design(result: Result, case: HeatNetworkCase, design: Design) -> None:
    result.status, result.verified, result.objective = "feasible", True, sum(design.costs.values())
    attach_checked(result, case, design, result.objective)


def _attach_others(
    result: Result, case: HeatNetworkCase, designs: list[Design], bound: float, gap: float
) -> None:
    """The bound holds for every network, and so for each of these. Their `choices` are their matches."""
    for design in designs:
        other = Result(result.method, "no-solution", target=case.name, seed=result.seed, found_by="search")
        describe(other, case)
        _attach_design(other, case, design)
        _attach_bound(other, bound, gap)
        if other.verified:
            result.alternatives.append(other)
        else:
            result.add_notes(f"of another structure, {other.message}")
    listed = [result, *result.alternatives]
    counts = [
        Counter(f"{row['hot']}/{row['cold']}" for row in one.design.rows()["exchangers"])
        for one in listed
        if one.design
    ]
    pairs = sorted({pair for count in counts for pair in count})
    for one, count in zip(listed, counts, strict=True):
        one.choices = {pair: [f"{count[pair]} of {pair}" if count[pair] else f"no {pair}"] for pair in pairs}


def _attach_bound(result: Result, bound: float, gap: float) -> None:
    claim = Claim(gap, objective=math.inf if result.objective is None else result.objective, bound=bound)
    if bound > claim.objective + 1e-6 * max(abs(claim.objective), 1):
        result.message = "the bound lay above this checked design, and so was dropped"
    elif result.status != "error":
        result.status = claim.status
        result.bound = min(bound, claim.objective) if math.isfinite(bound) else None
        result.gap = claim.gap if claim.gap < math.inf else None
