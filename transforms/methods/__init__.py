"""The methods, one to a file, and their short names."""

from __future__ import annotations

from abc import ABCMeta as _Abstract
from typing import TYPE_CHECKING

from pyomo.environ import Transformation as _Transformation, TransformationFactory as _Factory

from transforms.methods.algebraic.bigm import BigM
from transforms.methods.algebraic.binary_multiplication import BinaryMultiplication
from transforms.methods.algebraic.cutting_plane import CuttingPlane
from transforms.methods.algebraic.hull import ExactHull, Hull
from transforms.methods.algebraic.mbigm import MultipleBigM
from transforms.methods.algebraic.mixed import Hybrid, Mixed
from transforms.methods.algebraic.psplit import PSplit
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.methods.algebraic.transformation import (
    PyomoTransformation,
    as_step as _as_step,
    is_transformation as _is_transformation,
)
from transforms.methods.auto.method import Auto
from transforms.methods.base import Method
from transforms.methods.enveloped.gloa import GLOA
from transforms.methods.enveloped.tree import LBBBigM, LBBHull
from transforms.methods.indicator import Indicator
from transforms.methods.logic_based.enumerate import Enumerate
from transforms.methods.logic_based.gdpopt import LogicBased
from transforms.methods.logic_based.gloa import GDPoptGLOA
from transforms.methods.logic_based.lbb import LBB
from transforms.methods.logic_based.ldsda import LDSDA
from transforms.methods.logic_based.loa import LOA
from transforms.methods.logic_based.ric import RIC
from transforms.methods.mpec import MPEC
from transforms.methods.names import PYOMO_NAMES as _PYOMO_NAMES, renamed as _renamed
from transforms.methods.prepared import Prepared
from transforms.methods.search import HeadStart, Search
from transforms.rewriting.steps import STEPS, BasicSteps, LiftNesting, Step, Tighten

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        *(
            Auto,
            BigM,
            Hull,
            MultipleBigM,
            ExactHull,
            BinaryMultiplication,
            CuttingPlane,
            PSplit,
            Hybrid,
            Indicator,
        ),
        *(LOA, GLOA, LBB, LBBBigM, LBBHull, RIC, Enumerate, LDSDA, Search, MPEC),
    )
}

_AS_IN_PYOMO: dict[str, Method] = {
    **{method.name: method for method in (LOA(gdpopt=True), LBB(gdpopt=True), GDPoptGLOA())},
    **{name: _renamed(METHODS[short](), name) for name, short in _PYOMO_NAMES.items()},
}


def get_method(method: str | Method | _Transformation) -> Method:
    """A method from its name, after any steps as in `search+tighten+hull`, or the method itself.

    A Pyomo transformation is one too, as an object or by its registered name.
    """
    if isinstance(method, Method):
        return method
    if _is_transformation(method):
        return _transformation(method)
    *steps, name = map(_spelt, str(method).split("+"))
    if "search" in steps:
        return HeadStart(get_method("+".join([*(step for step in steps if step != "search"), name])))
    if name in STEPS:
        raise ValueError(f"{name} is a step, and goes before a method, as in {name}+hull")
    if name not in METHODS and name not in _AS_IN_PYOMO and name not in _Factory:
        raise ValueError(
            f"unknown method {method!r}: choose from {', '.join([*METHODS, *_AS_IN_PYOMO])}, "
            "or name a registered Pyomo transformation"
        )
    for step in steps:
        if step not in STEPS and step not in _Factory:
            raise ValueError(f"unknown step '{step}' in {method!r}: choose from {', '.join(STEPS)}")
    chosen = METHODS[name]() if name in METHODS else _AS_IN_PYOMO.get(name) or _transformation(name)
    links = [STEPS[step]() if step in STEPS else _as_step(step) for step in steps]
    return Prepared(links, chosen) if steps else chosen


def _spelt(word: str) -> str:
    """Our names are taken in any case, and Pyomo's factory minds it."""
    word, ours = word.strip(), (*METHODS, *STEPS)
    return word if word in _Factory and word.lower() not in ours else word.lower()


def _transformation(given: str | _Transformation) -> Method:
    """An object of Pyomo's means what its name means."""
    step = _as_step(given)
    if isinstance(step, PyomoTransformation) and step.is_pyomos and step.name in _AS_IN_PYOMO:
        return _AS_IN_PYOMO[step.name]
    if not isinstance(step, Method):
        raise ValueError(f"{step.name} is a step, and goes before a method, as in {step.name}+hull")
    return step


if not TYPE_CHECKING:  # which takes every name here as public by itself
    __all__ = [
        "METHODS",
        "get_method",
        *(name for name, x in dict(vars()).items() if isinstance(x, _Abstract)),
    ]
