"""Names for Pyomo's objects, which have no types of their own, and a stand-in for those it lacks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

Block: TypeAlias = Any
"""A model, a block or a disjunct."""
Component: TypeAlias = Any
"""Anything that has a name on a block: a constraint, a disjunction, or one of the others here."""
Variable: TypeAlias = Any
"""A numeric or Boolean variable."""
Expression: TypeAlias = Any
"""A number, a variable, or an algebraic or logical expression of them."""


@dataclass(eq=False)
class Implied:
    """A disjunction, disjunct, row or variable that the model implies but holds no component for."""

    name: str
    origin: Component
    """The constraint, objective or block that implies it."""
    strict: bool = False
    """A row that must hold with room to spare, as `x < 4` must."""
    sharp: bool = False
    """A row that gets no tolerance, since a condition turns on it."""
    value: float | None = None
    fixed: bool = False
    active: bool = True

    @property
    def local_name(self) -> str:
        return self.name.rpartition(".")[2]

    def parent_block(self) -> Block:
        return self.origin.parent_block()

    def parent_component(self) -> Component:
        return self.origin

    def set_value(self, value: float, skip_validation: bool = False) -> None:
        self.value = value
