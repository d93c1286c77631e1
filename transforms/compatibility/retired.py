"""Functions and members of classes that have no like today, written with what has taken their place.

This file is loaded with the package, so each function imports what it needs.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from transforms.compatibility.warning import warn


def value(expression: Any) -> float:
    from transforms.checking.evaluation import Values

    return Values().of(expression)


def largest_term(body: Any) -> float:
    from transforms.checking.evaluation import Values

    return Values().largest_term(body)


def holds(formula: Any, tolerance: float) -> bool:
    from transforms.checking.evaluation import Values

    return Values().holds(formula, tolerance)


class _Member:
    """An old attribute of a class. An instance's own attribute of that name goes before it."""

    def __init__(self, old: str, new: str, get: Callable[[Any], object]) -> None:
        self.old, self.new, self.get = old, new, get

    def __get__(self, instance: object, owner: type) -> object:
        if instance is None:
            return self
        warn(self.old, f"has given way to {self.new}")
        return self.get(instance)


def amend_supervisor(module: ModuleType) -> None:
    """The old numbers were in the problem's units, and the claim's are in the user's."""
    module.Supervisor.objective = _Member(
        "Supervisor.objective", "claim.objective", lambda self: self.claim.objective / self.unit
    )
    module.Supervisor.bound = _Member(
        "Supervisor.bound", "claim.bound", lambda self: self.claim.bound / self.unit
    )


def amend_parser(module: ModuleType) -> None:
    module.Parser.conditional = _Member(
        "Parser.conditional", "parse", lambda self: lambda node: self.parse(node)
    )


def amend_reader(module: ModuleType) -> None:
    """A Piecewise was given as its block, and an SOS could come with the Piecewise that it belongs to."""
    from transforms.model.curves import Curve

    read_set, read_curve = module.Reader.ordered_set, module.Reader.piecewise

    def ordered_set(self: Any, component: Any, curve: Any = None) -> None:
        read_set(self, component)
        if curve is not None:
            self.piecewise(curve)

    def piecewise(self: Any, curve: Any, runs: Sequence[Any] = ()) -> None:
        if not isinstance(curve, Curve):
            warn("Reader.piecewise of a block", "has given way to that of a Curve")
            curve = Curve(curve)
        read_curve(self, curve)
        if runs:  # what else holds on each segment
            x, segments = self.parse(curve.x), zip(itertools.pairwise(curve.points), runs, strict=False)
            cases = {
                f"run[{i}]": [module.Limit(x, a[0], b[0]), *run] for i, ((a, b), run) in enumerate(segments)
            }
            self._choose(curve.block.name, cases)

    module.Reader.ordered_set, module.Reader.piecewise = ordered_set, piecewise
