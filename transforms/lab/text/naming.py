"""Names for the columns of a transformed model, in the user's own words."""

from __future__ import annotations

import contextlib
import difflib
import itertools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import GDP_Error

from transforms.algebra.program import Choice
from transforms.components import Component, Variable
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived

_INDICATOR = ".binary_indicator_var"


class Name(NamedTuple):
    base: str
    indicator: bool = False
    """It is the binary of the disjunct `base`."""
    copies: tuple[str, ...] = ()
    """The disjuncts that have this copy of the variable."""

    def __str__(self) -> str:
        return (f"y[{self.base}]" if self.indicator else self.base) + "".join(f"@{c}" for c in self.copies)

    def shortened(self, prefix: str) -> Name:
        def short(text: str) -> str:
            return " & ".join(part.removeprefix(prefix) for part in text.split(" & "))

        return Name(short(self.base), self.indicator, tuple(map(short, self.copies)))


def names(problem: Problem) -> list[Name]:
    """One for each column. What has no name of the user's is `aux1`, `aux2` and so on."""
    numbers = itertools.count(1)
    return [_name(variable, problem.label) or Name(f"aux{next(numbers)}") for variable in problem.variables]


def derived_names(derived: Derived) -> list[Name]:
    """Likewise, with the hull's copies named after what they copy."""
    hull, label = pyo.TransformationFactory("gdp.hull"), derived.standard.label
    spare: dict[int, Name] = {}

    def name(variable: Variable) -> Name:
        if known := _name(variable, label):
            return known
        with contextlib.suppress(GDP_Error, AttributeError):
            if (original := hull.get_src_var(variable)) is not variable:
                source, home = name(original), "rest"
                with contextlib.suppress(GDP_Error):
                    home = label(hull.get_src_disjunct(variable.parent_block().parent_block())) or home
                return source._replace(copies=(*source.copies, home))
        if variable.local_name == "binary_indicator_var" and variable.parent_block() is not None:
            return spare.setdefault(id(variable), Name(f"none{len(spare) + 1}", indicator=True))
        return spare.setdefault(id(variable), Name(f"aux{len(spare) + 1}"))

    found = (Name(f"logic{i}") if v is None else name(v) for i, v in enumerate(derived.problem.variables))
    return list(found)


def _name(variable: Variable, label: Callable[[Any], str]) -> Name | None:
    text = "" if variable is None else label(variable)
    return Name(text.replace(_INDICATOR, ""), _INDICATOR in text) if text.strip(" &") else None


def find_choice(problem: Problem, disjunction: Component = None) -> Choice:
    """By component or by name, in which quotes and spaces are optional. None will do for the only one."""
    if disjunction is None and len(problem.choices) == 1:
        return problem.choices[0]
    known = {choice.component.name: choice for choice in problem.choices}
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
