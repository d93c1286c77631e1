"""Big-M: each constraint of a disjunct is relaxed by the most that its variables' bounds allow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from transforms.components import Component
from transforms.methods.algebraic.reformulation import Reformulation, lp_bound
from transforms.model.problem import Problem
from transforms.rewriting.bounds import (
    complete_bounds,
    prepare_big_m,
    require_bounds,
    require_defined,
    undefined,
)
from transforms.rewriting.standard import StandardForm


@dataclass(frozen=True)
class BigM(Reformulation):
    """M comes from bounds. A `BigM` suffix serves only where bounds give none, and then nothing is proved.

    With `trust_suffixes`, the suffix values come first and count as valid.
    """

    name = "bigm"
    trust_suffixes: bool = False

    def apply(self, standard: StandardForm) -> str | None:
        box = complete_bounds(standard)
        lacking = prepare_big_m(standard, box)
        given = ComponentMap()
        for row, constraint in standard.disjunctive if self.trust_suffixes else lacking:
            if (value := _suffix_value(row.source)) is not None:
                ends = value if isinstance(value, tuple | list) else (-value, value)
                given[constraint] = tuple(end if end is None else end / row.unit for end in ends)
        open_rows = [row for row, constraint in lacking if constraint not in given]
        require_bounds(standard, open_rows, box)
        require_defined(standard, box, "big-M")
        if open_rows:
            raise undefined(standard, open_rows[0], "big-M")
        pyo.TransformationFactory("gdp.bigm").apply_to(standard.model, bigM=given)
        if given and not self.trust_suffixes:
            return "no bound is claimed: some M values come from the model's BigM suffix, not from bounds"
        return None

    def direct_bound(self, problem: Problem) -> float | None:
        return lp_bound(problem, hull=False, narrowed=False) if type(self).apply is BigM.apply else None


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
