"""Enter our names in Pyomo's factories as soon as those exist, without importing Pyomo.

Pyomo reads no entry point for solvers or transformations, so the import of each factory is watched. What is
entered only imports its class when it is called, since Pyomo is half loaded at that moment.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

TRANSFORMATIONS = {
    "bigm": "Big-M, with each M from the bounds",
    "hull": "The hull, also of nested disjunctions and of rows that are undefined at zero",
    "mbigm": "Multiple big-M, with each M from a proved bound",
    "hull-exact": "The hull of linear and quadratic disjuncts, with no epsilon",
    "binary-mult": "Each row of a disjunct times its indicator",
    "cutting-plane": "Big-M with cuts from the hull",
    "psplit": "The hull of each row's partial sums",
    "hybrid": "Big-M or the hull, chosen for each disjunction",
    "lift-nesting": "The same GDP with no nested disjunction",
    "tighten": "The same GDP with narrower bounds",
    "basic-steps": "The same GDP with disjunctions intersected",
    "linear-gdp": "A relaxation with the same disjunctions and linear rows only",
}


def _make(module: str, name: str, *given: object, **named: object) -> object:
    return getattr(import_module(f"gdpnet.plugin.{module}"), name)(*given, **named)


def _enter_solver(module: ModuleType) -> None:
    doc = "Solves a GDP by any method of gdpnet, and checks the answer"
    module.SolverFactory.register("gdpnet", doc)(partial(_make, "solver", "Solver"))


def _enter_transformations(module: ModuleType) -> None:
    for name, doc in TRANSFORMATIONS.items():
        for spelt in dict.fromkeys((f"gdpnet.{name}", f"gdpnet.{name.replace('-', '_')}")):
            make = partial(_make, "transformation", "InPlace", spelt)
            module.TransformationFactory.register(spelt, doc)(make)


_FACTORIES: dict[str, Callable[[ModuleType], None]] = {
    "pyomo.opt.base.solvers": _enter_solver,
    "pyomo.core.base.transformation": _enter_transformations,
}


class _Watch(MetaPathFinder):
    """It leaves the finding to the other finders, and acts once the module has run."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _FACTORIES:
            return None
        others = (f for f in sys.meta_path if not isinstance(f, _Watch) and hasattr(f, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            run = spec.loader.exec_module

            def run_and_enter(module: ModuleType) -> None:
                run(module)
                if module.__name__ == name:  # a loader may serve other modules too
                    _FACTORIES[name](module)

            vars(spec.loader)["exec_module"] = run_and_enter
        return spec


_WATCH = _Watch()


def register() -> None:
    for name, enter in _FACTORIES.items():
        if name in sys.modules:
            enter(sys.modules[name])
        elif _WATCH not in sys.meta_path:
            sys.meta_path.insert(0, _WATCH)
