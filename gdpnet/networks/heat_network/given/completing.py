"""Fill the blanks of a drawn network at the least cost, or say which limits it breaks."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.linalg import qr
from scipy.optimize import least_squares, minimize

from gdpnet.networks.common.checklist import TOLERANCE
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.given import Given
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.tables import assemble
from gdpnet.networks.heat_network.given.network import Network
from gdpnet.networks.heat_network.given.rating import Blank, Rating, Trial, most_heat
from gdpnet.networks.heat_network.given.stages import stages_of
from gdpnet.networks.heat_network.retrofit.design import machine_changes, tabulate

_STARTS, _ENOUGH = 8, 3
"""The most starts, and how many must end at the best cost for the rest to be left out."""
_LEAST = 1e-6
"""The share of its range below which a blank duty does not go."""
_FIRST = 3e3
"""The weight of a balance against a margin, so that what fails shows in the margins where it can."""


def complete(case: HeatNetworkCase, given: Given, deadline: float, seed: int) -> Design:
    if case.existing and case.without_model:
        raise given.refusal([case.without_model])
    network = Network(case, given)
    blanks = dict(_blanks(network))
    rating = _filled(network, blanks, deadline, seed) if blanks else Rating(network, {})
    if faults := _faults(rating):
        tried = "no values of the blanks were found to work, and these are the faults of the nearest"
        raise given.refusal([tried] * bool(blanks) + faults)
    notes = network.notes + [
        f"{network.names[key]} is best left with next to no duty, and is still paid for"
        for (kind, key), level in rating.blanks.items()
        if kind == "duty" and level < 10 * blanks[kind, key][0] and rating.exchangers[key]["change"]
    ]
    if not (case.is_free or case.existing):
        stages = stages_of(network, rating)
        notes += [f"the case's stages cannot hold this network, since {stages}"] * isinstance(stages, str)
        for i, stage in stages.items() if isinstance(stages, dict) else ():
            rating.exchangers[i]["stage"] = stage
    machines = [*rating.machines.values()]
    design = (tabulate if case.existing else assemble)(
        case, rating.exchangers, rating.places, rating.legs, machines, rating.costs
    )
    design.notes += notes
    return design


def _faults(rating: Rating) -> list[str]:
    faults = [say() for level, say in rating.balances if abs(level) > TOLERANCE]
    return faults + [say() for level, say in rating.margins if level < -TOLERANCE]


def _filled(network: Network, blanks: dict[Blank, tuple[float, float]], deadline: float, seed: int) -> Rating:
    """In a retrofit, a local search chooses which old units are held to their size."""
    if not network.reuse:
        return _Sizing(network, blanks).best(deadline, seed)
    case, plant, tried = network.case, network.reuse.plant, set[frozenset[str]]()

    def rate(held: frozenset[str], start: Rating) -> Rating:
        tried.add(held)
        return Rating(network, _Sizing(network, blanks, Trial(held)).near(start, deadline).blanks)

    def rank(rating: Rating) -> tuple[bool, int, float]:
        if _faults(rating):
            return True, 0, 0.0
        count = sum(bool(row["change"]) for row in rating.exchangers)
        count += sum(c.change != "unused" for c in machine_changes(case, plant, [*rating.machines.values()]))
        most = case.retrofit.max_changes
        return False, 0 if most is None else max(count - most, 0), sum(rating.costs.values())

    best = Rating(network, _Sizing(network, blanks, Trial(is_rough=True)).best(deadline, seed, 1).blanks)
    while not _faults(best) and time.monotonic() < deadline:
        every = frozenset(best.loads)
        held = every - best.enlarged
        full = [name for name in best.loads if best.loads[name] > 1 - 1e-4]
        full.sort(key=lambda name: (name in held, best.loads[name]))
        swaps = [held ^ {a, b} for a in full if a in held for b in full if b not in held]
        near = [x for x in (held, *(held ^ {name} for name in full), every, *swaps) if x not in tried]
        if not near:
            break
        best = min(best, rate(near[0], best), key=rank)
    return best


def _blanks(network: Network) -> Iterator[tuple[Blank, tuple[float, float]]]:
    """Each with its range."""
    legs = network.legs
    for i, unit in enumerate(network.units):
        if unit.duty is None:
            most = (
                min(most_heat(network, legs[name]) for name in (unit.hot, unit.cold) if name in legs) or 1.0
            )
            yield ("duty", i), (_LEAST * most, most)
    for leg in legs.values():
        for branches in leg.positions:
            if len(blank := [branch for branch in branches if not (branch.share or branch.follows_duty)]) > 1:
                yield from (((leg.side, branch.units[0]), (1e-4, 1.0)) for branch in blank)
    for name, machine in network.machines.items():
        leg = legs[name]
        later = any(legs[o].stream is leg.stream and legs[o].number > leg.number for o in network.machines)
        if later and not machine.outlet_pressure:
            yield ("pressure", name), leg.stream.pressure_after(leg.number)


class _Sizing:
    """From each of a few starts, least squares finds a design and SLSQP a cheaper one. A point has each
    blank as a share of its range.
    """

    def __init__(
        self, network: Network, blanks: dict[Blank, tuple[float, float]], trial: Trial | None = None
    ) -> None:
        self.network, self.keys, self.trial = network, [*blanks], trial
        self.low, self.high = np.array([*blanks.values()]).T
        self.middle = np.full(len(blanks), 0.3)
        count = len(self.rate(self.middle).balances)
        self._values, self._slopes = lru_cache(2)(self._evaluate), lru_cache(2)(self._differentiate)
        slopes = self.slopes(self.middle + 0.1 * np.sin(np.arange(len(blanks))))
        self.balances, self.margins = np.arange(1, 1 + count), np.arange(1 + count, len(slopes))
        self.moving = self.margins[np.abs(slopes[self.margins]).max(axis=1) > 1e-7]
        self.independent = self.balances
        if count:  # SLSQP fails on a balance that the others imply
            triangle, order = qr(slopes[self.balances].T, mode="r", pivoting=True)
            self.independent = self.balances[order[: int((np.abs(np.diag(triangle)) > 1e-6).sum())]]

    def rate(self, x: np.ndarray) -> Rating:
        levels = self.low + x * (self.high - self.low)
        return Rating(self.network, dict(zip(self.keys, levels.tolist(), strict=True)), self.trial)

    def values(self, x: np.ndarray) -> np.ndarray:
        """The cost, the balances and the margins."""
        return self._values(x.tobytes())

    def slopes(self, x: np.ndarray) -> np.ndarray:
        return self._slopes(x.tobytes())

    def _evaluate(self, point: bytes) -> np.ndarray:
        rating = self.rate(np.frombuffer(point))
        return np.array([sum(rating.costs.values()), *(x for x, _ in rating.balances + rating.margins)])

    def _differentiate(self, point: bytes) -> np.ndarray:
        x, here = np.frombuffer(point), self._values(point)
        return (
            np.array([self._evaluate((x + step).tobytes()) - here for step in 1e-8 * np.eye(len(x))]).T / 1e-8
        )

    def near(self, start: Rating, deadline: float) -> Rating:
        x = (np.array([start.blanks[key] for key in self.keys]) - self.low) / (self.high - self.low)
        x = self._working(np.nan_to_num(x).clip(0.0, 1.0), deadline)
        found = [x, self._cheaper(x, deadline)] if self._rank(x)[0] < 1e-3 else [x]
        return self.rate(min(found, key=self._rank))

    def best(self, deadline: float, seed: int, enough: int = _ENOUGH) -> Rating:
        random, found, ends = np.random.default_rng(seed), [], []
        for start in (self.middle, *random.uniform(0.02, 0.9, (_STARTS - 1, len(self.keys)))):
            found.append(self._working(start, deadline))
            if self._rank(found[-1])[0] < 1e-3:
                found.append(self._cheaper(found[-1], deadline))
            ends.append(self._rank(found[-1]))
            agreeing = sum(np.allclose(end, min(ends), rtol=1e-6, atol=0) for end in ends)
            if agreeing >= (_ENOUGH if min(ends)[0] else enough) or time.monotonic() > deadline:
                break
        return self.rate(min(found, key=self._rank))

    def _weights(self, x: np.ndarray, first: float) -> np.ndarray:
        weights = (self.values(x) < 0).astype(float)
        weights[0], weights[self.balances] = 0.0, first
        return weights

    def _rank(self, x: np.ndarray) -> tuple[float, float]:
        """What the given numbers alone break, within the check's tolerance, does not count."""
        values = self.values(x)
        misses = np.abs(values * self._weights(x, 1.0))
        live = misses[np.concatenate([self.independent, self.moving])].max(initial=0.0)
        miss = float(np.linalg.norm(values * self._weights(x, _FIRST))) if misses.max() > TOLERANCE else live
        return (miss if miss > 1e-7 else 0.0), values[0]

    def _working(self, x: np.ndarray, deadline: float) -> np.ndarray:
        for first in (10.0, _FIRST):
            x = least_squares(
                lambda x, first: self.values(x) * self._weights(x, first),
                x,
                lambda x, first: self.slopes(x) * self._weights(x, first)[:, None],
                (0.0, 1.0),
                xtol=1e-12,
                gtol=1e-13,
                max_nfev=60 if time.monotonic() < deadline else 10,
                args=(first,),
            ).x
        return x

    def _cheaper(self, start: np.ndarray, deadline: float) -> np.ndarray:
        reached = [start]

        def watch(x: np.ndarray) -> None:
            reached.append(x.copy())
            if time.monotonic() > deadline:
                raise StopIteration

        def rows(kind: str, which: np.ndarray, spare: float) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda x: self.values(x)[which] + spare,
                "jac": lambda x: self.slopes(x)[which],
            }

        scale = 3 / (abs(self.values(start)[0]) or 1.0)
        limits = (("eq", self.independent, 0.0), ("ineq", self.moving, 1e-10))
        with suppress(StopIteration):  # an older SciPy lets it through
            return minimize(
                lambda x: scale * self.values(x)[0],
                start,
                jac=lambda x: scale * self.slopes(x)[0],
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(start),
                constraints=[rows(*limit) for limit in limits if len(limit[1])],
                callback=watch,
                options={"maxiter": 200, "ftol": 1e-10},
            ).x
        return reached[-1]
