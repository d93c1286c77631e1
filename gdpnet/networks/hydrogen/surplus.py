"""Hydrogen pinch analysis: the least utility, the pinch and the surplus at each purity, with no solver.

The surplus at a purity y is the sum of flow * (purity - y) over the supplies above y, less the same sum over
the sinks. The sinks can be served if no surplus is negative and the supplies have enough flow.
"""

from __future__ import annotations

import math
from collections import defaultdict

from gdpnet.errors import InputError
from gdpnet.networks.common.design import Design, Rows, table
from gdpnet.networks.hydrogen.case import HydrogenCase

Gas = tuple[float, float]
"""A purity and a flow."""


def analyse(case: HydrogenCase) -> Design:
    """The tables `targets`, `utilities`, `surplus` and `composite_curves`, with `mode` if there are modes."""
    rows: dict[str, Rows] = defaultdict(list)
    for mode, _, period in case.periods:
        for name, part in _one_mode(period, f" in mode {mode}" if mode else "").items():
            rows[name] += [({"mode": mode} if mode else {}) | row for row in part]
    flows = ("utility", "fuel", "flow", "surplus", "with_purifiers_and_impurities")
    return Design(
        {name: table(part, *part[0]) for name, part in rows.items()},
        units=dict.fromkeys(flows, case.unit("flow")) | {"pinch": "%", "purity": "%"},
    )


def _one_mode(case: HydrogenCase, when: str) -> dict[str, Rows]:
    sinks = [(sink.min_purity, sink.flow) for sink in case.sinks]
    supplies = [(source.purity, source.flow) for source in case.sources]
    levels = sorted(
        {0.0, *(y for y, _ in supplies + sinks), *(u.purity for u in case.utilities)}, reverse=True
    )
    demand = sum(flow for _, flow in sinks)
    noise = 1e-9 * demand

    def surplus(level: float) -> float:
        return _above(supplies, level) - _above(sinks, level)

    def spare() -> float:
        return sum(flow for _, flow in supplies) - demand

    bought = {}
    for utility in sorted(case.utilities, key=lambda u: -u.purity):  # the purest does most for its flow
        needs = [-surplus(y) / (utility.purity - y) for y in levels if y < utility.purity]
        most = math.inf if utility.max_flow is None else utility.max_flow
        bought[utility.name] = min(max(0.0, -spare(), *needs), most)
        supplies.append((utility.purity, bought[utility.name]))
    works = spare() >= -noise and all(surplus(y) >= -noise for y in levels)
    purest_sink = max(y for y, _ in sinks)
    pinches = [y for y, flow in supplies if flow and y < purest_sink and abs(surplus(y)) <= noise]
    target = {
        "utility": sum(bought.values()) if works else None,
        "pinch": 100 * max(pinches) if pinches and works else None,
        "fuel": max(0.0, spare()) if works else None,
    }
    if case.purifiers or any(sink.max_impurities for sink in case.sinks):
        from gdpnet.networks.hydrogen.formulation.target import pinch_target  # only this needs a solver

        target["with_purifiers_and_impurities"] = pinch_target(case)
    if all(value is None for value in target.values()):
        short = [y for y in levels if surplus(y) < -noise and any(y < sink for sink, _ in sinks)]
        lack = f"hydrogen above {100 * short[0]:g} % purity" if short and short[0] else "flow"
        raise InputError(f"the sinks cannot be served{when}: with every utility, the supplies lack {lack}")
    return {
        "targets": [target],
        "utilities": [{"name": name, "flow": flow} for name, flow in bought.items()],
        "surplus": [
            {"purity": 100 * y, "surplus": surplus(y) * (abs(surplus(y)) > noise) + 0.0} for y in levels
        ],
        "composite_curves": _steps("supplies", supplies) + _steps("sinks", sinks),
    }


def _above(gases: list[Gas], level: float) -> float:
    return sum(flow * (purity - level) for purity, flow in gases if purity > level)


def _steps(curve: str, gases: list[Gas]) -> Rows:
    """The corners of a composite curve, from the purest gas down."""
    corners, total = [], 0.0
    for purity, flow in sorted((gas for gas in gases if gas[1]), reverse=True):
        corners += [(total, purity), (total + flow, purity)]
        total += flow
    return [{"curve": curve, "flow": flow, "purity": 100 * y} for flow, y in [*corners, (total, 0.0)]]
