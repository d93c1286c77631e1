"""Other units for a problem's columns. Each is a power of two, so a change of units rounds nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from transforms.algebra.program import Point


class Unit(NamedTuple):
    """The model's value is `origin + size * x`."""

    size: float = 1.0
    origin: float = 0.0


@dataclass(frozen=True)
class Units:
    columns: Mapping[int, Unit] = field(default_factory=dict)
    """Those that are not measured as in the model."""
    objective: float = 1.0

    def outward(self, point: Sequence[float]) -> Point:
        values = list(point)
        for column, (size, origin) in self.columns.items():
            values[column] = origin + size * values[column]
        return values

    def inward(self, column: int, value: float) -> float:
        size, origin = self.columns.get(column, _SAME)
        return (value - origin) / size


_SAME = Unit()
