"""What a method is called in a table, and whose algorithm it is."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Sequence

from transforms.methods.algebraic.transformation import PyomoTransformation
from transforms.methods.base import Method
from transforms.rewriting.steps import Step
from transforms.running.result import GDPOPT, OWN, PYOMO, VARIANT

PYOMO_NAMES = {
    "gdp.bigm": "bigm",
    "gdp.hull": "hull",
    "gdp.mbigm": "mbigm",
    "gdp.binary_multiplication": "binary-mult",
    "gdp.cuttingplane": "cutting-plane",
    "gdp.partition_disjuncts": "psplit",
    "gdpopt.ric": "ric",
    "gdpopt.enumerate": "enumerate",
    "gdpopt.ldsda": "ldsda",
}
"""What Pyomo calls the methods that are its own under our short names too."""

_ALGORITHMS = {
    **{short: GDPOPT if name.startswith("gdpopt.") else PYOMO for name, short in PYOMO_NAMES.items()},
    "hull-exact": PYOMO,
    "gdpopt.gloa": GDPOPT,
    **dict.fromkeys(("loa", "gloa", "lbb", "lbb-bigm", "lbb-hull"), VARIANT),
}


def algorithm_of(method: Method) -> str:
    """Steps and a head start leave it as it is. A user's own class has none, whatever it derives from."""
    kind = type(method)
    if not kind.__module__.startswith("transforms."):
        return ""
    if isinstance(method, PyomoTransformation):
        return PYOMO if method.is_pyomos else ""
    if isinstance(inner := getattr(method, "method", None), Method):
        return algorithm_of(inner)
    return GDPOPT if getattr(method, "gdpopt", False) else _ALGORITHMS.get(kind.name, OWN)


def renamed(method: Method, name: str) -> Method:
    twin = copy.copy(method)
    object.__setattr__(twin, "name", name)
    return twin


def told_apart(methods: Sequence[Method]) -> list[Method]:
    """Where different methods share a name, each gets what sets it apart, as in `hull(epsilon=0.01)`."""
    labelled: list[Method] = []
    for method in methods:
        name = method.name
        if any(other.name == name and not _same(other, method) for other in methods):
            name += f"({', '.join(parts)})" if (parts := _changed(method)) else ""
        label, count = name, 1
        while any(
            done.name == label and not _same(given, method)
            for given, done in zip(methods, labelled, strict=False)
        ):
            label = f"{name} #{(count := count + 1)}"
        labelled.append(method if label == method.name else renamed(method, label))
    return labelled


def _same(a: Method, b: Method) -> bool:
    return type(a) is type(b) and vars(a) == vars(b)


def _changed(value: object) -> list[str]:
    """A user's class, and the fields that are not at their defaults, also in the methods and steps inside."""
    parts = [] if type(value).__module__.startswith("transforms.") else [type(value).__name__]
    for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
        given = getattr(value, field.name)
        default = field.default_factory() if callable(field.default_factory) else field.default
        inner = given if isinstance(given, list | tuple) else [given]
        if inner and field.name in ("method", "steps") and all(isinstance(x, Method | Step) for x in inner):
            parts += [part for one in inner for part in _changed(one)]
        elif field.name not in ("gdpopt", "transformation") and given != default:
            parts.append(f"{field.name}={given!r}")
    return parts
