"""A bound on the cost of any arrangement: heat carried between the levels of one grid of temperatures.

Why no network is cut off:

1. Splitting and mixing never raise the heat that a stream holds above a temperature. So each kW that a hot
   stream gives can be paired with one on its unsplit way that is no colder, and likewise for a cold stream.
   In temperatures shifted by the contributions, that kW passes downhill.
2. A unit of duty `Q` and area `A` costs at least `F + l A + c A**b`, with `b <= 1`. No unit of a pair passes
   more than `M`, so `A**b >= (Q / M) (M A / Q)**b`. `A / Q` is the mean of `r / dT` over its heat, and by
   Jensen `(A / Q)**b` is at least the mean of `(r / dT)**b`. So each kW costs at least a convex `price(dT)`.
3. Each kW is spread over the corners of its triangle of the grid, keeping its means. A corner is charged the
   least of the tangents to `price` that belong to its triangles, so the corners cost no more than the kW.
4. A pair that passes heat has a unit. Units join the streams and the utilities into a graph, in which a part
   with no utility must balance its own heat. That limits the number of parts, and so calls for so many units.
   A pair has at least its heat over `M` units, and all pairs together have no more than the cap allows.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from itertools import combinations, product
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gdpnet.networks.heat_network.free.linear import make_whole, program, run
from gdpnet.networks.heat_network.free.plant import Leg, Site

_Status = highspy.HighsModelStatus
_COLUMNS = (2_500, 25_000, 70_000)
"""About how many the programs have, one after the other."""
_FEW_PAIRS = 60
"""With no more, the units of each pair are a whole number."""
_MOST_PAIRS = 1500
_SAFE = 1e-6


class _Side(NamedTuple):
    """A leg on the grid, with the least contribution and resistance that it has anywhere."""

    first: int
    masses: np.ndarray
    low: np.ndarray
    high: np.ndarray
    heat: np.ndarray
    contribution: float
    resistance: float

    def below(self, levels: np.ndarray, at: float) -> np.ndarray:
        """`at` is how much of the heat at just that temperature counts."""
        over, span = levels[:, None] - self.low, self.high - self.low
        return np.where(span > 0, (over / span.clip(1e-300)).clip(0, 1), np.heaviside(over, at)) @ self.heat


def _shifted(leg: Leg) -> tuple[np.ndarray, np.ndarray, float]:
    contribution = min(piece.contribution for piece in leg.pieces)
    ends = np.sort([piece[:2] for piece in leg.pieces]) + contribution * (-1 if leg.hot else 1)
    return ends[:, 0].round(9), ends[:, 1].round(9), contribution


def _side(leg: Leg, grid: np.ndarray) -> _Side:
    (low, high, contribution), heat = _shifted(leg), np.array([piece.duty for piece in leg.pieces])
    masses = np.zeros(len(grid))
    for a, b, duty in zip(low, high, heat, strict=True):
        edges = np.unique([a, b, *grid[(grid > a) & (grid < b)]])
        middles, amounts = (
            ((edges[1:] + edges[:-1]) / 2, duty * np.diff(edges) / (b - a)) if b > a else (edges, duty)
        )
        cells = (np.searchsorted(grid, middles, "right") - 1).clip(0, len(grid) - 2)
        upper = (middles - grid[cells]) / np.diff(grid)[cells]
        np.add.at(masses, cells, amounts * (1 - upper))
        np.add.at(masses, cells + 1, amounts * upper)
    first, last = np.flatnonzero(masses)[[0, -1]]
    resistance = min(1 / piece.film_coefficient for piece in leg.pieces)
    return _Side(int(first), masses[first : last + 1], low, high, heat, contribution, resistance)


class _Groups:
    """The legs of the program. Where there are too many pairs, like streams go together as one."""

    def __init__(self, site: Site) -> None:
        members = [[i] for i in range(site.streams)]
        if np.count_nonzero(site.plant.allowed) > 2 * _MOST_PAIRS:
            nodes, members = site.plant.nodes[: site.streams], []
            order = np.lexsort((nodes["resistance"], nodes["contribution"]))
            for hot, is_open in product((0, 1), repeat=2):
                alike = order[(nodes["hot"][order] == hot) & (nodes["open"][order] == is_open)]
                for part in np.array_split(alike, 5):
                    members += [
                        own.tolist()
                        for own in np.array_split(part[np.argsort(nodes["duty"][part])], 3)
                        if len(own)
                    ]
        self.streams, self.are_single = len(members), len(members) == site.streams
        members += [[i] for i in range(site.streams, len(site.legs))]
        self.firsts = [own[0] for own in members]
        self.legs = [
            site.legs[own[0]]._replace(pieces=[p for i in own for p in site.legs[i].pieces])
            for own in members
        ]
        self.largest = [max(site.legs[i].duty for i in own) for own in members]
        self.pairs = [
            (i, j)
            for (i, hot), (j, cold) in product(enumerate(members), repeat=2)
            if self.legs[i].hot and site.plant.allowed[np.ix_(hot, cold)].any()
        ]


def _grid(groups: _Groups, columns: int) -> np.ndarray:
    """The inlets, where a pinch can lie, and the utilities' ends; then the widest gaps are halved."""
    ends = [np.concatenate(_shifted(leg)[:2]) for leg in groups.legs]
    own = np.concatenate(ends[: groups.streams])
    count = int(
        np.clip((2.6 if groups.are_single else 1.6) * math.sqrt(columns / max(len(groups.pairs), 1)), 6, 120)
    )
    inlets = np.unique(np.concatenate([_shifted(leg)[leg.hot] for leg in groups.legs]))
    inlets = inlets[np.linspace(0, len(inlets) - 1, min(len(inlets), count)).round().astype(int)]
    grid = np.unique(
        np.concatenate([inlets, [own.min(), own.max(), own.max() + 1e-3], *ends[groups.streams :]])
    )
    while len(grid) < count:
        middles = (grid[1:] + grid[:-1]) / 2
        busy = sum((e.min() < middles) & (middles < e.max()) for e in ends[: groups.streams])
        grid = np.union1d(grid, [middles[np.argmax(np.diff(grid) * np.sqrt(busy + 1e-9))]])
    return grid


def _lower_law(law: np.void) -> tuple[float, float, float, float]:
    """`F`, `l`, `c` and `b` of a concave law that lies under this one."""
    fixed, linear, coefficient, exponent, _, most = law.item()
    if coefficient < 0 <= fixed and exponent >= 1 and most < math.inf:  # concave, so above its chord
        linear, coefficient = linear + coefficient * most ** (exponent - 1), 0.0
    if coefficient > 0 and exponent > 1 and fixed >= 0:  # convex, so above a tangent
        touching = (fixed / 4 / (coefficient * (exponent - 1))) ** (1 / exponent)
        fixed, linear, coefficient = (
            0.75 * fixed,
            linear + coefficient * exponent * touching ** (exponent - 1),
            0.0,
        )
    if min(fixed, linear, coefficient) < 0:
        return 0.0, 0.0, 0.0, 1.0
    return fixed, linear, coefficient, min(exponent, 1.0)


def _prices(gaps: np.ndarray, floor: float, linear: float, curved: float, exponent: float) -> np.ndarray:
    """At each corner of the grid, for `price(dT) = linear / dT + curved / dT**exponent`."""
    found, (rows, columns) = np.full(np.add(gaps.shape, 2), math.inf), np.add(gaps.shape, 1)
    padded = np.pad(gaps, 1, mode="edge")
    for third in ((1, 0), (0, 1)):
        corners = [np.s_[i : i + rows, j : j + columns] for i, j in ((0, 0), (1, 1), third)]
        levels = np.array([padded[corner] for corner in corners])
        least, most = levels.min(axis=0).clip(floor), levels.max(axis=0).clip(floor)
        at = most - (most - least) / 2 * least / most  # any point is valid, and designs avoid the steep end
        first, second = linear / at, curved / at**exponent
        for corner, level in zip(corners, levels, strict=True):
            tangent = first + second - (first + exponent * second) * (level / at - 1)
            found[corner] = np.minimum(found[corner], tangent)
    return found[1:-1, 1:-1]


def least_units(site: Site) -> int:
    """A part with no utility and `k` streams counts `1 / k` for each of them."""
    heats = np.array([leg.duty * (1 if leg.hot else -1) for leg in site.legs[: site.streams] if not leg.open])
    room, sizes = 1e-6 * np.abs(heats).max(initial=0), np.zeros(len(heats))
    for size in range(2, 9):
        if math.comb(len(heats), size - 1) > 50_000:
            break
        sums = np.sort(
            heats[np.array([*combinations(range(len(heats)), size - 1)], int).reshape(-1, size - 1)].sum(
                axis=1
            )
        )
        balanced = np.searchsorted(sums, -heats + room) > np.searchsorted(sums, -heats - room)
        sizes[(sizes == 0) & balanced] = size
    return len(heats) - math.floor((1 / np.where(sizes > 0, sizes, size)).sum() + 1e-9)


def _transport(site: Site, columns: int) -> tuple[highspy.Highs, np.ndarray, float]:
    """The program, its columns that count the units of a pair, and the cost that 1 stands for."""
    groups = _Groups(site)
    grid, legs, streams = _grid(groups, columns), groups.legs, groups.streams
    sides = [_side(leg, grid) for leg in legs]
    starts, unit = (
        np.cumsum([0, *(len(side.masses) for side in sides)]),
        np.mean([leg.duty for leg in legs[:streams]]),
    )
    high = np.concatenate([side.masses / unit * (i < streams) for i, side in enumerate(sides)])
    low = high * np.repeat([not leg.open for leg in legs], np.diff(starts))
    costs: list[np.ndarray] = []
    entries: list[tuple[np.ndarray, ...]] = []
    whole, count, row = [], 0, len(high) + 1

    def add(cost: np.ndarray, *parts: tuple[np.ndarray | int, np.ndarray | float]) -> None:
        nonlocal count
        costs.append(cost)
        entries.extend(np.broadcast_arrays(rows, count + np.arange(len(cost)), x) for rows, x in parts)
        count += len(cost)

    for i in range(streams, len(legs)):
        add(
            np.array([site.plant.nodes["price"][groups.firsts[i]] * unit]),
            (np.arange(*starts[i : i + 2]), -sides[i].masses),
        )
    for i, j in groups.pairs:
        if (
            most := min(_most_heat(groups, sides, i, j), *(groups.largest[k] for k in (i, j) if k < streams))
        ) > 0:
            hot, cold = sides[i], sides[j]
            fixed, linear, coefficient, exponent = _lower_law(
                site.plant.laws[site.kind(groups.firsts[i], groups.firsts[j])]
            )
            falls = np.subtract.outer(*(grid[side.first :][: len(side.masses)] for side in (hot, cold)))
            needed, resistance = hot.contribution + cold.contribution, hot.resistance + cold.resistance
            curved = coefficient * most ** (exponent - 1) * resistance**exponent
            prices = _prices(
                falls + needed, max(needed, site.case.approach_floor), linear * resistance, curved, exponent
            )
            a, b = np.nonzero(falls >= 0)
            add(prices[a, b] * unit, (starts[i] + a, 1.0), (starts[j] + b, 1.0), (row, 1.0))
            whole.append(count)
            add(np.array([fixed]), (row, -most / unit), (len(high), 1.0))
            row += 1
    cost = np.concatenate([[], *costs])
    scale = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
    rows, places, values = (np.concatenate([[], *(entry[k] for entry in entries)]) for k in range(3))
    matrix = sparse.coo_array((values, (rows.astype(int), places.astype(int))), shape=(row, count))
    low = np.concatenate([low, [least_units(site)], np.full(len(whole), -math.inf)])
    high = np.concatenate([high, [site.case.settings.max_units or math.inf], np.zeros(len(whole))])
    return program(cost / scale, matrix, low, high, np.full(count, math.inf)), np.array(whole), scale


def _most_heat(groups: _Groups, sides: list[_Side], i: int, j: int) -> float:
    """Whatever the level, the heat comes from above it or goes below it."""
    hot, cold = sides[i], sides[j]
    if i >= groups.streams:
        return float(cold.below(hot.high, 1.0)[0])
    if j >= groups.streams:
        return float(hot.heat.sum() - hot.below(cold.low, 0.0)[0])
    levels = np.concatenate([hot.low, hot.high, cold.low, cold.high])
    cuts = hot.heat.sum() - hot.below(levels, 0.0) + cold.below(levels, 1.0)
    return float(min(cuts.min(), hot.heat.sum(), cold.heat.sum()))


def prove(site: Site, seconds: float, patience: float, report: Callable[[float], bool]) -> None:
    """`report` hears each bound, which is infinite if there is no network. True from it ends the proof.

    The first and coarsest program may take `patience` seconds, so that a slow machine has a bound too.
    """
    if least_units(site) > site.most_units:
        report(math.inf)
        return
    deadline = time.monotonic() + seconds
    size = 0
    for columns in _COLUMNS:
        started = time.monotonic()
        solver, whole, scale = _transport(site, columns)
        if size == (size := solver.getNumCol()) > 0:
            continue
        status = run(solver, max(deadline - time.monotonic(), patience * (columns == _COLUMNS[0])))
        if status in (_Status.kInfeasible, _Status.kModelEmpty):
            report(math.inf if any(not leg.open for leg in site.legs[: site.streams]) else 0.0)
        if status != _Status.kOptimal or report(_safely(scale * solver.getObjectiveValue())):
            return
        if 5 * (time.monotonic() - started) > deadline - time.monotonic():
            break
        if len(whole) <= _FEW_PAIRS and columns > _COLUMNS[0]:
            break
    if 0 < len(whole) <= _FEW_PAIRS:
        solver, whole, scale = _transport(site, 8_000)
        make_whole(solver, whole)
        solver.setOptionValue("mip_rel_gap", 2e-3)
        solver.cbMipInterrupt.subscribe(lambda event: report(-math.inf) and event.interrupt())
        status = run(solver, deadline - time.monotonic())
        if status == _Status.kInfeasible and site.case.settings.max_units:
            report(math.inf)
        if status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
            report(_safely(scale * solver.getInfo().mip_dual_bound))


def _safely(bound: float) -> float:
    return bound - _SAFE * abs(bound)
