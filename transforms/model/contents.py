"""What lies in a block. A `Reference` is only a second name: a component belongs to its real parent."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

from transforms.components import Block, Component
from transforms.errors import Unsupported
from transforms.interpreter.deadline import check_time

_PASSIVE = {pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Suffix}
_PLAIN_BLOCKS = ("Block", "Piecewise", "PiecewiseLinearFunction")


class Contents:
    """The active components of the model or a disjunct, and of the plain blocks inside it.

    What a `Reference` brings in from outside the model has no other place, so it lies where that does.
    """

    def __init__(self, block: Block, model: Block) -> None:
        self.components: list[Component] = []
        """Each as it was declared, with all its indices."""
        self.blocks: list[Block] = []
        self._members: dict[type, list[Component]] = defaultdict(list)
        self._model = model
        self._guests: set[int] = set()
        pending = [block] if block.active else []
        while pending:
            check_time()
            self.blocks.append(pending.pop())
            pending += reversed(self._enter(self.blocks[-1]))
        if self._guests:  # one may have come both by itself and with its block
            for members in self._members.values():
                members[:] = {id(member): member for member in members}.values()

    def __getitem__(self, ctype: type) -> list[Component]:
        return self._members.get(ctype, [])

    def _enter(self, block: Block) -> list[Block]:
        """Take in its own components, and return its plain blocks."""
        inner: list[Block] = []
        for component, _ in block._decl_order:
            if component is None or (ctype := component.ctype) in _PASSIVE or not component.active:
                continue
            if component.is_reference():
                for guest in self._from_outside(component):
                    is_block = guest.ctype.__name__ in _PLAIN_BLOCKS
                    (inner if is_block else self._members[guest.ctype]).append(guest)
                continue
            members = getattr(component, "_data", {}).values()
            if ctype is pyo.Var or ctype is pyo.BooleanVar:
                self._members[ctype] += members
            elif ctype.__name__ in _PLAIN_BLOCKS:
                inner += [member for member in _in_order(component) if member.active]
            else:
                self.components.append(component)
                self._members[ctype] += [m for m in _in_order(component) if getattr(m, "active", True)]
        return inner

    def _from_outside(self, reference: Component) -> Iterator[Component]:
        if reference.ctype in (pyo.Var, pyo.BooleanVar):
            return
        around = {id(block) for block in _lineage(self._model)}
        for member in reference.values():
            if not hasattr(member, "deactivate") or id(member) in self._guests or id(member) in around:
                continue
            lineage = list(_lineage(member))
            homes = [item for item in lineage if id(item) not in around]
            if any(item is self._model for item in lineage) or not all(item.active for item in homes):
                continue
            for home in homes[1:]:
                if home.ctype is Disjunct:
                    raise Unsupported(
                        f"{reference.name} refers to {member.name}, which lies in a disjunct outside the "
                        "model: solve the block that holds both, or delete the reference"
                    )
            self._guests.add(id(member))
            yield member


def _in_order(component: Component) -> list[Component]:
    if isinstance(component, BlockData):
        return [component]
    return list(component.values()) if hasattr(component, "_data") else []


def _lineage(component: Component) -> Iterator[Component]:
    while component is not None:
        yield component
        component = component.parent_block()
