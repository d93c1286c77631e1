"""The steps from a GDP to one mixed-integer linear program: envelopes, then big-M or the hull."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from transforms.algebra.program import Point, Row
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP


@dataclass(frozen=True)
class Linearise:
    """Both are written with no copy in Pyomo, and keep the problem's columns first, so nothing maps back."""

    hull: bool
    cuts: bool = True
    """The valid inequalities are kept."""

    def apply(self, problem: Problem) -> tuple[LinearGDP, Lifted]:
        if not self.cuts:
            problem = problem.copy()
            problem.cuts = []
        linear = LinearGDP(problem)
        return linear, Lifted(linear.problem, lambda _: self.hull)

    def stages(self, problem: Problem) -> Iterator[tuple[str, str, Problem]]:
        """Each step's name, a sentence on what it did, and the problem after it."""
        linear, lifted = self.apply(problem)
        text = (
            f"Propagated bounds into each disjunct, and enveloped {len(linear.terms)} nonlinear terms there."
        )
        yield "envelopes", text, linear.problem
        name, words = ("hull", "the hull") if self.hull else ("bigm", "big-M")
        yield name, f"Wrote {words} of the linear GDP.", lifted.as_problem()


def tangents(linear: LinearGDP, picked: Point, design: Point | None) -> Iterator[Row]:
    """Of the disjuncts in force, at a point of the linear GDP and at a design."""
    for point in (picked, *([linear.extended(design)] if design else [])):
        for owner in frozenset(linear.source.enforced(point)):
            yield from linear.tangents(owner, point)
