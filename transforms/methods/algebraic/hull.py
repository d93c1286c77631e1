"""Hull: each disjunct gets its own copy of the variables, and the perspective of its constraints."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import DefaultComponentMap
from pyomo.gdp import Disjunct, Disjunction

from transforms.algebra.expr import Expr
from transforms.algebra.program import Row
from transforms.components import Block, Component
from transforms.errors import Unsupported
from transforms.methods.algebraic.reformulation import Reformulation, lp_bound
from transforms.model.problem import Problem
from transforms.rewriting.bounds import Box, complete_bounds, require_bounds
from transforms.rewriting.standard import StandardForm

PERSPECTIVES = ("FurmanSawayaGrossmann", "LeeGrossmann", "GrossmannLee")


@dataclass(frozen=True)
class Hull(Reformulation):
    """`epsilon` is that of the Furman, Sawaya and Grossmann perspective, exact at 0 and 1.

    Nesting multiplies the epsilons, and at 1e-8 SCIP has been seen to cut off the optimum. So where
    nonlinear rows lie d disjuncts deep, each level gets the d-th root. Powers multiply them too, so one
    above the third raises epsilon until that power of it is 1e-12.

    `perspective` may name one of Pyomo's other two. `LeeGrossmann` is undefined at 0 and `GrossmannLee` is
    not exact at 1, so with a nonlinear row in a disjunct they prove nothing.
    """

    name = "hull"
    epsilon: float = 1e-4
    perspective: str = PERSPECTIVES[0]

    def __post_init__(self) -> None:
        if self.perspective not in PERSPECTIVES:
            raise ValueError(
                f"perspective must be one of {', '.join(PERSPECTIVES)}, not {self.perspective!r}"
            )
        if not 0 < self.epsilon < 1:
            raise ValueError(f"epsilon must lie between 0 and 1, not {self.epsilon}")

    def apply(self, standard: StandardForm) -> str | None:
        box = complete_bounds(standard)
        require_bounds(standard, (row for row, _ in standard.disjunctive), box)
        self.transform(standard.model, standard, box)
        if self.perspective != PERSPECTIVES[0] and any(row.body.terms for row, _ in standard.disjunctive):
            return f"no bound is claimed: the perspective {self.perspective} is not exact at 0 and 1"
        return None

    def describe(self, standard: StandardForm) -> str:
        curved = sum(bool(row.body.terms) for row, _ in standard.disjunctive)
        more = f" Wrote {curved} nonlinear rows as their {self.perspective} perspective." if curved else ""
        return f"Gave each disjunct its own copy of the variables, scaled by its indicator.{more}"

    def direct_bound(self, problem: Problem) -> float | None:
        return lp_bound(problem, hull=True) if type(self).apply is Hull.apply else None

    def transform(self, model: Block, standard: StandardForm, box: Box) -> None:
        """`model` is that of `standard`, or a clone of it."""
        depth = max((_depth(c) for row, c in standard.disjunctive if row.body.terms), default=1)
        order = max((_order(row.body) for row, _ in standard.disjunctive), default=1)
        epsilon = max(self.epsilon, 1e-12 ** (1 / order)) if order > 3 else self.epsilon
        pyo.TransformationFactory("gdp.hull").apply_to(
            model,
            perspective_function=self.perspective,
            EPS=epsilon ** (1 / depth),
            well_defined_points=_centres(model, standard, box),
        )


@dataclass(frozen=True)
class ExactHull(Reformulation):
    """The hull of linear and quadratic disjuncts with no epsilon."""

    name = "hull-exact"
    flat = True

    def apply(self, standard: StandardForm) -> str | None:
        require_bounds(standard, (row for row, _ in standard.disjunctive), complete_bounds(standard))
        for row, _ in standard.disjunctive:
            if row.body.degree > 2:
                raise Unsupported(f"{standard.problem.locate(row)} is neither linear nor quadratic: use hull")
        pyo.TransformationFactory("gdp.hull").apply_to(standard.model, exact_hull_quadratic=True)
        return None

    def direct_bound(self, problem: Problem) -> float | None:
        return lp_bound(problem, hull=True)


def _depth(component: Component) -> int:
    parent = component.parent_block()
    return 0 if parent is None else _depth(parent) + (parent.ctype is Disjunct)


def _order(expr: Expr) -> float:
    """The highest power of its variables that any part of it takes."""
    orders = [1.0]
    for _, op, a, b in expr.terms:
        more = _order(b) if b and op == "*" else 0.0
        orders.append(_order(a) * (max(abs(b.constant), 1) if b and op == "^" else 1) + more)
    return max(orders)


def _centres(model: Block, standard: StandardForm, box: Box) -> dict[Any, Any]:
    """For each disjunction, a point at which all its rows are defined. Pyomo would ask Gurobi for it."""
    nonlinear: dict[Any, list[Row]] = {}
    for row, constraint in standard.disjunctive:
        if row.body.terms:
            nonlinear.setdefault(constraint.parent_block(), []).append(row)
    centres = {}
    originals, twins = (
        m.component_data_objects(Disjunction, descend_into=Disjunct) for m in (standard.model, model)
    )
    for disjunction, twin in zip(originals, twins, strict=True):
        rows = [row for term in disjunction.disjuncts for row in nonlinear.get(term, ())]
        columns = sorted({column for row in rows for column in row.body.nonlinear_columns()})
        point = next((p for p in _trial_points(columns, box) if all(_defined(row, p) for row in rows)), None)
        if point is None:
            names = ", ".join(standard.problem.locate(row) for row in rows)
            raise Unsupported(
                f"the hull found no point at which all of these are defined: {names}; "
                "narrow the bounds, or use lbb"
            )
        centres[twin] = DefaultComponentMap(int)
        centres[twin].update((model.columns[c], point[c]) for c in columns if point[c])
    return centres


def _trial_points(columns: list[int], box: Box) -> Iterator[list[float]]:
    point, rng = [0.0] * len(box[0]), random.Random(0)
    yield point
    for share in (0.5, 1.0, 0.0, *[None] * 1000):
        for column in columns:
            low, high = box[0][column], box[1][column]
            point[column] = low + (high - low) * (rng.random() if share is None else share)
        yield point


def _defined(row: Row, point: list[float]) -> bool:
    """Pyomo evaluates the row there, and has no value for `x * log(x)` at 0."""
    try:
        entropies = (a for _, op, a, _ in row.body.all_terms() if op == "xlogx")
        return math.isfinite(row.body.value(point)) and all(a.value(point) > 0 for a in entropies)
    except (ValueError, ArithmeticError):
        return False
