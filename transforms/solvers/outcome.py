"""What a solver found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from transforms.algebra.program import Point, Row


@dataclass
class Outcome:
    """`bound` is proved: `inf` means infeasible, and a local solver leaves it at `-inf`."""

    point: Point | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False
    """The solver ended by its own criteria, not by a limit."""
    unbounded: bool = False
    nodes: int = 0
    root_bound: float = -math.inf
    """The bound before the first branching."""
    multipliers: list[tuple[Row, float]] = field(default_factory=list)
    """Positive where the upper side binds."""
    doubtful: bool = False
    """The solver could not be trusted with the program's numbers, so it proves nothing."""

    @classmethod
    def infeasible(cls) -> Outcome:
        return cls(bound=math.inf, finished=True)
