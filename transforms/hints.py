"""What a model's author may tell the methods about it. A hint can change the speed, never the answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass
class Hints:
    """Set as `model.hints`, from where they follow the model into its clones."""

    branch_first: Sequence[Sequence[Any]] = ()
    """Groups of disjunctions, the most decisive group first."""
    restrictions: Sequence[Sequence[Any]] = ()
    """Each lists disjuncts to choose, which leaves an easier problem that is worth solving first."""
    cuts: Sequence[Any] = ()
    """Blocks of constraints that only help a proof: some optimum satisfies them, and a design need not."""


def hints_of(model: Any) -> Hints:
    hints = getattr(model, "hints", None)
    return hints if isinstance(hints, Hints) else Hints()
