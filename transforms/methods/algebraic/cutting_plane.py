"""Cutting planes: big-M, with cuts taken from the hull."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions
from pyomo.repn import generate_standard_repn

from transforms.components import Block
from transforms.methods.algebraic.hull import Hull
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.model.convexity import row_is_convex
from transforms.model.expressions import parse
from transforms.model.problem import Problem
from transforms.rewriting.bounds import prepare_big_m
from transforms.rewriting.standard import StandardForm
from transforms.solvers import adapter
from transforms.solvers.budget import Budget
from transforms.solvers.local import POUNCE
from transforms.solvers.outcome import Outcome
from transforms.solvers.selection import default_for

_MARGIN = 1e-7
"""By which a cut is slackened, against the tolerance of its proof."""
_DIGITS = 6
"""Of a cut's coefficients, the largest being 1. The rest is the noise of the separation."""


@dataclass(frozen=True)
class CuttingPlane(Reformulation):
    """The hull here is that of the rows shown convex. Each cut is moved to a proved bound on it."""

    name = "cutting-plane"
    flat = True
    whole_model = True
    max_cuts: int = 20
    seconds_each: float = 2.0

    def __post_init__(self) -> None:
        if self.max_cuts < 1:
            raise ValueError(f"max_cuts must be 1 or more, not {self.max_cuts}")

    def apply(self, standard: StandardForm) -> str | None:
        box = self.require_box(standard)
        prepare_big_m(standard, box)

        def budget() -> Budget:
            return Budget.until(standard.deadline).at_most(self.seconds_each)

        def convex_hull(model: Block) -> Any:
            copy = model.clone()
            gdp = Problem(copy)
            for row in gdp.rows:
                if not row_is_convex(row, gdp.lower, gdp.upper):
                    row.source.deactivate()
            Hull().transform(copy, standard, box)
            return copy

        def relaxed(problem: Problem) -> Outcome:
            program = problem.program()
            if not budget():
                return Outcome()
            if problem.goal is not None and problem.goal.local_name == "separation_objective":
                return POUNCE.locally(program, problem.start(), budget())
            outcome = default_for(program).solve(program, budget(), 1e-4)
            return Outcome() if outcome.unbounded else outcome

        def make_valid(cut: Any, hull_block: Block, to_hull: dict[int, Any], *_: Any) -> None:
            hull, repn = Problem(hull_block.model()), generate_standard_repn(cut.body)
            largest = max(map(abs, repn.linear_coefs), default=1.0)
            slopes = (round(slope / largest, _DIGITS) for slope in repn.linear_coefs)
            body = sum(slope * x for slope, x in zip(slopes, repn.linear_vars, strict=True) if slope)
            expr = parse(replace_expressions(body, to_hull), hull.column)
            program = replace(hull.program(), objective=expr)
            least = default_for(program).solve(program, budget().at_least(0.1), 1e-4).bound
            if math.isfinite(least):
                cut.set_value(body >= least - _MARGIN * max(1.0, abs(least)))
            else:
                cut.deactivate()

        objective = standard.objective.expr
        standard.objective.expr = objective + math.pi  # Pyomo divides by it, and it is often 0
        pyo.TransformationFactory("gdp.cuttingplane").apply_to(
            standard.model,
            solver=adapter.register("cuts", relaxed),
            tighten_relaxation=convex_hull,
            post_process_cut=make_valid,
            max_number_of_cuts=self.max_cuts,
            minimum_improvement_threshold=1e-6,
            separation_objective_threshold=1e-6,
            cut_filtering_threshold=1e-6,
        )
        standard.objective.expr = objective
        return None
