"""The one place where a design and a bound become a status. Both are in the user's units, and minimised."""

from __future__ import annotations

import math
from dataclasses import dataclass

from transforms.running.result import ABSOLUTE_GAP, Status, relative_gap, slack_for

BOUND_TOLERANCE = 1e-5
"""A bound may pass a checked design by this share before one of them must be wrong."""
MODERATE = 4096.0
"""Up to this unit of the objective, what a solver cannot resolve is the noise that any design has."""


@dataclass
class Claim:
    allowed: float
    """The relative gap that counts as optimal."""
    unit: float = 1.0
    """That in which the solvers had the objective."""
    objective: float = math.inf
    """Of the best checked design."""
    bound: float = -math.inf

    @property
    def slack(self) -> float:
        """A difference this small is no gap."""
        return slack_for(self.unit)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, min(self.bound, self.objective), self.slack)

    @property
    def status(self) -> Status:
        if self.objective == math.inf:
            return "infeasible" if self.bound == math.inf else "no-solution"
        return "optimal" if self.gap <= self.allowed and not self.excludes(self.objective) else "feasible"

    @property
    def is_settled(self) -> bool:
        """Nothing is left to solve, though the bound may be one that a design refutes."""
        return self.bound == math.inf or self.gap <= self.allowed

    def excludes(self, objective: float) -> bool:
        """Whether the bound says that no design is this good."""
        noise = 10 * ABSOLUTE_GAP * (self.unit if self.unit <= MODERATE else 1.0)
        return self.bound > objective + BOUND_TOLERANCE * abs(objective) + noise
