"""The bracket notation of a disjunction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.environ import Constraint, LogicalConstraint, lor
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
        for label, relation in constraints.items():
            if isinstance(relation, list):
                term.add_component(label, Constraint(range(len(relation)), rule=dict(enumerate(relation))))
            else:
                term.add_component(label, Constraint(expr=relation))
        terms.append(term)
    block.choice = Disjunction(expr=terms)
    if block.ctype is Disjunct:
        inner = lor(*(term.indicator_var for term in terms))
        link = LogicalConstraint(expr=inner.equivalent_to(block.indicator_var))
        block.parent_block().add_component(f"{block.local_name}_nests", link)
