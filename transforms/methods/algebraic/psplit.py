"""P-split: the hull of each row's partial sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import networkx as nx
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from transforms.algebra.program import NumberedDisjunction
from transforms.components import Expression
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.model.expressions import parse
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm


@dataclass(frozen=True)
class PSplit(Reformulation):
    """A disjunction's variables are dealt into `parts` sets. Those of a nonlinear term stay together."""

    name = "psplit"
    flat = True
    parts: int = 2

    def __post_init__(self) -> None:
        if self.parts < 1:
            raise ValueError(f"parts must be 1 or more, not {self.parts}")

    def apply(self, standard: StandardForm) -> str | None:
        self.require_box(standard)
        gdp = Problem(standard.model)
        partitions = ComponentMap(
            (disjunction.component, self._deal(gdp, disjunction)) for disjunction in gdp.disjunctions
        )

        def span(part: Expression, *_: object) -> tuple[float, float]:
            return parse(part, gdp.column).range(gdp.lower, gdp.upper)

        pyo.TransformationFactory("gdp.partition_disjuncts").apply_to(
            standard.model, variable_partitions=partitions, compute_bounds_method=span
        )
        # Pyomo ties each new indicator to the old by logic, which would cost six binaries.
        for tie in standard.model.component_data_objects(pyo.LogicalConstraint):
            tie.deactivate()
        for term in gdp.disjuncts:
            standard.add(term.transformation_block.binary_indicator_var == term.binary_indicator_var)
            standard.rename(term.transformation_block, term)
        pyo.TransformationFactory("gdp.hull").apply_to(standard.model)
        return None

    def _deal(self, gdp: Problem, disjunction: NumberedDisjunction) -> list[list[Any]]:
        together: nx.Graph[int] = nx.Graph()
        for row in (row for member in disjunction.members for row in gdp.rows_of(member)):
            together.add_nodes_from(row.body.linear)
            for _, _, a, b in row.body.terms:
                nx.add_path(together, sorted(a.columns() | (b.columns() if b else set())))
        parts: list[list[Any]] = [[] for _ in range(self.parts)]
        for group in sorted(nx.connected_components(together), key=lambda group: (-len(group), min(group))):
            min(parts, key=len).extend(gdp.variables[column] for column in sorted(group))
        return [part for part in parts if part] or [[gdp.model.zero]]
