"""The bracket notation of a disjunction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.environ import Constraint, LogicalConstraintList, exactly
from pyomo.gdp import Disjunct, Disjunction

Alternative = Mapping[str, Any]
"""Constraints by name. A list becomes an indexed constraint."""


def choose(block: Any, **alternatives: Alternative | None) -> None:
    """Exactly one alternative holds. One given as None is left out.

    If `block` is itself a disjunct, the disjunction is nested, and no alternative is chosen unless it is.
    """
    terms = []
    for name, constraints in alternatives.items():
        if constraints is None:
            continue
        term = Disjunct()
        block.add_component(name, term)
        fill(term, constraints)
        terms.append(term)
    block.choice = Disjunction(expr=terms)
    if block.ctype is Disjunct:
        outside = block
        while outside.ctype is Disjunct:
            outside = outside.parent_block()
        if outside.component("nesting") is None:
            outside.nesting = LogicalConstraintList()
        outside.nesting.add(exactly(block.binary_indicator_var, [term.indicator_var for term in terms]))


def fill(term: Any, constraints: Alternative) -> None:
    for label, relation in constraints.items():
        if not isinstance(relation, list):
            term.add_component(label, Constraint(expr=relation))
        elif relation:
            term.add_component(label, Constraint(range(len(relation)), rule=dict(enumerate(relation))))
