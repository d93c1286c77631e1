"""Design gas, hydrogen, heat and work networks as Pyomo.GDP models, and compare their reformulations."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gdpnet.api import compare, solve, sweep
    from gdpnet.case import Case
    from gdpnet.design import Design
    from gdpnet.errors import InputError
    from gdpnet.loading import list_cases, load
    from gdpnet.result import Result
    from gdpnet.verification import check
    from transforms import (
        LBB,
        LOA,
        MPEC,
        RIC,
        Auto,
        BigM,
        ContradictionWarning,
        Enumerate,
        Hull,
        Method,
        Search,
    )

# Names are imported on first use, so that `gdpnet --help` need not wait for Pyomo and the solvers.
_HOMES = {
    "gdpnet.api": ("compare", "solve", "sweep"),
    "gdpnet.case": ("Case",),
    "gdpnet.design": ("Design",),
    "gdpnet.errors": ("InputError",),
    "gdpnet.loading": ("list_cases", "load"),
    "gdpnet.result": ("Result",),
    "gdpnet.verification": ("check",),
    "transforms": (
        "LBB",
        "LOA",
        "MPEC",
        "RIC",
        "Auto",
        "BigM",
        "ContradictionWarning",
        "Enumerate",
        "Hull",
        "Method",
        "Search",
    ),
}

__all__ = [
    "LBB",
    "LOA",
    "MPEC",
    "RIC",
    "Auto",
    "BigM",
    "Case",
    "ContradictionWarning",
    "Design",
    "Enumerate",
    "Hull",
    "InputError",
    "Method",
    "Result",
    "Search",
    "check",
    "compare",
    "list_cases",
    "load",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gdpnet")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'gdpnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
