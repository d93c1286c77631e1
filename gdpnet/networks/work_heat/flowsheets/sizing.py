"""Size one flowsheet by SLSQP. Its limits may give way at a price, so one that fails shows by how much."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from gdpnet.networks.work_heat.flowsheets.equations import Equations, Values
from gdpnet.networks.work_heat.flowsheets.media import Array, Media
from gdpnet.networks.work_heat.search.plans import Machine, Plan, Stop, stops

_STEP = 1e-7
_PENALTY = 10.0
"""For a violation of 1, such as 100 K, in multiples of the flowsheet's turnover."""
_MARGINS = 4.0
"""How much more a margin weighs than a balance. A missed end is the easier to mend, by a utility."""
_TOLERANCE = 4e-7
_IDLE = 1e-4
"""The share of its usual size below which a unit does nothing."""


class Sized(NamedTuple):
    """The plan's guesses are its sizes."""

    plan: Plan
    cost: float
    turnover: float
    violation: float
    """0 for a design."""
    excess: dict[str, float]
    """For each route that misses its end, by how much its enthalpy is too high."""
    idle: list[tuple[Stop, Stop | None] | Machine]
    idle_drives: list[int | None]


def size(media: Media, plan: Plan, share: float = 0.3, iterations: int = 40) -> Sized:
    """From the plan's guesses, which it overwrites."""
    equations = Equations(media, plan, share)
    with np.errstate(all="ignore"):
        point, violation = _Elastic(equations).solve(iterations)
        values = equations(point[:, None])
    idle: list[tuple[Stop, Stop | None] | Machine] = []
    for i, unit in enumerate(equations.exchangers, equations.first_duty):
        unit.stop.duties[unit.to] = float(point[i])
        idle += [(unit.stop, unit.to)] * bool(point[i] < _IDLE * equations.unknowns[i].scale)
    for stop in stops(plan):
        stop.flow = float(values.flow[equations.before[stop], 0])
    for machine in equations.machines:
        i = equations.before[machine]
        machine.pressure = float(values.pressure[i + 1, 0])
        machine.inlet = float(values.flow[i, 0]), float(values.enthalpy[i, 0])
        idle += [machine] * math.isclose(machine.pressure, values.pressure[i, 0], rel_tol=_IDLE)
    drives = zip(equations.drives.items(), values.power[len(equations.working) :, 0], strict=True)
    unused = [n for (n, kind), x in drives if kind != "neither" and x < _IDLE * equations.usual_power]
    misses = zip(equations.closed, values.balances[:, 0].tolist(), strict=False)
    excess = {name: x * media.of[name].change for name, x in misses if abs(x) > _IDLE}
    return Sized(plan, float(values.cost[0]), values.turnover, violation, excess, idle, unused)


def states(media: Media, plan: Plan) -> tuple[Equations, Values]:
    """At the plan's guesses."""
    equations = Equations(media, plan, 0.0)
    return equations, equations(np.array([[unknown.guess] for unknown in equations.unknowns]))


class _Stalled(Exception):
    pass


class _Elastic:
    """The variables are the scaled unknowns, one slack for all margins, and two for each balance."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._guess, low, high, scale = np.array(equations.unknowns).T
        self._free = free = np.nonzero(low < high)[0]
        self._scale, self._count = scale[free], len(free)
        self._bounds = [*zip(low[free] / self._scale, high[free] / self._scale, strict=True)]
        self._steps = np.zeros((len(low), len(free) + 1))
        self._steps[free, np.arange(len(free)) + 1] = _STEP * self._scale
        self._at, self._unit, self._visits = b"", 0.0, 0
        self._best = math.inf, self._guess, math.inf

    def solve(self, iterations: int) -> tuple[Array, float]:
        """The best point met, and its violation."""
        n, start = self._count, self._guess[self._free] / self._scale
        self._visit(start)
        if not n or self._best[0] == math.inf:
            return self._best[1:]
        margins, balances = self._margins[:, 0], self._balances[:, 0]
        slacks = [[-_MARGINS * margins.min(initial=0.0)], np.maximum(-balances, 0), np.maximum(balances, 0)]
        m, eye = 1 + 2 * len(balances), np.eye(len(balances))
        gives = np.hstack([np.full((len(margins), 1), 1 / _MARGINS), np.zeros((len(margins), m - 1))])
        shifts, prices = np.hstack([np.zeros((len(balances), 1)), eye, -eye]), np.full(m, _PENALTY)

        def rows(kind: str, name: str, slack: Array) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda z: getattr(self._visit(z), name)[:, 0] + slack @ z[n:],
                "jac": lambda z: np.concatenate([_slopes(getattr(self._visit(z), name)), slack], axis=1),
            }

        both = (("ineq", "_margins", gives), ("eq", "_balances", shifts))

        def stop_if_stalled(_: Array) -> None:
            """At a kink, such as a dew point, the line search backs off again and again."""
            if self._visits > 2 * iterations:
                raise _Stalled

        run = partial(
            minimize,
            lambda z: self._visit(z)._cost[0, 0] + prices @ z[n:],
            np.concatenate([start, *slacks]),
            jac=lambda z: np.concatenate([_slopes(self._visit(z)._cost)[0], prices]),
            bounds=self._bounds + [(0.0, math.inf)] * m,
            constraints=[rows(*group) for group in both if len(group[2])],
            method="SLSQP",
            options={"maxiter": iterations, "ftol": 1e-7},
        )
        with suppress(_Stalled):
            run(callback=stop_if_stalled)
        return self._best[1:]

    def _visit(self, z: Array) -> _Elastic:
        """Evaluate there, and a step away along each unknown."""
        if (key := z[: self._count].tobytes()) != self._at or not self._unit:
            point, self._visits = self._guess.copy(), self._visits + 1
            point[self._free] = z[: self._count] * self._scale
            values = self._equations(point[:, None] + self._steps)
            self._at, self._unit = key, self._unit or max(values.turnover, 1e-6)
            self._cost = values.cost[None] / self._unit
            self._margins, self._balances = values.margins, values.balances
            worst = values.margins[:, 0].min(initial=0.0)
            violation = float(np.abs(values.balances[:, 0]).sum() - _MARGINS * worst)
            violation = 0.0 if violation < _TOLERANCE else violation
            merit = self._cost[0, 0] + _PENALTY * violation + 1e-2 * (violation > 0)
            if merit < self._best[0]:
                self._best = merit, point, violation
        return self


def _slopes(rows: Array) -> Array:
    return (rows[:, 1:] - rows[:, :1]) / _STEP
