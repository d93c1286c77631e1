"""Build a case's model, and keep its strengthenings honest when the user then changes it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from disjunctions.watching import watched
from gdpnet.errors import InputError, InputWarning, suggest
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import Kind
from transforms.components import Block, Component, Variable
from transforms.interpreter.deadline import check_time
from transforms.interpreter.garbage import uncollected


def modelled(case: Case) -> Case:
    """The case that a GDP is built from, with a warning if that has fewer designs."""
    if case.restriction_note:
        warnings.warn(f"{case.name}: {case.restriction_note}", InputWarning, stacklevel=1)
    return case.as_modelled()


@uncollected()
@watched(check_time)
def build(case: Case, strengthen: bool | Iterable[str]) -> Block:
    if case.without_model:
        raise InputError(case.without_model)
    case, kind = modelled(case), Kind(case.kind)
    offered = {item.name: item for item in kind.strengthenings if item.fits(case)}
    if isinstance(strengthen, bool):
        names = list(offered) if strengthen else []
    else:
        names = [strengthen] if isinstance(strengthen, str) else list(dict.fromkeys(strengthen))
    for name in names:
        if name not in offered:
            raise InputError(f"unknown strengthening '{name}'; {suggest(name, offered)}")
    model = kind.build(case)
    model.name = case.name
    model.objective = pyo.Objective(expr=model.total)
    model.strengthening = pyo.Block(names)
    for name in names:
        check_time()
        offered[name].add(model.strengthening[name], case, model)
    model.hints = kind.hints(case, model)
    model.hints.cuts = list(model.strengthening.values())
    model.gdpnet_origin = Origin(case, _statements(model), _ranges(model))
    return model


@dataclass
class Origin:
    """The case of a model, and the model as it was built. It follows the model into its clones."""

    case: Case
    statements: list[tuple[Component, Component]]
    ranges: list[tuple[Component, tuple[float, float]]]


def case_of(model: Block) -> Case | None:
    origin = getattr(model, "gdpnet_origin", None)
    return origin.case if isinstance(origin, Origin) else None


def _statements(model: Block) -> list[tuple[Component, Component]]:
    found = []
    for ctype in (pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, pyo.Expression, Disjunction):
        for item in model.component_data_objects(ctype, active=True, descend_into=(pyo.Block, Disjunct)):
            check_time()
            found.append((item, item.sense if ctype is pyo.Objective else None))
            if ctype is not Disjunction:
                found.append((item, item.expr))
    return found


def _ranges(model: Block) -> list[tuple[Component, tuple[float, float]]]:
    variables = model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
    return [(variable, _range(variable)) for variable in variables]


def _range(variable: Variable) -> tuple[float, float]:
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    return -float("inf") if low is None else low, float("inf") if high is None else high


def is_as_built(model: Block) -> bool:
    return not _changes(model)[0]


def _changes(model: Block) -> tuple[bool, bool]:
    """Whether the model was changed since it was built, and whether that may admit new designs."""
    origin: Origin = model.gdpnet_origin
    built, now = ({(id(item), id(part)) for item, part in s} for s in (origin.statements, _statements(model)))
    moved = [(before, _range(variable)) for variable, before in origin.ranges if before != _range(variable)]
    gone = {item for item, _ in built - now}
    lost = [item for item, _ in origin.statements if id(item) in gone and _binds(item, model)]
    loosened = bool(lost) or any(new[0] < old[0] or new[1] > old[1] for old, new in moved)
    return loosened or bool(moved) or bool(now - built), loosened


@contextmanager
def valid_strengthenings(model: Block) -> Iterator[str]:
    """Switch off, for a while, what the user's changes may have made invalid. Yields a note on that.

    Added constraints can tell twins apart, so symmetry breaking goes. Anything loosened can admit
    designs that the other strengthenings exclude, so they all go.
    """
    origin: Origin = model.gdpnet_origin
    changed, loosened = _changes(model)
    unsafe = {
        item.name: model.strengthening[item.name]
        for item in Kind(origin.case.kind).strengthenings
        if item.name in model.strengthening and model.strengthening[item.name].active
        if loosened or (changed and not item.keeps_every_design)
    }
    for block in unsafe.values():
        block.deactivate()
    try:
        yield f"the model was changed, so it was solved without {', '.join(unsafe)}" if unsafe else ""
    finally:
        for block in unsafe.values():
            block.activate()


def _binds(item: Component, model: Block) -> bool:
    """Whether losing this statement can admit new designs."""
    if item.ctype is pyo.Objective:
        return False
    block = item.parent_block()
    while block is not None:
        if block.parent_component() is model.strengthening or (block.ctype is Disjunct and not block.active):
            return False
        block = block.parent_block()
    return True
