"""What a step is, and those that turn a GDP into an equivalent GDP, before any method."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import pyomo.environ as pyo
from pyomo.gdp import Disjunct
from pyomo.gdp.basic_step import apply_basic_step

from transforms.algebra.program import GLOBAL, NumberedDisjunction, Point
from transforms.components import Component
from transforms.errors import Unsupported
from transforms.interpreter.garbage import uncollected
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds, tighten_bounds
from transforms.rewriting.derived import Derived
from transforms.rewriting.standard import StandardForm


class Step(ABC):
    """One link of a chain. It changes a copy of the problem, and knows the way back."""

    name: ClassVar[str]
    flat: ClassVar[bool] = True
    """Nested disjunctions are lifted to the top first."""
    named: ClassVar[bool] = False
    """`standard.model` has the user's own blocks and names."""

    def accepts(self, problem: Problem) -> bool:
        """If not, the method is unsupported. `apply` may raise `Unsupported` too, with its reason."""
        return True

    @abstractmethod
    def apply(self, standard: StandardForm) -> str | None:
        """Change `standard.model` in place. Return a reason if the result may cut off designs."""

    def invert(self, standard: StandardForm, after: Problem, point: Sequence[float]) -> Point:
        """The point before the step. A variable that is no longer used gets the value that it holds."""
        return standard.read(standard.model, after, point)

    def describe(self, standard: StandardForm) -> str:
        """A sentence on what `apply` did."""
        first = " ".join((type(self).__doc__ or "").split("\n\n")[0].split())
        is_prose = first and not first.startswith(type(self).__name__ + "(")
        return first if is_prose else f"Applied {self.name}."

    def copy_for(self, problem: Problem, deadline: float) -> StandardForm:
        standard = StandardForm(problem, self.flat, deadline, self.named)
        complete_bounds(standard)  # a step may hide what implied them
        return standard

    @uncollected()
    def reformulate(
        self, problem: Problem, deadline: float = math.inf, earlier: Derived | None = None
    ) -> Derived:
        """Solves that only tighten the result end at the deadline."""
        if not self.accepts(problem):
            raise Unsupported(f"{self.name} does not accept this model")
        standard = self.copy_for(problem, deadline)
        doubt = self.apply(standard)
        return Derived(standard, earlier, doubt if isinstance(doubt, str) else None, self)


@dataclass(frozen=True)
class LiftNesting(Step):
    """Lifted each nested disjunction to the top, with one more disjunct for when its parent is not chosen."""

    name = "lift-nesting"

    def apply(self, standard: StandardForm) -> None:
        """The copy is flat already."""


class Flatten(Step):
    """The bare copy with no nesting, for an algorithm that takes the disjunctions themselves."""

    name = "flatten"

    def copy_for(self, problem: Problem, deadline: float) -> StandardForm:
        return StandardForm(problem, self.flat, deadline)

    def apply(self, standard: StandardForm) -> str | None:
        return None


@dataclass(frozen=True)
class Tighten(Step):
    """Propagate bounds through rows and disjunctions, then merge those that disjuncts give a variable."""

    name = "tighten"

    def apply(self, standard: StandardForm) -> None:
        tighten_bounds(standard)
        standard.normalise_bounds()
        rows = list(
            standard.model.component_data_objects(pyo.Constraint, True, descend_into=(pyo.Block, Disjunct))
        )
        pyo.TransformationFactory("gdp.bound_pretransformation").apply_to(standard.model)
        for row in rows:  # Pyomo drops the bounds that it merges, but the hull and the envelopes need them
            row.activate()

    def describe(self, standard: StandardForm) -> str:
        old = standard.problem
        count = sum(
            (x.has_lb() and x.lb > old.lower[c]) or (x.has_ub() and x.ub < old.upper[c])
            for c, x in standard.variables.items()
        )
        return (
            f"Narrowed the bounds of {count} variables, and merged the bounds that disjuncts give a variable."
        )


@dataclass(frozen=True)
class BasicSteps(Step):
    """Intersect disjunctions, which tightens their hull.

    Each of `groups` names disjunctions to intersect. By default they are paired, those with most variables
    in common first, up to `max_terms` disjuncts. Each takes in the global linear rows over its own variables.
    """

    name = "basic-steps"
    groups: Sequence[Sequence[str]] = ()
    max_terms: int = 16

    def apply(self, standard: StandardForm) -> None:
        gdp = Problem(standard.model)
        columns = {
            disjunction.members: {
                c for i in disjunction.members for row in gdp.rows_of(i) for c in row.body.columns()
            }
            for disjunction in gdp.disjunctions
        }
        groups = self._named(gdp, standard) if self.groups else self._paired(gdp, columns)
        linear = [row for row in gdp.rows_of(GLOBAL) if len(row.body.linear) > 1 and not row.body.terms]
        for number, group in enumerate(groups):
            own = set().union(*(columns[disjunction.members] for disjunction in group))
            rows = [row.source for row in linear if own.issuperset(row.body.linear)]
            if len(group) > 1 or rows:
                _intersect(
                    standard, f"basic_step_{number}", [disjunction.component for disjunction in group], rows
                )

    def describe(self, standard: StandardForm) -> str:
        count = sum(name.startswith("basic_step_") for name in standard.model.component_map(pyo.Block))
        return f"Intersected disjunctions and the global rows over their variables, in {count} groups."

    def _named(self, gdp: Problem, standard: StandardForm) -> list[list[NumberedDisjunction]]:
        open_choices = {
            standard.label(disjunction.component): disjunction for disjunction in gdp.disjunctions
        }
        try:
            return [[open_choices.pop(name) for name in group] for group in self.groups]
        except KeyError as error:
            raise Unsupported(
                f"{error.args[0]} is no open disjunction, or is in two basic steps: name each open one once"
            ) from None

    def _paired(
        self, gdp: Problem, columns: dict[tuple[int, ...], set[int]]
    ) -> list[list[NumberedDisjunction]]:
        def shared(pair: tuple[NumberedDisjunction, NumberedDisjunction]) -> int:
            small = math.prod(len(disjunction.members) for disjunction in pair) <= self.max_terms
            return len(columns[pair[0].members] & columns[pair[1].members]) if small else 0

        groups, taken = [], set[tuple[int, ...]]()
        for pair in sorted(
            filter(shared, itertools.combinations(gdp.disjunctions, 2)), key=shared, reverse=True
        ):
            if taken.isdisjoint(disjunction.members for disjunction in pair):
                groups.append(list(pair))
                taken.update(disjunction.members for disjunction in pair)
        return groups + [
            [disjunction] for disjunction in gdp.disjunctions if disjunction.members not in taken
        ]


def _intersect(
    standard: StandardForm, name: str, disjunctions: list[Component], rows: list[Component]
) -> None:
    block = apply_basic_step(disjunctions + rows)
    standard.model.add_component(name, block)
    for row in rows:  # big-M would otherwise relax it
        row.activate()
    standard.rename(block.disjunction, *disjunctions)
    sources = itertools.product(*(disjunction.disjuncts for disjunction in disjunctions))
    for term, source in zip(block.disjuncts.values(), sources, strict=True):
        standard.rename(term, *source)


STEPS: dict[str, type[Step]] = {step.name: step for step in (LiftNesting, Tighten, BasicSteps)}
