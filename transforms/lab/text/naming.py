"""Find a disjunction or a variable by what the user calls it."""

from __future__ import annotations

import difflib
import re

from transforms.algebra.program import NumberedDisjunction
from transforms.components import Component, Variable
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.names import Name as Name, names as names


def derived_names(derived: Derived) -> list[Name]:
    return names(derived.problem)


def find_choice(problem: Problem, disjunction: Component = None) -> NumberedDisjunction:
    """By component or by name, in which quotes and spaces are optional. None will do for the only one."""
    if disjunction is None and len(problem.disjunctions) == 1:
        return problem.disjunctions[0]
    known = {choice.component.name: choice for choice in problem.disjunctions}
    name = getattr(disjunction, "name", disjunction)
    return known[_match(name, list(known), "disjunction", ".choice")]


def find_column(problem: Problem, variable: Variable) -> int:
    known = {v.name: column for column, v in enumerate(problem.variables) if v is not None}
    return known[_match(getattr(variable, "name", variable), list(known), "variable")]


def _match(name: str | None, known: list[str], what: str, ending: str = "") -> str:
    def bare(text: str) -> str:
        return re.sub(r"[\s'\"]", "", text)

    if name in known:
        return name
    found = [k for k in known if name and bare(k) in (bare(name), bare(name) + ending)]
    if len(found) == 1:
        return found[0]
    if not known:
        raise ValueError(f"the model has no {what}")
    near = found or difflib.get_close_matches(name or "", known, n=3) or known[:3]
    fault = f"there is no {what} '{name}'" if name else f"name a {what}"
    raise ValueError(f"{fault}; try {' or '.join(near)}")
