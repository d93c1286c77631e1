"""What a model's author may tell the methods about it. A hint can change the speed, never the answer."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

from transforms.components import Block, Component, Variable


class Move(NamedTuple):
    """A change to a design. What it does not mention stays; in a start, that is left open."""

    choose: Sequence[Block] = ()
    """Disjuncts."""
    free: Sequence[Component] = ()
    """Disjunctions left to a solver, even if one of their disjuncts is in `choose`."""
    guesses: Sequence[tuple[Variable, float]] = ()
    """Variables with values near which to take tangents and start the local solver."""
    fresh: bool = False
    """Keep nothing of the current design, as in a start."""


class Twin(NamedTuple):
    """Another formulation of the same problem, with the same objective."""

    name: str
    model: Block
    back: Callable[[], Move]
    """It gives the design that the twin holds, as choices and values of the original."""


@dataclass
class Hints:
    """Set as `model.hints`, from where they follow the model into its clones."""

    branch_first: Sequence[Sequence[Component]] = ()
    """Groups of disjunctions or integer variables, the most decisive group first."""
    restrictions: Sequence[Sequence[Block]] = ()
    """Each lists disjuncts to choose, which leaves an easier problem that is worth solving first."""
    cuts: Sequence[Block] = ()
    """Blocks of constraints that only help a proof: some optimum satisfies them, and a design need not."""
    tighten: bool = False
    """The proof depends on tight bounds for the nonlinear terms more than on branching fast."""
    heuristics: Sequence[Any] = ()
    """Primal heuristics that suit the model, for the search to run before anything else."""
    start: Callable[[Block, Random], Move] | None = None
    """`start(model, rng)` gives the search a place to begin, a different one each time."""
    moves: Sequence[Callable[[Block, Collection[Block], Random], Move]] = ()
    """`move(model, chosen, rng)` changes the design that the model holds, with `chosen` in force."""
    master: Sequence[Component] = ()
    """The master problem of branch and check: blocks and constraints that bound the objective well alone."""
    idle: Callable[[Block], Iterable[Sequence[Block]]] | None = None
    """`idle(model)` gives, for each unit that does nothing in its design, the disjuncts that remove it."""
    twin: Callable[[Block], Twin | None] | None = None
    """`twin(model)` builds a second formulation. `auto` proves on the stronger, so the two must agree."""
    unrepeatable_moves: Sequence[Callable[[Block, Collection[Block], Random], Move]] = ()
    """Moves that depend on the machine, such as on a cache. A work limit leaves them out."""


def hints_of(model: Block) -> Hints:
    hints = getattr(model, "hints", None)
    return hints if isinstance(hints, Hints) else Hints()


def drop_hints(model: Block) -> None:
    """Leave the model just its `cuts`, which say what its constraints mean and not how to solve it."""
    if isinstance(getattr(model, "hints", None), Hints):
        model.hints = Hints(cuts=model.hints.cuts)
