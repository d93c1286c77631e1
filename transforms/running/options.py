"""The options of a solve, declared here alone. Every layer above hands them down by name."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

from transforms import defaults
from transforms.solvers.selection import Names, Settings, Solvers

Option: TypeAlias = Any
"""The value of a field of `Options`, on its way there."""

Start: TypeAlias = Any
"""A `Result`, values by the names of variables and disjuncts, or a function from a model to a `Move`."""

F = TypeVar("F", bound=Callable[..., object])


@dataclass(frozen=True)
class Options:
    time_limit: float = defaults.TIME_LIMIT
    gap: float = defaults.GAP
    seed: int = defaults.SEED
    solvers: Solvers = field(default_factory=Solvers)
    relaxation: bool | float | Literal["linear"] = False
    """Bound a reformulation's relaxations too: in a tenth of the time limit more, or in that many seconds.
    `linear` gives the LP values alone."""
    multipliers: bool = False
    """Give those of the design's constraints."""
    excluded: Sequence[Collection[str]] = ()
    """Structures that do not count, each as the names of its disjuncts in force."""
    cautious: bool = field(default=False, kw_only=True)
    """Turn off every reduction of the solvers that has been seen to lose an optimum, safe here or not."""
    solver: InitVar[Names] = None
    solver_options: InitVar[Settings | None] = None
    """These two make `solvers`: see `Solvers.chosen`."""
    hints: bool = True
    """If False, the method runs on its own: of the model's `Hints`, only `cuts` is read."""
    node_limit: int | None = field(default=None, kw_only=True)
    iteration_limit: int | None = field(default=None, kw_only=True)
    """A method stops at the one that it counts. The clock then decides nothing before the time limit."""
    tee: bool = field(default=False, kw_only=True)
    """Show the solvers' log on standard error."""
    logfile: str | os.PathLike[str] | None = field(default=None, kw_only=True)
    """Add it to this file."""
    start: Start = field(default=None, kw_only=True)
    """A design that the method has from the outset, with or without hints."""

    def __post_init__(self, solver: Names, solver_options: Settings | None) -> None:
        if not self.time_limit > 0:
            raise ValueError(f"the time limit must be above 0 seconds, not {self.time_limit}")
        if not 0 <= self.gap < 1:
            raise ValueError(f"the gap must be a fraction from 0 up to 1, not {self.gap}")
        if not (isinstance(self.seed, int) and 0 <= self.seed < 2**30):
            raise ValueError(f"the seed must be a whole number from 0 up to 2**30, not {self.seed}")
        for unit, limit in (("node", self.node_limit), ("iteration", self.iteration_limit)):
            if limit is not None and not (type(limit) is int and 1 <= limit < 2**31):
                raise ValueError(f"the {unit} limit must be a whole number from 1 up to 2**31, not {limit}")
        if solver or solver_options:
            object.__setattr__(self, "solvers", Solvers.chosen(solver, solver_options))

    @property
    def limits_work(self) -> bool:
        return bool(self.node_limit or self.iteration_limit)

    @property
    def logs(self) -> bool:
        return bool(self.tee or self.logfile or os.environ.get("GDPNET_DEBUG"))

    @classmethod
    def among(cls, given: Mapping[str, Option]) -> Options:
        """From the arguments of a layer that has more of its own."""
        return cls(**{name: value for name, value in given.items() if name in OPTIONS})


OPTIONS = {
    name: parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=parameter.empty)
    for name, parameter in inspect.signature(Options).parameters.items()
    if name != "solvers"
}


def takes_options(function: F) -> F:
    """Spell out the `**options` of a function, for `help` and a notebook's completion."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *OPTIONS.values()])
    return function
