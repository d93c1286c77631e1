"""What the kinds share in taking a design that the user gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.schema import Table
from transforms.components import Block, Expression


class DesignError(InputError):
    """A given design cannot work. Each line names a unit and the limit that it breaks."""


class Row(Table):
    """A row of a design's table, with the columns that decide the design."""

    DERIVED: ClassVar[str] = ""
    """The other columns of a result. They follow from these, and are passed over."""


@dataclass
class Given:
    """A design as it was read, in working units. A blank is None."""

    origin: str
    tables: Mapping[str, Sequence[Any]]
    assumptions: list[str] = field(default_factory=list)

    def refusal(self, causes: Sequence[str]) -> DesignError:
        return DesignError(str(InputError.listing(self.origin, [("", c) for c in dict.fromkeys(causes)])))


class Kept(NamedTuple):
    """A number of a given design, and what stands for it in the model."""

    what: str
    amount: Expression
    level: float
    unit: str


@dataclass
class Structure:
    """A given design in a model of its case."""

    model: Block
    chosen: Sequence[Block]
    """Disjuncts. A disjunction with none of them is left open."""
    kept: Sequence[Kept]
    demands: Sequence[tuple[Expression, float]] = ()
    """Constraints that may give way, each with its usual size, to show by how much the design misses them."""
    notes: Sequence[str] = ()
    ends: Sequence[Kept] = ()
    """Limits that cannot give way. Those that are reached tell why a given number had to move."""


def as_written(case: Case, level: float, unit: str, difference: bool = False) -> str:
    """An amount in a working unit, as the case would write it."""
    unit, factor, offset = case.written_units.get(unit, (unit, 1.0, 0.0))
    return f"{level * factor + offset * (not difference):,.6g} {unit}".strip()
