"""Answer an old path from a table, with the very module or object that is there today.

Pyomo's `moved_module` and `relocated_module_attribute` would have to load Pyomo with the package. The first
also comes last among the finders, so a module of a moved package would be loaded a second time.
"""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from transforms.compatibility.warning import told, warn


def gathered(package: str, folder: str, modules: str) -> dict[str, str]:
    """Modules of a package that kept their names, and went into a folder."""
    return {f"{package}.{module}": f"{folder}.{module}" for module in modules.split()}


def renamed_members(owner: str, **renamed: str) -> Callable[[ModuleType], None]:
    """What lets a class of a module read and set each of these members by its old name."""

    def alias(old: str, new: str) -> property:
        def today() -> str:
            warn(f"{owner}.{old}", f"is now {new}")
            return new

        return property(lambda self: getattr(self, today()), lambda self, x: setattr(self, today(), x))

    def amend(module: ModuleType) -> None:
        for old, new in renamed.items():
            setattr(getattr(module, owner), old, alias(old, new))

    return amend


class OldPaths(MetaPathFinder, Loader):
    """Those of one top package. Its `old_paths.py` has the tables, and says what each holds."""

    def __init__(
        self,
        modules: Mapping[str, str],
        names: Mapping[str, Mapping[str, str]],
        arguments: Mapping[str, Mapping[str, str]],
        classes: Mapping[str, Callable[[ModuleType], None]] | None = None,
    ) -> None:
        self.modules, self.arguments, self.classes = modules, arguments, classes or {}
        self.forwards: dict[str, dict[str, tuple[str, str]]] = {}
        """For a module of today and a name that it had: the name's module, and what it is called there."""
        for old, homes in names.items():
            for home, listed in homes.items():
                pairs = (name.partition("=")[::2] for name in listed.split())
                self.forwards.setdefault(modules.get(old, old), {}).update(
                    {a: (home, b or a) for a, b in pairs}
                )
        self.children: dict[str, dict[str, str]] = {}
        """For a package of today: the old path of each module that has left it."""
        for old, new in modules.items():
            parent, _, child = old.rpartition(".")
            if f"{modules.get(parent, parent)}.{child}" != new:  # or it has moved with its package
                self.children.setdefault(modules.get(parent, parent), {})[child] = old
        self.amended = {*self.forwards, *self.children, *self.arguments, *self.classes}

    def keep(self) -> None:
        """To be called at the end of the package's `__init__`."""
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        for name in self.amended & set(sys.modules):
            self._amend(sys.modules[name])

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in self.modules:
            return ModuleSpec(name, self)
        spec = PathFinder.find_spec(name, path) if path and name in self.amended else None
        if spec and spec.loader:
            run = spec.loader.exec_module

            def run_and_amend(module: ModuleType) -> None:
                run(module)
                self._amend(module)

            vars(spec.loader)["exec_module"] = run_and_amend
        return spec

    def exec_module(self, module: ModuleType) -> None:
        old, new = module.__name__, self.modules[module.__name__]
        warn(old, f"has moved to {new}")
        sys.modules[old] = import_module(new)

    def _amend(self, module: ModuleType) -> None:
        name = module.__name__
        if name in self.children:
            module.__class__ = _Package
        if name in self.children or name in self.forwards:
            vars(module)["__getattr__"] = self._finding(module)
        if name in self.arguments:
            _accept(self.arguments[name], module, name)
        if name in self.classes:
            self.classes[name](module)

    def _finding(self, module: ModuleType) -> Callable[[str], object]:
        """The module's `__getattr__`. A function of today goes before an old module of its name."""
        path, own = module.__name__, vars(module).get("__getattr__")
        forwards, children = self.forwards.get(path, {}), self.children.get(path, {})

        def find(name: str) -> object:
            if name == "__all__":  # `import *` gave the old names too, and is not to blame for them
                told.update(f"{path}.{old}" for old in forwards)
                return [*(own(name) if own else (key for key in vars(module) if key[0] != "_")), *forwards]
            if name in forwards:
                home, new = forwards[name]
                warn(f"{path}.{name}", f"has moved to {home}.{new}")
                return getattr(import_module(home), new)
            if own:  # it finds the modules of its package, the old ones too
                return own(name)
            if name in children:
                return import_module(children[name])
            raise AttributeError(f"module {path!r} has no attribute {name!r}")

        return find


class _Package(ModuleType):
    """Python binds an imported module in its package. An old path must not hide a function of its name."""

    def __setattr__(self, name: str, value: object) -> None:
        is_old_path = isinstance(value, ModuleType) and value.__name__ != f"{self.__name__}.{name}"
        if not (is_old_path and sys.modules.get(f"{self.__name__}.{name}") is value):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[object, ...]:
        """A user's function that is sent to a worker takes along the modules that it names."""
        return import_module, (self.__name__,)


def _accept(renamed: Mapping[str, str], owner: ModuleType | type, module: str) -> None:
    """Let the public functions and methods of a module take their arguments by the old names too."""
    for name, member in list(vars(owner).items()):
        if getattr(member, "__module__", None) != module or (name[0] == "_" and name != "__init__"):
            continue
        if inspect.isclass(member):
            _accept(renamed, member, module)
        elif inspect.isfunction(member):
            taken = inspect.signature(member).parameters
            any_name = any(p.kind is p.VAR_KEYWORD for p in taken.values())
            if own := {a: b for a, b in renamed.items() if (any_name or b in taken) and a not in taken}:
                setattr(owner, name, _taking(own, member))


def _taking(renamed: Mapping[str, str], function: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(function)
    def call(*args: object, **named: object) -> object:
        for old in renamed.keys() & named.keys():
            where = f"{function.__module__}.{function.__qualname__}"
            warn(f"The argument '{old}' of {where}", f"is now '{renamed[old]}'")
            named[renamed[old]] = named.pop(old)  # `dataclasses.replace` gives both, and means the old
        return function(*args, **named)

    return call
