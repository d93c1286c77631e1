"""Pinch analysis of streams with known ends: utility targets and composite curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Span(NamedTuple):
    inlet: float
    outlet: float
    heat_capacity_flow: float

    @property
    def hot(self) -> bool:
        return self.inlet > self.outlet

    def heat_below(self, temperature: float) -> float:
        low, high = sorted(self[:2])
        return self.heat_capacity_flow * (min(max(temperature, low), high) - low)


class Targets(NamedTuple):
    hot_utility: float
    cold_utility: float
    hot_pinch: float | None
    cold_pinch: float | None
    """None if one utility is not needed at all."""


def targets(spans: Sequence[Span], approach: float) -> Targets:
    """The problem table: the cold utility is the largest surplus of heat below any temperature."""

    def surplus_below(hot_level: float) -> float:
        return sum(s.heat_below(hot_level) if s.hot else -s.heat_below(hot_level - approach) for s in spans)

    levels = sorted({end + (0 if s.hot else approach) for s in spans for end in s[:2]}) or [0.0]
    pinch = max(levels, key=surplus_below)
    cooling = surplus_below(pinch) + 0.0
    heating = cooling - surplus_below(levels[-1])
    pinched = min(heating, cooling) > 1e-9
    return Targets(heating, cooling, pinch if pinched else None, pinch - approach if pinched else None)


def composite(spans: Sequence[Span], offset: float = 0.0) -> list[tuple[float, float]]:
    """The corners of a composite curve, as heat and temperature from its cold end."""
    levels = sorted({end for span in spans for end in span[:2]})
    return [(offset + sum(span.heat_below(level) for span in spans), level) for level in levels]
