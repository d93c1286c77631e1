"""Binary multiplication: each constraint of a disjunct is multiplied by its indicator."""

from __future__ import annotations

from dataclasses import dataclass

import pyomo.environ as pyo

from transforms.methods.algebraic.reformulation import Reformulation
from transforms.rewriting.standard import StandardForm


@dataclass(frozen=True)
class BinaryMultiplication(Reformulation):
    """It has no M and no new variable, but is nonconvex. A global solver needs bounds on its products."""

    name = "binary-mult"
    keeps_convexity = False

    def apply(self, standard: StandardForm) -> str | None:
        self.require_box(standard)
        pyo.TransformationFactory("gdp.binary_multiplication").apply_to(standard.model)
        return None
