"""The values that a variable may take: an interval, the integers, or runs of evenly spaced numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.global_set import GlobalSets
from pyomo.core.base.range import NumericRange
from pyomo.core.expr import native_numeric_types

from transforms.algebra.program import NO_BOUND
from transforms.components import Expression, Variable
from transforms.errors import Unsupported
from transforms.interpreter.trees import Evaluator

_SLACK = 1e-9
_OFF_THE_GRID = 1e-6
"""A fixed value may be this far from a whole number, as one that a solver left is."""
_COMMON = {id(s): s.get_interval() for s in GlobalSets.values() if s.get_interval()[2] in (0, 1) and s.dimen}
"""The ends and the step of `Reals`, `Binary` and their like."""


class Stretch(NamedTuple):
    """The numbers from `low` to `high`: all if `step` is 0, and else those whole steps from `anchor`."""

    low: float
    high: float
    step: float = 0.0
    anchor: float = 0.0

    @property
    def is_whole(self) -> bool:
        if self.low == self.high:
            return self.low % 1 == 0
        return self.step > 0 and self.step % 1 == 0 and self.anchor % 1 == 0

    def within(self, low: float, high: float) -> Stretch:
        """It is empty if its ends cross."""
        low, high = max(low, self.low), min(high, self.high)
        if self.step and math.isfinite(low):
            low = self.anchor + self.step * math.ceil((low - self.anchor) / self.step - _SLACK)
        if self.step and math.isfinite(high):
            high = self.anchor + self.step * math.floor((high - self.anchor) / self.step + _SLACK)
        return Stretch(low, high, self.step, self.anchor)

    def nearest(self, x: float) -> float:
        if self.step:
            x = self.anchor + self.step * round((x - self.anchor) / self.step)
        return min(max(x, self.low), self.high)


class Domain(NamedTuple):
    """`low` exceeds `high` if no value is left."""

    low: float
    high: float
    whole: bool
    stretches: tuple[Stretch, ...] = ()
    """Only where the other three do not say it all."""

    def nearest(self, x: float) -> float:
        return min((stretch.nearest(x) for stretch in self.stretches), key=lambda near: abs(near - x))


def domain_of(variable: Variable) -> Domain:
    """From its domain, its bounds, and its value if it is fixed."""
    if isinstance(variable, BooleanVarData):
        low, high, step = 0.0, 1.0, 1
    else:
        least, most, step = _COMMON.get(id(variable.domain), (None, None, None))
        low, high = _bound(variable._lb, -math.inf, variable), _bound(variable._ub, math.inf, variable)
        low = low if least is None or low > least else float(least)
        high = high if most is None or high < most else float(most)
    if step is None:
        domain = _listed(variable, low, high)
    else:
        if step:
            low = float(math.ceil(low - _SLACK)) if low % 1 > 0 else low
            high = float(math.floor(high + _SLACK)) if high % 1 > 0 else high
        domain = Domain(low, high, bool(step))
    return _fixed(domain, fixed_value(variable)) if variable.fixed else domain


def fixed_value(variable: Variable) -> float:
    if variable.value is None:
        raise Unsupported(f"{variable.name} is fixed but has no value: give it one, or unfix it")
    return float(variable.value)


def _fixed(domain: Domain, at: float) -> Domain:
    low, high, whole, stretches = domain
    if not low - _SLACK <= at <= high + _SLACK:
        return Domain(max(low, at), min(high, at), whole)
    near = domain.nearest(at) if stretches else round(at) if whole else at
    if abs(near - at) > _OFF_THE_GRID * (1.0 if whole else max(abs(at), abs(near))):
        return Domain(max(at, near), min(at, near), False)
    return Domain(at, at, whole)


def _bound(end: Expression, default: float, variable: Variable) -> float:
    """As it was given. Pyomo's `bounds` asks the domain for its ends too, and an empty one has none."""
    if end is None:
        return default
    level = float(end if type(end) in native_numeric_types else Evaluator()(end))
    if math.isnan(level) or level == -default:
        raise ValueError(f"{variable.name} has the {'lower' if default < 0 else 'upper'} bound {level}")
    return default if abs(level) >= NO_BOUND and level * default > 0 else level


def _listed(variable: Variable, low: float, high: float) -> Domain:
    stretches = set()
    for part in variable.domain.ranges():
        if not isinstance(part, NumericRange):
            raise Unsupported(
                f"the domain of {variable.name} holds more than numbers: give it one such as Reals, "
                "Integers or a set of numbers"
            )
        least, most = sorted((float(part.start), float(part.end)))
        step = abs(float(part.step)) if least < most else 0.0
        stretches.add(Stretch(least, most, step, float(part.start) if step else 0.0).within(low, high))
    kept = _joined(sorted(stretch for stretch in stretches if stretch.low <= stretch.high))
    if not kept:
        return Domain(1.0, 0.0, False)
    first, whole = kept[0], all(stretch.is_whole for stretch in kept)
    plain = len(kept) == 1 and (first.low == first.high or first.step == float(whole))
    return Domain(first.low, max(stretch.high for stretch in kept), whole, () if plain else tuple(kept))


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    """Whole numbers that follow each other make one run."""
    joined: list[Stretch] = []
    for stretch in stretches:
        pair = (*joined[-1:], stretch)
        runs = len(pair) == 2 and all(s.is_whole and (s.step == 1 or s.low == s.high) for s in pair)
        if runs and stretch.low <= pair[0].high + 1:
            joined[-1] = Stretch(pair[0].low, max(pair[0].high, stretch.high), 1.0)
        else:
            joined.append(stretch)
    return joined
