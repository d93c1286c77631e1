"""Big-M: each constraint of a disjunct is relaxed by the most that its variables' bounds allow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from transforms.algebra.program import Row
from transforms.components import Component
from transforms.errors import Unsupported
from transforms.methods.algebraic.reformulation import Reformulation, lp_bound
from transforms.model.problem import Problem
from transforms.rewriting.bounds import (
    Box,
    complete_bounds,
    prepare_big_m,
    require_bounds,
    require_defined,
    undefined,
)
from transforms.rewriting.names import name_of
from transforms.rewriting.standard import StandardForm


@dataclass(frozen=True)
class BigM(Reformulation):
    """M comes from bounds. A `BigM` suffix serves only where bounds give none, and then nothing is proved.

    `m` is one M for every row, or a mapping from constraints, or the disjuncts, disjunctions and blocks
    around them, or their names. The innermost key counts, and `None` stands for the rest. If an M is less
    than the bounds ask for, nothing is proved. With `trust_suffixes`, suffix values come before bounds, and
    all given values count as valid.
    """

    name = "bigm"
    trust_suffixes: bool = False
    m: Any = None

    def __post_init__(self) -> None:
        if self.m is None:
            return
        pairs = self.m.items() if isinstance(self.m, Mapping) else self.m
        if isinstance(pairs, Real):
            pairs = [(None, pairs)]
        else:  # by name, so that the method can be hashed and pickled
            pairs = tuple((getattr(key, "name", key), value) for key, value in pairs)
            object.__setattr__(self, "m", pairs)
        for _, value in pairs:
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise ValueError(f"an M must be a finite number, 0 or more, not {value!r}")

    def apply(self, standard: StandardForm) -> str | None:
        box = complete_bounds(standard)
        lacking = prepare_big_m(standard, box)
        given = ComponentMap()
        for row, constraint in standard.disjunctive if self.trust_suffixes else lacking:
            if (value := _suffix_value(row.source)) is not None:
                ends = value if isinstance(value, tuple | list) else (-value, value)
                given[constraint] = tuple(end if end is None else end / row.unit for end in ends)
        asked = self._asked(standard)
        for _, constraint, value in asked:
            given[constraint] = (-value, value)
        short = [row for row, constraint, value in asked if value < _needed(row, constraint, box)]
        suffixed = len(given) > len(asked)
        open_rows = [row for row, constraint in lacking if constraint not in given]
        require_bounds(standard, open_rows, box)
        require_defined(standard, box, "big-M")
        if open_rows:
            raise undefined(standard, open_rows[0], "big-M")
        pyo.TransformationFactory("gdp.bigm").apply_to(standard.model, bigM=given)
        if suffixed and not self.trust_suffixes:
            return "no bound is claimed: some M values come from the model's BigM suffix, not from bounds"
        if short and not self.trust_suffixes:
            return (
                f"no bound is claimed: the bounds do not justify the M of {standard.problem.locate(short[0])}"
            )
        return None

    def _asked(self, standard: StandardForm) -> list[tuple[Row, Component, float]]:
        """Each row that `m` covers, with its M in the row's present units."""
        if self.m is None:
            return []
        root, values = standard.problem, dict[str | None, float]()
        while root.copy_of:
            root = root.copy_of.problem
        for key, value in self.m if isinstance(self.m, tuple) else [(None, self.m)]:
            if key is not None and (found := root.model.find_component(key)) is None:
                raise Unsupported(f"an M is given for '{key}', but the model has no such component")
            values[key and found.name] = float(value)
        rows = {name_of(root, row.source).base: row for row in root.rows + root.logic + root.cuts}
        asked = []
        for row, constraint in standard.disjunctive:
            own = rows.get(next(iter(name_of(standard.problem, row.source).sources), ""))
            keys = [key for key in (*(_around(root, own) if own else ()), None) if key in values]
            if keys:
                asked.append((row, constraint, values[keys[0]] / (own.unit if own else 1.0)))
        return asked

    def describe(self, standard: StandardForm) -> str:
        sizes = [size for _, _, size in m_values(standard)]
        span = f", by M values from {min(sizes):.6g} to {max(sizes):.6g}" if sizes else ""
        return f"Relaxed {len(sizes)} inequalities of the disjuncts{span}."

    def direct_bound(self, problem: Problem) -> float | None:
        is_plain = type(self).apply is BigM.apply and self.m is None
        return lp_bound(problem, hull=False, narrowed=False) if is_plain else None


def m_values(standard: StandardForm) -> Iterator[tuple[Row, str, float]]:
    """After big-M: how far each side of each row is relaxed when its disjunct is not chosen."""
    transformation = pyo.TransformationFactory("gdp.bigm")
    for row, constraint in standard.disjunctive:
        ends = zip(("lower", "upper"), (-1, 1), transformation.get_M_value(constraint), strict=True)
        yield from ((row, side, sign * float(m) + 0.0) for side, sign, m in ends if m is not None)


def _needed(row: Row, constraint: Component, box: Box) -> float:
    least, most = row.body.range(*box)
    return max(
        row.lower - least if constraint.has_lb() else 0, most - row.upper if constraint.has_ub() else 0
    )


def _around(problem: Problem, row: Row) -> Iterator[str]:
    """The names of the row's constraint and of all that holds it, from the inside outwards."""
    disjunctions = {
        id(problem.disjuncts[m]): disjunction.component
        for disjunction in problem.disjunctions
        for m in disjunction.members
    }
    part = row.source
    while part is not None and part is not problem.model:
        for one in (part, disjunctions.get(id(part))):
            yield from () if one is None else (one.name, one.parent_component().name)
        part = part.parent_block()


def _suffix_value(constraint: Component) -> Any:
    """The M that the model gives a constraint, looked up from its own block outwards."""
    suffixes, block = [], None if constraint is None else constraint.parent_block()
    while block is not None:
        if isinstance(block.component("BigM"), pyo.Suffix):
            suffixes.append(block.BigM)
        block = block.parent_block()
    for suffix in suffixes:
        for key in (constraint, constraint.parent_component()):
            if key in suffix:
                return suffix[key]
    return next((suffix[None] for suffix in suffixes if None in suffix), None)
