"""A package's public names, read from its `__init__.pyi` and imported on first use.

So a name is listed once, for programs and type checkers alike, and `gdpnet --help` need not wait for Pyomo.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path


def offer(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. `from module import *` brings in that one's `__all__`."""
    module = sys.modules[package]
    stub = ast.parse(Path(str(module.__file__)).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [(a.name, str(n.module)) for n in stub.body if isinstance(n, ast.ImportFrom) for a in n.names]
    homes = {name: home for name, home in imports if name != "*"}

    def everything() -> dict[str, str]:
        starred = (home for name, home in imports if name == "*")
        return {name: home for home in starred for name in import_module(home).__all__} | homes

    def find(name: str) -> object:
        if name == "__all__":
            return sorted(everything())
        if name == "__version__":
            return import_module("importlib.metadata").version("gdpnet")
        is_module = name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}")
        if homes.get(name) == package or (name not in homes and is_module):
            return import_module(f"{package}.{name}")
        if name.startswith("__") or not (home := homes.get(name) or everything().get(name)):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return vars(module).setdefault(name, getattr(import_module(home), name))

    return find, lambda: sorted(everything())
