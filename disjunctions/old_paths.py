"""Where the modules of earlier releases are now. Whoever moves one adds it to the table."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

from pyomo.common.deprecation import moved_module

MODULES = {
    module: f"disjunctions.{folder}.{module}"
    for folder, modules in {
        "gas": "booster connection pipe product purifier",
        "heat": "boundary exchanger heating phase",
        "work": "compander machine pressure_change pressure_step shaft",
    }.items()
    for module in modules.split()
}


def keep_old_paths() -> None:
    """Pyomo's own logger writes to stdout, where the program's output goes. This one writes to stderr."""
    for old, new in MODULES.items():
        moved_module(f"disjunctions.{old}", new, logger="gdpnet.moved", version="0.1.0")
    sys.modules["disjunctions"].__class__ = _Package


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """Python binds an imported module in its package, where it would hide the function of its name."""
        if not (name in MODULES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[object, ...]:
        """A user's function that is sent to a worker takes along the modules that it names."""
        return import_module, (self.__name__,)

    def __getattr__(self, name: str) -> ModuleType:
        if name not in MODULES:
            raise AttributeError(f"module 'disjunctions' has no attribute {name!r}")
        return import_module(f"disjunctions.{name}")
