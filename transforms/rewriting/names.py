"""What a component of a transformed model is called in the user's own words, and where that puts it."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from transforms.components import Block, Component, Implied
from transforms.model.problem import Problem

Path = tuple[tuple[str, Any], ...]
"""The local name and index of each block on the way, and then its own. `...` is the next free index."""

INDICATOR = "binary_indicator_var"


class Name(NamedTuple):
    """Plain data, which can stand in for the component in a problem that is sent to another process."""

    base: str
    indicator: bool = False
    """It is the binary of the disjunct `base`."""
    copies: tuple[str, ...] = ()
    """The disjuncts that have this copy of the variable."""
    path: Path = (("added", ...),)
    sources: tuple[str, ...] = ()
    """The user's components that it stems from, the nearest first."""
    value: None = None

    def __str__(self) -> str:
        return (f"y[{self.base}]" if self.indicator else self.base) + "".join(f"@{c}" for c in self.copies)

    @property
    def name(self) -> str:
        return str(self)

    def shortened(self, prefix: str) -> Name:
        def short(text: str) -> str:
            return " & ".join(part.removeprefix(prefix) for part in text.split(" & "))

        return self._replace(base=short(self.base), copies=tuple(map(short, self.copies)))

    def within(self, local: str, index: Any = None) -> Name:
        """A component of the block that has this name."""
        return self._replace(path=(*self.path, (local, index)), indicator=local == INDICATOR)

    def copied(self, home: Name | None) -> Name:
        """The hull's copy of this variable in a disjunct, or in all those that do not use it."""
        if home is None:
            return self._replace(copies=(*self.copies, "rest"), path=(("rest", str(self)),))
        path = (*home.path, ("copy", str(self)))
        return self._replace(copies=(*self.copies, home.base), path=path, sources=self.sources + home.sources)

    def filed(self, under: str) -> Name:
        """It is indexed by its name, in a component at the top."""
        return self._replace(path=((under, self.base),))


def own_name(component: Component) -> Name:
    text, path = component.name, list[tuple[str, Any]]()
    base = text.removesuffix("." + INDICATOR)
    if isinstance(component, Implied):
        sources = () if component.origin is None else (component.origin.name,)
        return Name(base, base != text, sources=(text, *sources)).filed("implied")
    while component.parent_block() is not None:
        whole = component.parent_component()
        path.insert(0, (whole.local_name, _plain(component.index()) if whole.is_indexed() else None))
        component = component.parent_block()
    return Name(base, base != text, (), tuple(path) or (("outside", text),), (text,))


def _plain(index: Any) -> Any:
    if type(index) is tuple:
        return tuple(map(_plain, index))
    return index if isinstance(index, int | float | str) else str(index)


def name_of(problem: Problem, component: Component) -> Name:
    if component is None or isinstance(component, Name):
        return component or Name("")
    is_own = problem.copy_of is None or isinstance(component, Implied)
    return own_name(component) if is_own else problem.copy_of.name(component)


def column_name(problem: Problem, column: int) -> Name:
    """The binary of a nested formula has no component."""
    variable = problem.variables[column]
    return (
        Name(f"logic{column}", path=(("logic", column),)) if variable is None else name_of(problem, variable)
    )


def names(problem: Problem) -> list[Name]:
    """One for each column."""
    return [column_name(problem, column) for column in range(len(problem.variables))]


def place(home: Block, name: Name, ctype: Any, expr: Any = None, start: Path = ()) -> Component:
    """A new component under its name, seen from `home`, whose own path is `start`.

    Only a variable may be put through a disjunct. A name that is taken gets `__2`, `__3` and so on.
    """
    path = name.path[len(start) :] if name.path[: len(start)] == start else name.path
    path = path or name.path[-1:]
    for depth, (local, index) in enumerate(path, 1):
        kind = ctype if depth == len(path) else pyo.Block
        for number in itertools.count(1):
            label = local if number == 1 else f"{local}__{number}"
            if not hasattr(home, label):
                given = {} if expr is None or index is not None or kind is pyo.Block else {"expr": expr}
                sparse = {"dense": False} if kind is pyo.Var else {}
                home.add_component(label, kind(**given) if index is None else kind(pyo.Any, **sparse))
                if index is None:
                    home = home.component(label)
                    break
            whole = home.component(label)
            if whole is None or whole.is_indexed() != (index is not None):
                continue
            key = len(whole) + 1 if index is ... else index
            if key in whole._data:
                if kind is pyo.Block and whole.ctype in (kind, Disjunct if ctype is pyo.Var else kind):
                    home = whole[key]
                    break
            elif whole.ctype is kind and index is not None:
                if expr is not None and kind is not pyo.Block:
                    whole[key] = expr
                home = whole[key]
                break
    return home
