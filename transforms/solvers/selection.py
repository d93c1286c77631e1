"""Which solver takes which kind of program, and with which options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from transforms.algebra.program import Program
from transforms.solvers import named
from transforms.solvers.budget import Budget
from transforms.solvers.highs import HIGHS
from transforms.solvers.local import POUNCE
from transforms.solvers.outcome import Outcome
from transforms.solvers.scip import SCIP
from transforms.solvers.solver import Settings, Solver

DEFAULTS = {"minlp": SCIP.name, "mip": HIGHS.name, "nlp": POUNCE.name}
_OWN = {solver.name: solver for solver in (SCIP, HIGHS, POUNCE)}

Names = str | Mapping[str, str] | None


def default_for(program: Program) -> Solver:
    """The global solver of our own solves, whatever the user has chosen."""
    return HIGHS if program.is_linear else SCIP


@dataclass(frozen=True)
class Solvers:
    """`minlp` takes reformulations and global subproblems, `mip` linear masters, and `nlp` local solves."""

    names: Mapping[str, str] = field(default_factory=DEFAULTS.copy)
    settings: Mapping[str, Settings] = field(default_factory=dict)

    @classmethod
    def chosen(cls, solver: Names = None, options: Settings | None = None) -> Solvers:
        """A bare name or option is that of `minlp`. Another role's option is written `mip:presolve`."""
        given = {"minlp": solver} if isinstance(solver, str) else dict(solver or {})
        settings: dict[str, dict[str, Any]] = {}
        for key, value in (options or {}).items():
            role, _, option = key.rpartition(":")
            settings.setdefault(role or "minlp", {})[option] = value
        solvers = cls(DEFAULTS | {role: name.strip().lower() for role, name in given.items()}, settings)
        for role in (*given, *settings):
            if role not in DEFAULTS:
                raise ValueError(f"unknown solver role '{role}': choose from {', '.join(DEFAULTS)}")
            solvers.of(role).require(role, settings.get(role, {}))
        return solvers

    def of(self, role: str) -> Solver:
        return _OWN.get(self.names[role]) or named.solver(self.names[role])

    def globally(
        self, role: str, program: Program, budget: Budget | float, gap: float, **options: Any
    ) -> Outcome:
        """The options are fields of `Request`."""
        return self.of(role).solve(program, budget, gap, settings=self.settings.get(role), **options)

    def locally(
        self, program: Program, start: Sequence[float], budget: Budget | float, **options: Any
    ) -> Outcome:
        """The options are those of `local.solve`, and other solvers take `tee` alone."""
        return self.of("nlp").locally(program, start, budget, settings=self.settings.get("nlp"), **options)
