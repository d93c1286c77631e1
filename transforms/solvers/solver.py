"""The one interface to the solvers: what a solve asks, and what a solver takes, proves and reports."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point, Program, Row
from transforms.errors import Infeasible, Unsupported
from transforms.model.convexity import row_is_convex
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.guard import guarded

NOTHING, LINEAR, QUADRATIC, NONLINEAR = -1.0, 1.0, 2.0, math.inf
"""The highest degree of a program's rows and objective."""
Settings = Mapping[str, Any]
"""A solver's own options."""


@dataclass
class Request:
    """A solver passes over the callbacks and the advice that it has no use for."""

    budget: Budget
    gap: float | None = None
    settings: Settings | None = None
    """The user's options."""
    start: Sequence[float] | None = None
    anchor: float = 0.0
    tuning: Settings = field(default_factory=dict)
    """Our options for POUNCE."""
    seed: int = 0
    tolerance: float = 1e-6
    cautious: bool = False
    tee: bool = False
    cutoff: float | Callable[[], float] = math.inf
    """Only points below it are sought. SCIP follows one that falls meanwhile."""
    node_limit: int | None = None
    """A promise, which a solver that reports no nodes refuses."""
    on_point: Callable[[Point], object] | None = None
    on_progress: Callable[[float, int], bool] | None = None
    """It gets the bound and the nodes, and returns True to stop the solve."""
    for_search: bool = False
    """For HiGHS in the search: many small problems, and no proof."""

    # The rest is for SCIP alone.
    nodes: int | None = None
    """An effort, where there is no `node_limit`."""
    priorities: Mapping[int, int] | None = None
    """Columns of higher priority are branched on first."""
    heuristics: bool = True
    cheap_nodes: bool = False
    """Do little at each node, and so visit many."""
    early_branching: bool = False
    """Branch before the nonlinear rows are met, too."""
    best_first: bool = False
    """Raise the bound, and never dive for a point."""
    steady: bool = False
    """Report progress by work and not by the clock, so that a solve stopped from there always ends alike."""
    refute: Callable[[Point], Row] | None = None
    """It gets each point whose discrete columns are whole, and answers with a linear row against it."""
    on_relaxed: Callable[[Callable[[], Point]], object] | None = None
    """It is told of each LP, and may ask for its point."""
    began: float = field(default_factory=time.monotonic, init=False)

    @property
    def remaining(self) -> float:
        return self.began + self.budget.seconds - time.monotonic()

    def cutoff_now(self) -> float:
        return self.cutoff() if callable(self.cutoff) else self.cutoff


@dataclass(frozen=True)
class Solver:
    """The defaults are those of an unknown solver: it is given anything, and never believed."""

    name: str = ""
    roles: tuple[str, ...] = ("minlp", "mip", "nlp")
    takes: float = NONLINEAR
    integers: bool = True
    indicators: bool = False
    convex_only: bool = False
    lacks: tuple[str, ...] = ()
    """Functions that it does not have. `abs` is rewritten, and any other is refused."""
    proves: float = NOTHING
    reports: bool = False
    """It tells of its points, bounds and nodes while it works."""
    time: str | None = None
    gap: str | None = None
    """Its options for seconds, and for the relative gap."""
    always: Settings = field(default_factory=dict)
    modes: Mapping[str, Settings] = field(default_factory=dict)
    """Its options for each mode of a `Request`, such as `cheap_nodes`, by the name of that field."""
    cautious: Settings = field(default_factory=dict)
    """The options that turn its risky reductions off."""
    safe: Callable[[Program, float, bool], Settings] | None = None
    """Options that depend on the program, the tolerance and whether to be cautious."""
    validate: Callable[[Settings], None] | None = None

    def solve(
        self, program: Program, budget: Budget | float, gap: float | None = 1e-7, **options: Any
    ) -> Outcome:
        """The options are fields of `Request`. Raises `Unsupported` if the solver does not fit."""
        if options.get("node_limit") and not self.reports:
            raise Unsupported(
                f"Pyomo gives no count of the nodes of '{self.name}': set its own limit as a solver option"
            )
        if "for_search" not in self.modes:  # or the guard would stand down
            options.pop("for_search", None)
        return guarded(self._solve)(program, budget, gap, **options)

    def locally(
        self, program: Program, start: Sequence[float], budget: Budget | float, anchor: float = 0, **own: Any
    ) -> Outcome:
        """Solve a reduced program from a start. Options other than `tee` and `settings` are POUNCE's own."""
        asked = {key: own.pop(key) for key in ("tee", "settings") if key in own}
        return self.solve(program, budget, None, start=start, anchor=anchor, tuning=own, **asked)

    def _solve(self, program: Program, budget: Budget, gap: float | None, **options: Any) -> Outcome:
        request = Request(budget, gap, **options)
        try:
            program = program.reduced()
        except Infeasible:
            return Outcome.infeasible()
        outcome = self.fitting(program).run(program, request)
        if not outcome.unbounded:
            return outcome
        if program.objective.is_constant:
            return Outcome.infeasible()
        kept = {key: options[key] for key in ("settings", "start", "tolerance", "cautious") if key in options}
        rest = replace(budget, seconds=request.remaining)
        found = self.solve(replace(program, objective=Expr()), rest, gap, tee=request.tee, **kept)
        return found if found.bound == math.inf else Outcome(found.point, unbounded=found.point is not None)

    def run(self, program: Program, request: Request) -> Outcome:
        """On a reduced program that fits. Here `unbounded` may still turn out to mean infeasible."""
        raise NotImplementedError

    def options(self, program: Program, request: Request, own: Settings) -> dict[str, Any]:
        """The user's options replace the limits and the solve's `own`, but cannot undo a cautious solve."""
        limits = {self.time: min(max(float(request.remaining), 0.01), 1e9), self.gap: request.gap}
        ours = {**self.always, **{name: x for name, x in limits.items() if name and x is not None}, **own}
        ours |= self.safe(program, request.tolerance, request.cautious) if self.safe else {}
        for mode, settings in self.modes.items():
            ours |= settings if getattr(request, mode) else {}
        return merged(merged(ours, request.settings or {}), self.cautious if request.cautious else {})

    def require(self, role: str, settings: Settings) -> None:
        """Raise `ValueError` unless it can serve in this role, with these options."""
        refusal = f"{self.name} cannot be the {role} solver"
        if role not in self.roles:
            raise ValueError(refusal)
        if self.validate:
            self.validate(settings)
        if role == "mip" and not self.integers:
            raise ValueError(f"{refusal}: it takes no integer variables")
        if role == "nlp" and self.takes == LINEAR:
            raise ValueError(f"{refusal}: it takes linear models only")

    def fitting(self, program: Program) -> Solver:
        if misfit := self.misfit(program):
            raise Unsupported(f"the solver '{self.name}' {misfit}: use the default solver")
        return self

    def misfit(self, program: Program) -> str | None:
        """Why it does not take this reduced program."""
        if program.switches and not self.indicators:
            return "takes no indicator constraints"
        if not self.integers and any(program.integer[column] for column in program.used_columns()):
            return "takes no integer variables, and this model has some"
        if self.takes < NONLINEAR and degree(program) > self.takes:
            kinds = "linear" if self.takes == LINEAR else "linear and quadratic"
            found = "quadratic" if degree(program) == QUADRATIC else "nonlinear"
            return f"takes {kinds} models only, and this one is {found}"
        rows = (Row(program.objective, -math.inf, 0.0), *program.rows)
        if self.convex_only and not all(row_is_convex(row, program.lower, program.upper) for row in rows):
            return "takes convex models only, and this one is not shown convex"
        used = (op for row in rows if self.lacks for _, op, _, _ in row.body.all_terms())
        return next((f"has no function {op}" for op in used if op in self.lacks and op != "abs"), None)


def curved(program: Program) -> list[Expr]:
    """The objective and the bodies of rows, where they are nonlinear."""
    return [expr for expr in (program.objective, *(row.body for row in program.rows)) if expr.terms]


def degree(program: Program) -> float:
    return max((expr.degree for expr in curved(program)), default=LINEAR)


def plain(option: str) -> str:
    return option.lower().replace("_", "")


def merged(options: Settings, stronger: Settings) -> dict[str, Any]:
    """Solvers take an option in several spellings."""
    replaced = set(map(plain, stronger))
    return {key: value for key, value in options.items() if plain(key) not in replaced} | dict(stronger)
