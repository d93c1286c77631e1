"""Anything active that reading would pass over must stop the solve instead."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from transforms.components import Block, Variable
from transforms.errors import Unsupported
from transforms.model.contents import Contents

_UNDERSTOOD = {
    *(Disjunct, Disjunction, pyo.Constraint, pyo.LogicalConstraint, pyo.Objective),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction, pyo.SOSConstraint),
}
_HARMLESS = ("Port", "ContinuousSet")
_DISCRETISE = "discretise the model with dae.finite_difference or dae.collocation"
_REMEDIES = {
    "DerivativeVar": _DISCRETISE,
    "Integral": _DISCRETISE,
    "Arc": "expand it with network.expand_arcs",
    "Connector": "expand it with core.expand_connectors",
    "Complementarity": "turn it into a disjunction with mpec.simple_disjunction",
}


def refuse_strays(
    blocks: Sequence[Contents], members: Sequence[Block], find: Callable[[Variable], int | None]
) -> None:
    """`blocks` are the model and its disjuncts in force, and `members` those of the active disjunctions."""
    known, loose = set(map(id, members)), []
    for block in blocks:
        loose += [term for term in block[Disjunct] if id(term) not in known]
        for objective in block[pyo.Objective] if block is not blocks[0] else ():
            raise Unsupported(
                f"objective {objective.name} lies inside a disjunct: move it to the model, "
                "with a variable that each disjunct sets"
            )
        for component in block.components:
            ctype, kind = component.ctype, component.ctype.__name__
            if ctype not in _UNDERSTOOD and kind not in _HARMLESS and not _is_discretised(component):
                remedy = _REMEDIES.get(kind, "transform it into constraints first, or deactivate it")
                raise Unsupported(f"{component.name} is a {kind}: {remedy}")
    if loose:
        _refuse_disjuncts(blocks[0].blocks[0], loose, find)


def _is_discretised(component: Block) -> bool:
    """Pyomo leaves a derivative its own type until every continuous set of its block is discretised."""
    return component.ctype.__name__ == "DerivativeVar" and component.is_fully_discretized()


def _refuse_disjuncts(model: Block, loose: list[Block], find: Callable[[Variable], int | None]) -> None:
    """The disjuncts of a disjunction that is switched off go with it, unless something still asks for one."""
    everywhere = model.component_data_objects(Disjunction, descend_into=(pyo.Block, Disjunct))
    off = {id(term) for disjunction in everywhere for term in disjunction.disjuncts}
    for term in loose:
        if id(term) not in off:
            raise Unsupported(
                f"disjunct {term.name} is active but in no active disjunction: "
                "put it in one, or deactivate it"
            )
        indicator = term.binary_indicator_var
        if indicator.value if indicator.fixed else find(indicator) is not None:
            raise Unsupported(
                f"the disjunction of {term.name} is deactivated, but its indicator is fixed to true "
                "or still in use: activate the disjunction, or deactivate the disjunct too"
            )
