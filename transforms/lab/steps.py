"""The chain of steps that a method runs, with the model after each."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct

from transforms.algebra.program import GLOBAL, Row, Size
from transforms.components import Block, Component, Implied
from transforms.errors import Infeasible, Unsupported
from transforms.interpreter.packing import clone
from transforms.lab import explain as explaining
from transforms.lab.aside import compute, read
from transforms.lab.export import PARTS, Chain, as_model, detached, links_of
from transforms.lab.isolation import outermost
from transforms.lab.text.naming import find_choice
from transforms.methods import LiftNesting, Method, PyomoTransformation, Step
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.linearise import Linearise
from transforms.rewriting.names import names
from transforms.rewriting.scaling import rescaled
from transforms.rewriting.standard import StandardForm
from transforms.rewriting.steps import Flatten

_Made = tuple[str, str, Problem]
"""A step's name, its sentence, and the problem after it."""


@dataclass
class Stage:
    """One step of a chain, and the model after it."""

    name: str
    sentence: str
    size: Size
    disjunctions: int
    lp_bound: float | None
    """The method's `linear_relaxation` if its last step came straight after this one."""
    _problem: Problem = field(repr=False)
    _user: Problem = field(repr=False)

    @property
    def model(self) -> Block:
        """A Pyomo model with the user's names, and the objective in the user's sense and units."""
        return self._written[0]

    @cached_property
    def _written(self) -> tuple[Block, list[Any]]:
        if self._problem is not self._user:
            return as_model(self._problem, self._user.model.name)
        twin = clone(self._user.model)
        twin.source_names = ComponentMap((part, (part.name,)) for part in _parts(twin))
        return twin, [twin.find_component(x) if hasattr(x, "ctype") else None for x in self._user.variables]

    @cached_property
    def _originals(self) -> dict[str, Component]:
        return {part.name: part for part in _parts(self._user.model)}

    def source(self, component: Component | str) -> Component:
        """The user's component that one of `model` stems from, or None if a step added it."""
        found = self.model.source_names[_found(self.model, component)]
        return next((self._originals[name] for name in found if name in self._originals), None)

    def made_from(self, component: Component | str) -> list[Component]:
        """The components of `model` that stem from one of the user's, or from any of its indices."""
        whole = _found(self._user.model, component)
        wanted = {part.name for part in (whole.values() if whole.is_indexed() else [whole])}
        return [part for part, found in self.model.source_names.items() if not wanted.isdisjoint(found)]

    def load(self) -> None:
        """Write the values that the variables of `model` hold into the user's model, in its units."""
        user, point = self._user, self._user.start()
        columns = {x.name: column for column, x in enumerate(user.variables) if x is not None}
        for name, x in zip(names(self._problem), self._written[1], strict=True):
            level = x if isinstance(x, float) else getattr(x, "value", None)
            if level is not None and name.sources and name.sources[0] in columns and not name.copies:
                size, origin = self._problem.units.columns.get(column := columns[name.sources[0]], (1.0, 0.0))
                point[column] = origin + size * level
        user.load(point)

    def explain(self, disjunction: Component = None) -> explaining.Explanation:
        """One of the user's disjunctions at this point: in brackets while it is one, and then as algebra."""
        user, problem = self._user, self._problem
        choice = find_choice(user, disjunction)
        name, prefix = choice.component.name, explaining.prefix_of(user, outermost(user, choice))
        notes = [f"Names are relative to {prefix}"] if prefix else []
        if problem is user:
            return replace(explaining.as_written(user, choice, prefix), logic=[], notes=notes)
        if kept := [other for other in problem.disjunctions if name in other.component.sources]:
            first, *more = (explaining.as_written(problem, other, prefix) for other in kept)
            return replace(
                first, method=self.name, algebra=[x.bracket for x in more if x.bracket], notes=notes
            )
        algebra = explaining.as_algebra(problem, explaining.rows_from(problem, user, choice), prefix)
        return explaining.Explanation(name, self.name, None, [], [], algebra, notes)


class Stages(Sequence[Stage]):
    """It is indexed by position or by name, and shows itself as a table."""

    def __init__(self, stages: list[Stage], then: str) -> None:
        self._stages, self.then = stages, then
        """What happens to the last model."""

    def __len__(self) -> int:
        return len(self._stages)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self._stages[key]
        if key not in (called := {stage.name: stage for stage in self._stages}):
            raise KeyError(f"there is no step '{key}': the chain has {', '.join(called)}")
        return called[key]

    @property
    def table(self) -> pd.DataFrame:
        counts = ("variables", "binaries", "constraints", "nonlinear")
        rows = [
            (s.name, s.disjunctions, *(getattr(s.size, count) for count in counts), s.lp_bound, s.sentence)
            for s in self._stages
        ]
        table = pd.DataFrame(rows, columns=["step", "disjunctions", *counts, "lp_bound", "sentence"])
        return table.astype({"lp_bound": float})

    def __repr__(self) -> str:
        figures = self.table.drop(columns="sentence").to_string(index=False, na_rep="", float_format=_number)
        return "\n".join([figures, "", *(f"{s.name}: {s.sentence}" for s in self._stages), self.then]).strip()

    def _repr_html_(self) -> str:
        return (
            self.table.to_html(index=False, na_rep="", float_format=_number) + f"<p>{escape(self.then)}</p>"
        )


def steps(model: Block, method: Chain = "bigm", *, time_limit: float = 60.0) -> Stages:
    """The model, and what each step of the method makes of it. No LP is begun after half the time limit."""
    user, links = read(model), links_of(method)
    made = compute(user, lambda problem, deadline: _measured(problem, links, deadline), time_limit)
    plain = user.copy()
    plain.rows, plain.logic = [row for row in user.rows + user.logic + user.cuts if not _is_logic(row)], []
    written = sum(not isinstance(disjunction.component, Implied) for disjunction in user.disjunctions)
    stages = [Stage("model", "The model as it is written.", plain.size(), written, None, user, user)]
    stages += [
        Stage(name, text, p.size(), len(p.disjunctions), bound, p, user) for name, text, p, bound in made
    ]
    if made[0][0] == "model":  # reading changed nothing
        stages[0].lp_bound = stages.pop(1).lp_bound
    last = links[-1]
    is_solved = isinstance(last, Method) and not (
        isinstance(last, PyomoTransformation) and stages[-1].disjunctions
    )
    then = "" if not is_solved else f"Then {last.name} works on that model."
    return Stages(stages, "Then a solver gets that model." if then and isinstance(last, Step) else then)


def _measured(user: Problem, links: list[Method | Step], deadline: float) -> list[Any]:
    """Each problem is detached, and has its LP bound."""
    is_foreign = any(isinstance(link, PyomoTransformation) for link in links)
    root, last = user if is_foreign else rescaled(user), links[-1]
    made = [(*step, user) for step in _reading(user)]
    if root is not user:
        text = (
            f"Shifted or scaled {len(root.units.columns)} variables, and scaled the rows, by powers of two."
        )
        made.append(("rescale", text, root, root))
    problem, derived, subjects = root, None, dict[int, Problem]()
    for link in links:
        for step in link.steps_for(problem) if isinstance(link, Method) else [link]:
            if isinstance(step, Linearise):
                own = list(step.stages(problem))
                made += [(*stage, root) for stage in own]
                subjects |= {id(after): problem for *_, after in own}
                continue
            derived = step.reformulate(problem, deadline, derived)
            made += [(*stage, root) for stage in _copying(problem, derived.standard.flat, step)]
            if not isinstance(step, Flatten):
                text = step.describe(derived.standard) + (f" ({derived.doubt})" if derived.doubt else "")
                made.append((step.name, text.strip(), derived.problem, root))
                subjects |= {id(derived.problem): problem} if link is last else {}
            problem = derived.problem
    bounds: dict[int, float | None] = {}
    found = []
    for name, text, after, origin in reversed(made):
        # What the method's own steps make has the bound of the problem that the method was given.
        subject = subjects.get(id(after), after)
        if isinstance(last, Method) and id(subject) not in bounds and time.monotonic() < deadline:
            with contextlib.suppress(Unsupported, Infeasible):
                bounds[id(subject)] = origin.own(last.linear_bound(subject))
        found.append((name, text, detached(after, origin), bounds.get(id(subject))))
    return found[::-1]


def _reading(user: Problem) -> list[_Made]:
    """Both happen in the one pass that reads the model, so they share their result."""
    made = []
    if implied := sum(isinstance(disjunction.component, Implied) for disjunction in user.disjunctions):
        made.append(
            ("special-forms", f"Read special forms, such as Expr_if, as {implied} disjunctions.", user)
        )
    rows = list(filter(_is_logic, user.logic + user.cuts))
    if formulas := {id(row.source) for row in rows if getattr(row.source, "ctype", None)}:
        new = sum(variable is None for variable in user.variables)
        text = (
            f"Wrote {len(formulas)} logical constraints as {len(rows)} linear rows, with {new} new binaries."
        )
        made.append(("logic", text, user))
    return made or [("model", "", user)]


def _copying(problem: Problem, flat: bool, link: Step) -> Iterator[_Made]:
    """What the copy that a step works on has changed already."""
    standard = StandardForm(problem)
    if problem.copy_of is None and (standard.fixed or not all(c.exclusive for c in problem.disjunctions)):
        text = f"Put numbers for {len(standard.fixed)} fixed variables, and left only exclusive disjunctions."
        yield "settle", text, Derived(standard).problem
    if flat and not isinstance(link, LiftNesting) and any(c.owner != GLOBAL for c in problem.disjunctions):
        lift = LiftNesting()
        yield lift.name, lift.describe(standard), Derived(StandardForm(problem, flat=True)).problem


def _is_logic(row: Row) -> bool:
    return row.source is None or getattr(row.source, "ctype", None) is pyo.LogicalConstraint


def _parts(model: Block) -> Iterator[Component]:
    kinds = (*PARTS, pyo.BooleanVar, pyo.LogicalConstraint, pyo.SOSConstraint, pyo.Block)
    return model.component_data_objects(kinds, descend_into=(pyo.Block, Disjunct))


def _found(model: Block, component: Component | str) -> Component:
    found = model.find_component(component) if isinstance(component, str) else component
    if found is None or found.model() is not model.model():
        raise ValueError(f"the model has no component '{component}'")
    return found


def _number(level: float) -> str:
    return f"{level:,.7g}"
