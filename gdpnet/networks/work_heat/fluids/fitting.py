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
_GAS = 1.4
"""Above this multiple of the critical temperature, a high heat capacity is no sign of boiling."""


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
    return replace(
        best,
        fitted_constant=_constant(best, mixture, temperatures),
        freezing=_freezing(best.knots, mixture, temperatures),
    )


def _freezing(knots: Sequence[float], mixture: Mixture, temperatures: Range) -> Surface | None:
    """A broken line that is raised where the real one bulges above it. None if the range stays clear."""

    def real(pressure: float) -> float:
        return max(fluids.isobar(mixture, pressure, temperatures).freezing, temperatures[0])

    levels = [real(knot) for knot in knots]
    bulges = [real((a + b) / 2) - (real(a) + real(b)) / 2 for a, b in itertools.pairwise(knots)]
    levels = [x + 1.5 * max(0.0, *bulges[max(i - 1, 0) : i + 1]) for i, x in enumerate(levels)]
    return Surface(0.0, tuple(levels)) if max(levels) > temperatures[0] else None


def _isobar(mixture: Mixture, pressure: float, temperatures: Range) -> Isobar:
    """A gas that freezes without condensing gets a saturation below that, to match those of other knots."""
    real = fluids.isobar(mixture, pressure, temperatures)
    heats, levels = real.enthalpies, real.temperatures
    if not real.sublimes:
        return real
    level, latent = fluids.supercooled(mixture, pressure) if len(mixture) == 1 else (real.freezing - 1, 1.0)
    level = min(level, real.freezing - 0.01)
    dew = heats[0] - (levels[0] - level) * (heats[1] - heats[0]) / (levels[1] - levels[0])
    found = Isobar([dew - latent, dew, *heats], [level, level, *levels], 0.0, (dew - latent, dew))
    found.sublimes = True
    found.entropies += real.entropies[-1]
    return found


def _constant(fitted: Properties, mixture: Mixture, temperatures: Range) -> float:
    """From the real entropy at each knot's dew point, or else in the middle of the range."""
    if not fitted.vapour or fitted.knots[-1] < 1.01 * fitted.knots[0]:
        return fitted.gas_constant
    rests = []
    for knot in fitted.knots:
        level = fitted.at(fitted.dew, 0.0, knot) if fitted.dew else sum(temperatures) / 2
        real = _isobar(mixture, knot, temperatures)
        heat = fitted.at(fitted.vapour, level, knot)
        if heat < real.enthalpies[0]:
            heat, level = real.enthalpies[0], real.temperatures[0]
        entropy = real.entropy(heat)
        rests.append(fitted.vapour.slope * math.log(level) - entropy)
    return min(max(float(np.polyfit(np.log(fitted.knots), rests, 1)[0]), 1e-3), 0.9 * fitted.vapour.slope)


def _fitted(mixture: Mixture, temperatures: Range, pressures: Range, pieces: int) -> Properties:
    knots = (pressures[0], *map(float, np.geomspace(*pressures, pieces + 1)[1:-1]), pressures[1])
    isobars = [_isobar(mixture, knot, temperatures) for knot in knots]
    bends = [_bends(isobar, temperatures, fluids.critical_temperature(mixture)) for isobar in isobars]
    boils = any(isobar.wet[1] > -math.inf for isobar in isobars)
    bubbles, dews = (
        [isobar.temperature(bend[i]) for isobar, bend in zip(isobars, bends, strict=True)] for i in (0, 1)
    )
    whole = _phase(isobars, temperatures, [None] * len(knots), 0)
    found = Properties(fluids.molar_mass(mixture), knots)
    if min(bubbles) >= temperatures[1] and boils:
        options = [replace(found, liquid=whole)]
    elif all(dew <= temperatures[0] or isobar.sublimes for dew, isobar in zip(dews, isobars, strict=True)):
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


def _bends(isobar: Isobar, temperatures: Range, critical: float) -> Range:
    """The enthalpies of the bubble and dew point, or else those between which the heat capacity peaks.

    A mixture with no bubble point is given one at the cold end of the range.
    """
    (bubble, dew), coldest = isobar.wet, temperatures[0]
    if dew > -math.inf:
        if isobar.liquid_share(bubble) < 0.9 and isobar.temperature(bubble) < coldest < isobar.temperature(
            dew
        ):
            return isobar.enthalpy(coldest), dew
        return isobar.wet
    levels = _even(isobar, temperatures)
    heats = np.interp(levels, isobar.temperatures, isobar.enthalpies)
    capacities = np.diff(heats) / np.diff(levels)
    is_high = capacities >= (capacities.max() + 2 * np.median(capacities)) / 3 - 1e-9
    first = int(is_high.argmax())
    if levels[first] > _GAS * critical:
        return float(2 * heats[0] - heats[2]), float(2 * heats[0] - heats[1])
    return float(heats[first]), float(heats[first + int(np.append(is_high[first:], False).argmin())])


def _even(isobar: Isobar, temperatures: Range) -> np.ndarray:
    """Evenly spaced temperatures, since an isobar's own crowd where it bends."""
    low, high = np.clip(temperatures, isobar.temperatures[0], isobar.temperatures[-1])
    return np.linspace(max(low, isobar.freezing), high, 60)


def _phase(isobars: list[Isobar], temperatures: Range, anchors: Sequence[float | None], side: int) -> Surface:
    """By least squares, through each isobar's anchor, on the states that lie on one side of it."""
    moment = spread = 0.0
    centres = []
    for isobar, anchor in zip(isobars, anchors, strict=True):
        levels = _even(isobar, temperatures)
        heats = np.interp(levels, isobar.temperatures, isobar.enthalpies)
        kept = side * (heats - (anchor or 0.0)) >= 0
        centre = (
            (heats[kept].mean(), levels[kept].mean())
            if anchor is None
            else (anchor, isobar.temperature(anchor))
        )
        moment += float((heats[kept] - centre[0]) @ (levels[kept] - centre[1]))
        spread += float(((levels[kept] - centre[1]) ** 2).sum())
        centres.append(centre)
    slope = moment / spread if spread > 1e-6 else 1.0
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
