"""The bracket notation of a disjunction."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from pyomo.environ import Constraint, ConstraintList
from pyomo.gdp import Disjunct, Disjunction

from disjunctions.components import Block, Relation
from disjunctions.watching import WATCHER

Alternative = Mapping[str, Relation]
"""Constraints by name. A list becomes an indexed constraint."""


def choose(block: Block, **alternatives: Alternative | Mapping[Hashable, Alternative] | None) -> None:
    """Exactly one alternative holds. One given as None is left out, and one given as `Each` is indexed.

    If `block` is a disjunct or lies in one, the disjunction is nested, and no alternative is chosen
    unless that disjunct is.
    """
    WATCHER.get()()
    terms = []
    for name, constraints in alternatives.items():
        if constraints is None:
            continue
        members: Mapping[Hashable, Relation] = (
            constraints if isinstance(constraints, Each) else {None: constraints}
        )
        component = Disjunct(list(members)) if isinstance(constraints, Each) else Disjunct()
        block.add_component(name, component)
        for index, member in members.items():
            _fill(component[index], member)
            terms.append(component[index])
    block.choice = Disjunction(expr=terms)
    around = [outer for outer in _lineage(block) if outer.ctype is Disjunct]
    if around:
        outside = around[-1].parent_block()
        if outside.component("nesting") is None:
            outside.nesting = ConstraintList()
        # A plain sum, since Pyomo's transformations refuse `exactly` with a variable count.
        chosen = sum(term.binary_indicator_var for term in terms)
        outside.nesting.add(chosen == around[0].binary_indicator_var)


class Each(dict[Hashable, Alternative]):
    """A family of alternatives, by index."""


def _lineage(block: Block) -> list[Block]:
    return [] if block is None else [block, *_lineage(block.parent_block())]


def _fill(term: Block, constraints: Alternative) -> None:
    for label, relation in constraints.items():
        if not isinstance(relation, list):
            term.add_component(label, Constraint(expr=relation))
        elif relation:
            term.add_component(label, Constraint(range(len(relation)), rule=dict(enumerate(relation))))
