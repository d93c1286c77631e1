"""Names for Pyomo's objects, which have no types of their own."""

from typing import Any, TypeAlias

Block: TypeAlias = Any
"""A block or a disjunct."""
Amount: TypeAlias = Any
"""A number, a variable, or an expression of them."""
Relation: TypeAlias = Any
"""An equation or inequality between amounts, or a list of them."""
