"""Fit the model's properties to a real fluid over a case's ranges.

Each phase gets one heat capacity, and all else is a broken line in the pressure, with as many knots as pay.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from gdpnet.networks.work_heat.fluids import coolprop as fluids
from gdpnet.networks.work_heat.fluids.coolprop import Mixture
from gdpnet.networks.work_heat.fluids.properties import Isobar, Properties, Surface

Range = tuple[float, float]

_GOOD = 1.0
"""Kelvin."""
_MOST_PIECES = 6


@cache
def fit(mixture: Mixture, temperatures: Range, pressures: Range) -> Properties:
    """More pieces are taken while they gain half a kelvin, in all or at boiling. Raises `ValueError`."""
    best = _fitted(mixture, temperatures, pressures, 1)
    for pieces in (2, 4, _MOST_PIECES) if pressures[0] < pressures[1] else ():
        finer = _fitted(mixture, temperatures, pressures, pieces)
        gains = (
            _error(best, mixture, temperatures, x) - _error(finer, mixture, temperatures, x)
            for x in (True, False)
        )
        if max(gains) < _GOOD / 2:
            break
        best = finer
    return replace(best, fitted_constant=_constant(best, mixture, temperatures))


def _constant(fitted: Properties, mixture: Mixture, temperatures: Range) -> float:
    """From the real entropy at each knot's dew point, or else in the middle of the range."""
    if not fitted.vapour or fitted.knots[-1] < 1.01 * fitted.knots[0]:
        return fitted.gas_constant
    rests = []
    for knot in fitted.knots:
        level = fitted.at(fitted.dew, 0.0, knot) if fitted.dew else sum(temperatures) / 2
        entropy = fluids.isobar(mixture, knot, temperatures).entropy(fitted.at(fitted.vapour, level, knot))
        rests.append(fitted.vapour.slope * math.log(level) - entropy)
    return min(max(float(np.polyfit(np.log(fitted.knots), rests, 1)[0]), 1e-3), 0.9 * fitted.vapour.slope)


def _fitted(mixture: Mixture, temperatures: Range, pressures: Range, pieces: int) -> Properties:
    knots = (pressures[0], *map(float, np.geomspace(*pressures, pieces + 1)[1:-1]), pressures[1])
    isobars = [fluids.isobar(mixture, knot, temperatures) for knot in knots]
    bends = [_bends(isobar) for isobar in isobars]
    boils = any(isobar.wet[1] > -math.inf for isobar in isobars)
    bubbles, dews = (
        [isobar.temperature(bend[i]) for isobar, bend in zip(isobars, bends, strict=True)] for i in (0, 1)
    )
    whole = _phase(isobars, temperatures, [None] * len(knots), 0)
    found = Properties(fluids.molar_mass(mixture), knots)
    if min(bubbles) >= temperatures[1] and boils:
        options = [replace(found, liquid=whole)]
    elif max(dews) <= temperatures[0]:
        options = [replace(found, vapour=whole)]
    else:
        liquid = _phase(isobars, temperatures, [bend[0] for bend in bends], -1)
        vapour = _phase(isobars, temperatures, [bend[1] for bend in bends], 1)
        steepest = 1.05 * max(liquid.slope, vapour.slope)  # the middle part must take more heat than either
        dews = [
            min(d, b + (high - low) / steepest)
            for b, d, (low, high) in zip(bubbles, dews, bends, strict=True)
        ]
        vapour = vapour._replace(
            levels=tuple(bend[1] - vapour.slope * d for bend, d in zip(bends, dews, strict=True))
        )
        both = Properties(
            found.molar_mass, knots, liquid, vapour, Surface(0.0, (*bubbles,)), Surface(0.0, (*dews,))
        )
        options = [both] if boils else [replace(found, vapour=whole), both]
    errors = [_error(option, mixture, temperatures) for option in options]
    choice = int(len(errors) > 1 and errors[0] > max(_GOOD, 2 * errors[1]))
    return replace(options[choice], error=errors[choice])


def _bends(isobar: Isobar) -> Range:
    """The enthalpies of the bubble and dew point, or else those between which the heat capacity peaks."""
    if isobar.wet[1] > -math.inf:
        return isobar.wet
    capacities = np.diff(isobar.enthalpies) / np.diff(isobar.temperatures)
    (high,) = np.nonzero(capacities >= (capacities.max() + 2 * np.median(capacities)) / 3)
    return float(isobar.enthalpies[high[0]]), float(isobar.enthalpies[high[-1] + 1])


def _phase(isobars: list[Isobar], temperatures: Range, anchors: Sequence[float | None], side: int) -> Surface:
    """By least squares, through each isobar's anchor, on the states that lie on one side of it."""
    moment = spread = 0.0
    centres = []
    for isobar, anchor in zip(isobars, anchors, strict=True):
        heats, levels = isobar.enthalpies, isobar.temperatures
        kept = (
            (temperatures[0] <= levels)
            & (levels <= temperatures[1])
            & (side * (heats - (anchor or 0.0)) >= 0)
        )
        centre = (
            (heats[kept].mean(), levels[kept].mean())
            if anchor is None
            else (anchor, isobar.temperature(anchor))
        )
        moment += float((heats[kept] - centre[0]) @ (levels[kept] - centre[1]))
        spread += float(((levels[kept] - centre[1]) ** 2).sum())
        centres.append(centre)
    slope = moment / spread if spread else 1.0
    return Surface(slope, tuple(float(heat - slope * level) for heat, level in centres))


def _error(fitted: Properties, mixture: Mixture, temperatures: Range, boiling: bool = False) -> float:
    """At the knots, and half-way between them."""
    worst, knots = 0.0, fitted.knots
    for pressure in {*knots, *((a + b) / 2 for a, b in itertools.pairwise(knots))}:
        real, model = fluids.isobar(mixture, pressure, temperatures), fitted.isobar(pressure)
        states = [] if boiling else [*zip(real.enthalpies, real.temperatures, strict=True)]
        states += [(heat, real.temperature(heat)) for heat in [sum(real.wet) / 2] if math.isfinite(heat)]
        errors = (abs(model.temperature(h) - t) for h, t in states if temperatures[0] <= t <= temperatures[1])
        worst = max([worst, *errors])
    return float(worst)
