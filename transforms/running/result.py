"""The one result type."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field, fields
from importlib import metadata
from typing import Any, Literal, NamedTuple, Self

from transforms.algebra.program import Size

Status = Literal["optimal", "feasible", "infeasible", "no-solution", "unsupported", "error"]

ABSOLUTE_GAP = 1e-6
"""A difference this small is no gap, however near zero the objective lies."""

PYOMO, GDPOPT, VARIANT, OWN = "Pyomo", "GDPopt", "gdpnet variant", "gdpnet"
"""Whose algorithm a method is. A variant is ours, and bears the name of one of GDPopt's."""

START = "start"
"""In `found_by`, the design that the caller started from."""

LINEAR = ("linear_relaxation", "linear_relaxation_plain", "linear_gap_closed", "linear_gap_closed_plain")

_VERSIONS = {
    name: metadata.version(name) for name in ("gdpnet", "pyomo", "pyscipopt", "highspy", "pounce-solver")
}


class Progress(NamedTuple):
    """The state of a solve, in the model's own sense."""

    method: str
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


OnProgress = Callable[[Progress], None]


@dataclass
class Result:
    """`optimal`, `infeasible` and `bound` are proved. `feasible` is a checked design without proof."""

    method: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    message: str = ""
    sense: Literal["minimize", "maximize"] = "minimize"
    verified: bool = False
    max_violation: float | None = None
    relaxation: float | None = None
    relaxation_solved: bool | None = None
    """False if `relaxation` is the bound at a time limit, not the relaxation's global optimum."""
    gap_closed: float | None = None
    """Set by `compare`: its share of the way from big-M's relaxation to the best design."""
    root_bound: float | None = None
    size: Size | None = None
    nodes: int | None = None
    iterations: int | None = None
    seconds: float = 0.0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    seed: int = 0
    interrupted: bool = False
    contradiction: str = ""
    """Set by `compare` when this result's proof conflicts with another method's design."""
    choices: dict[str, list[str]] = field(default_factory=dict, repr=False)
    """The chosen disjuncts of each disjunction in force, by name."""
    fractionality: dict[str, float] = field(default_factory=dict, repr=False)
    """For each disjunction, the weight in the relaxation that is not on its heaviest disjunct."""
    values: dict[str, float] = field(default_factory=dict, repr=False)
    history: list[Progress] = field(default_factory=list, repr=False)
    trace: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """The first solves of a logic-based method, each with its disjuncts and what came of it."""
    versions: dict[str, str] = field(default_factory=lambda: dict(_VERSIONS), repr=False)
    _: KW_ONLY
    linear_relaxation: float | None = None
    """The LP value of the reformulation applied to the linear GDP."""
    linear_relaxation_plain: float | None = None
    """The same without the model's strengthenings, if it has any."""
    linear_gap_closed: float | None = None
    linear_gap_closed_plain: float | None = None
    """Set by `compare`: their shares of the way from plain big-M's LP value to the best design."""
    found_by: str = ""
    """The method itself, `search`, `hints`, `start`, or `refutation`."""
    refutation_seconds: float = 0.0
    """Spent on trying to refute a proof, and on proving it again. They are not in `seconds`."""
    algorithm: str = ""
    """Whose algorithm ran: `Pyomo`, `GDPopt`, `gdpnet variant` or `gdpnet`. Empty for a user's method."""
    hints: bool = True
    """False if the method ran without the model's hints."""
    plan: str = ""
    """What `auto` chose for a model with no hints, and why."""
    multipliers: dict[str, float] = field(default_factory=dict, repr=False)
    """If asked for: by constraint, the objective's rate of change with the side that binds."""

    def row(self) -> dict[str, Any]:
        """The line of this result in a comparison."""
        size = asdict(self.size) if self.size else dict.fromkeys(Size.__annotations__)
        head: tuple[str, ...] = ("method", "status", "objective", "bound", "gap", "relaxation")
        head += ("relaxation_solved", "gap_closed", "root_bound")
        tail = (
            "nodes",
            "iterations",
            "build_seconds",
            "solve_seconds",
            "seconds",
            "verified",
            "max_violation",
        )
        return {
            **{name: getattr(self, name) for name in head},
            **size,
            **{name: getattr(self, name) for name in (*tail, "message", "contradiction", *LINEAR)},
            "found_by": self.found_by,
            "algorithm": self.algorithm,
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything, in types that JSON holds."""
        rest = ("sense", "seed", "interrupted", "versions", "choices", "fractionality", "values", "trace")
        return {
            "format": 1,
            **self.row(),
            **{
                name: getattr(self, name)
                for name in (*rest, "multipliers", "plan", "hints", "refutation_seconds")
            },
            "history": [step._asdict() for step in self.history],
        }

    @property
    def label(self) -> str:
        """The method, for a place that has no room for `algorithm`."""
        return method_label(self.method, self.algorithm)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. A key that an earlier release did not write keeps its default."""
        result = cls(**{item.name: saved[item.name] for item in fields(cls) if item.name in saved})
        result.history = [Progress(**step) for step in saved.get("history", [])]
        if saved.get("variables") is not None:
            result.size = Size(**{item.name: saved[item.name] for item in fields(Size) if item.name in saved})
        return result


def method_label(method: str, algorithm: str) -> str:
    """Our variant says so. Any other method's name is enough."""
    return f"{method} ({VARIANT})" if algorithm == VARIANT else method


def slack_for(unit: float) -> float:
    """The absolute gap in the user's units. It is less if the objective's own `unit` is below 1."""
    return ABSOLUTE_GAP * min(unit, 1.0)


def relative_gap(objective: float, bound: float, slack: float = ABSOLUTE_GAP) -> float:
    """`(objective - bound) / |objective|` when minimising; infinite while either is unknown."""
    if not (math.isfinite(objective) and math.isfinite(bound)):
        return math.inf
    if objective - bound <= slack:
        return 0.0
    return (objective - bound) / max(abs(objective), slack)


def just_under(level: float, slack: float = ABSOLUTE_GAP) -> float:
    """A design must lie below this to be better than `level` by more than the solvers' tolerance."""
    return level - max(2e-6 * abs(level), slack) / 2 if math.isfinite(level) else level
