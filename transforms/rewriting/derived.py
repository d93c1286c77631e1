"""What a transformation made of a problem, and the way back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from transforms.algebra.program import Point
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm


class Derived:
    """`problem` is read from a transformed standard form, which may stem from an earlier `Derived`."""

    def __init__(
        self,
        standard: StandardForm,
        earlier: Derived | None = None,
        doubt: str | None = None,
        step: Any = None,
    ) -> None:
        self.standard, self.earlier, self.step = standard, earlier, step
        self.doubt = doubt
        """A reason why it may lack some of the designs."""
        self.problem = Problem(standard.model)
        self.problem.label, self.problem.copy_of = standard.label, standard

    def column(self, original: int) -> int | None:
        """Where a column of the first problem went. None if it is settled or unused."""
        before = self.earlier.column(original) if self.earlier else original
        variable = 0.0 if before is None else self.standard.model.columns[before]
        return None if isinstance(variable, float) else self.problem.find(variable)

    def invert(self, point: Sequence[float]) -> Point:
        """The point of the first problem."""
        if self.step is None:
            before = self.standard.read(self.standard.model, self.problem, point)
        else:
            before = self.step.invert(self.standard, self.problem, point)
        return self.earlier.invert(before) if self.earlier else before
