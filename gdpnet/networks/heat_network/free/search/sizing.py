"""The best duties and splits of one structure, by POUNCE."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
import pounce

from gdpnet.networks.heat_network.free.plant import Site

Term: TypeAlias = Any
"""A number, or an expression of POUNCE."""
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
"""The logarithmic mean is the integral of `a**t * b**(1 - t)`. By quadrature it is smooth where a is b."""
_OPTIONS = {"print_level": 0, "max_iter": 100, "tol": 1e-9, "mu_init": 1e-5, "bound_push": 1e-6}
_OPTIONS |= {"bound_relax_factor": 0.0}
_FAR = 1e19


class _Program:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float]] = []
        self.rows: list[tuple[Term, float, float]] = []

    def variable(self, start: float, low: float, high: float = math.inf) -> Term:
        """Measured by its start, which is above 0."""
        self.columns.append((low / start, min(high / start, _FAR), start))
        return start * pounce.NlExpr.var(len(self.columns) - 1)

    def solve(self, objective: Term, seconds: float) -> np.ndarray:
        low, high, starts = zip(*self.columns, strict=True)
        bodies, least, most = zip(*self.rows, strict=True)
        limits = {"x_l": [*low], "x_u": [*high], "g_l": [*least], "g_u": [*most]}
        problem = pounce.build_nl_problem(
            len(low), objective, constraints=[*bodies], x0=[1.0] * len(low), **limits
        )
        options = _OPTIONS | {"max_wall_time": float(min(max(seconds, 0.01), 1e6))}
        ((values, _),) = pounce.solve_nlp_batch([problem], options=options, parallel=False)
        return np.asarray(values) * starts if len(values) == len(starts) else np.full(len(starts), math.nan)


def is_tight(site: Site, units: np.ndarray) -> bool:
    """Whether a unit is close to its least approach or its largest size, or a branch to its least share."""
    shares = units["duty"][:, None] / (units["end"] - units["start"]).clip(1e-300)
    if (shares[units["node"] < site.streams] < 1.02 * site.case.settings.min_branch_share).any():
        return True
    nodes = site.plant.nodes[units["node"]]
    start, end = (nodes["inlet"] + nodes["slope"] * units[key] for key in ("start", "end"))
    spare = np.minimum(start[:, 0] - end[:, 1], end[:, 0] - start[:, 1]) - nodes["contribution"].sum(axis=1)
    return bool((spare < 0.2).any() or (units["area"] > 0.98 * site.plant.laws["most"].min()).any())


def sized(site: Site, units: np.ndarray, seconds: float) -> np.ndarray | None:
    """A copy for the kernel to evaluate. None if the solve fails, or a stream is curved."""
    nodes, real = site.plant.nodes, units["node"].max(axis=1) < len(site.legs)
    if nodes["curved"][units["node"]].any() or real.sum() < 2:
        return None
    nlp, wanted = _Program(), site.plant.allowed[tuple(units["node"].T)] > 1
    least = np.where(wanted, units["duty"].clip(max=1.000001 * site.case.settings.required_duty), 0)
    duties = [
        nlp.variable(q, max(1e-4 * q, low))
        for q, low in zip(units["duty"].tolist(), least.tolist(), strict=True)
    ]
    spans, shares = _follow(site, nlp, units, duties)
    costs = [_cost(site, nlp, units[i], duties[i], spans[i]) for i in np.flatnonzero(real)]
    values = nlp.solve(pounce.NlExpr.sum(costs) * (100 / (np.abs(units["cost"]).sum() or 1.0)), seconds)
    found = units.copy()
    found["duty"] = values[: len(units)]
    for side, position, branch, column in shares:
        whole = found["duty"][[i for own in position for i in own]].sum()
        found["weight"][branch, side] = values[column] * whole / found["duty"][branch].sum()
    for node in site.streams_of(units):
        if not abs(found["duty"][(found["node"] == node).any(axis=1)].sum() / nodes["duty"][node] - 1) < 1e-8:
            return None
    return found if (found["duty"] > 0).all() and (found["weight"] > 0).all() else None


def _follow(
    site: Site, nlp: _Program, units: np.ndarray, duties: list[Term]
) -> tuple[list[list[tuple[Term, Term]]], list[tuple[int, list[list[int]], list[int], int]]]:
    """Each side's start and end along its stream, and each branch with the column of its share."""
    spans: list[list[tuple[Term, Term]]] = [[(0.0, 1.0), (0.0, 1.0)] for _ in units]
    shares, flat = [], units["end"] - units["start"]
    least = max(site.case.settings.min_branch_share, 1e-6)
    for node, route in site.routes(units).items():
        leg, at = site.legs[node], 0.0
        side, total = (
            int(not leg.hot),
            pounce.NlExpr.sum([duties[i] for i in np.flatnonzero((units["node"] == node).any(1))]),
        )
        nlp.rows.append((total * (1 / leg.duty), 1 - 1e-11, 1 + 1e-11))
        for position in route:
            parts = []
            for branch in position:
                share, start = 1.0, at
                if len(position) > 1:
                    shares.append((side, position, branch, len(nlp.columns)))
                    parts.append(
                        share := nlp.variable(
                            float(units["duty"][branch[0]] / flat[branch[0], side]), least, 1
                        )
                    )
                for i in branch:
                    spans[i][side] = start, start + duties[i] / share
                    start = spans[i][side][1]
            nlp.rows += [(pounce.NlExpr.sum(parts), 1.0, 1.0)] if parts else []
            at = at + pounce.NlExpr.sum([duties[i] for branch in position for i in branch])
    return spans, shares


def _cost(site: Site, nlp: _Program, unit: np.void, duty: Term, spans: list[tuple[Term, Term]]) -> Term:
    hot, cold = (
        dict(zip(site.plant.nodes.dtype.names or (), site.plant.nodes[n].item(), strict=True))
        for n in unit["node"]
    )
    _, linear, coefficient, exponent, least, most = site.plant.laws[site.kind(*unit["node"])].item()
    needed = max(hot["contribution"] + cold["contribution"], site.case.approach_floor) + 1e-6

    def gap(along_hot: Term, along_cold: Term) -> Term:
        return hot["inlet"] - cold["inlet"] + hot["slope"] * along_hot - cold["slope"] * along_cold

    ends, now = [], list(zip(unit["start"].tolist(), unit["end"].tolist(), strict=True))
    for end in (0, 1):
        start = gap(now[0][end], now[1][1 - end])
        ends.append(nlp.variable(max(start, needed), needed))
        nlp.rows.append(
            (gap(spans[0][end], spans[1][1 - end]) - ends[-1], -1e-6 * (start < needed - 0.999e-6), _FAR)
        )
    mean = pounce.NlExpr.sum([weight * ends[0] ** t * ends[1] ** (1 - t) for t, weight in _GAUSS])
    start = max(float(unit["area"]), least)
    area = nlp.variable(start, max(least, 1e-6 * start), most * (1 - 1e-5))
    nlp.rows.append(
        ((area * mean - duty * (hot["resistance"] + cold["resistance"])) * (1 / start), 0.0, _FAR)
    )
    return linear * area + coefficient * area**exponent + (hot["price"] + cold["price"]) * duty
