"""Answer imports by an old path from the table, with the very module or object that is there today."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from _names.old_paths import ARGUMENTS, MODULES, NAMES

Forwards = dict[str, tuple[str, str | None]]
"""For each name, the module that has it and what it is called there. None is that module itself."""


def _forwards() -> dict[str, Forwards]:
    found: dict[str, Forwards] = {}
    for old, new in MODULES.items():
        parent, _, child = old.rpartition(".")
        found.setdefault(MODULES.get(parent, parent), {})[child] = new, None
    for old, homes in NAMES.items():
        for home, names in homes.items():
            pairs = (name.partition("=")[::2] for name in names.split())
            found.setdefault(MODULES.get(old, old), {}).update({a: (home, b or a) for a, b in pairs})
    return found


_FORWARDS = _forwards()


def keep_old_paths(package: str) -> None:
    """To be called at the end of a top package's `__init__`."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
    for name in (*_FORWARDS, *ARGUMENTS):
        if name in sys.modules and name.partition(".")[0] == package:
            _amend(sys.modules[name])
    for old, new in MODULES.items():  # a later import would put the module over a function of its name
        if old.startswith(package + ".") and new.startswith(package + ".") and new in sys.modules:
            sys.modules[old] = sys.modules[new]


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _Alias())
        spec = PathFinder.find_spec(name, path) if path and (name in _FORWARDS or name in ARGUMENTS) else None
        if spec and spec.loader:
            run = spec.loader.exec_module

            def run_and_amend(module: ModuleType) -> None:
                run(module)
                _amend(module)

            vars(spec.loader)["exec_module"] = run_and_amend
        return spec


class _Alias(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


def _amend(module: ModuleType) -> None:
    names, forwards = vars(module), _FORWARDS.get(module.__name__, {})
    own: Callable[[str], object] | None = names.get("__getattr__")

    def find(name: str) -> object:
        if name in forwards:
            home, new = forwards[name]
            return getattr(import_module(home), new) if new else import_module(home)
        if name == "__all__":  # `import *` gave the old names too
            listed = own(name) if own else [key for key in names if not key.startswith("_")]
            return [*(listed if isinstance(listed, list) else ()), *(k for k in forwards if forwards[k][1])]
        if own:
            return own(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    names["__getattr__"] = find
    for name, function in list(names.items()) if module.__name__ in ARGUMENTS else ():
        if inspect.isfunction(function) and function.__module__ == module.__name__ and name[0] != "_":
            names[name] = _taking(ARGUMENTS[module.__name__], function)


def _taking(renamed: Mapping[str, str], function: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(function)
    def call(*args: object, **named: object) -> object:
        return function(*args, **{renamed.get(name, name): value for name, value in named.items()})

    return call
