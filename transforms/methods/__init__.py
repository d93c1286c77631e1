"""The methods, one to a file, and their short names."""

from __future__ import annotations

from transforms.methods.auto import Auto
from transforms.methods.base import Method
from transforms.methods.bigm import BigM
from transforms.methods.binary_multiplication import BinaryMultiplication
from transforms.methods.cutting_plane import CuttingPlane
from transforms.methods.enumerate import Enumerate
from transforms.methods.gdpopt import LogicBased
from transforms.methods.hull import ExactHull, Hull
from transforms.methods.lbb import LBB
from transforms.methods.ldsda import LDSDA
from transforms.methods.loa import GLOA, LOA
from transforms.methods.mbigm import MultipleBigM
from transforms.methods.mpec import MPEC
from transforms.methods.prepared import Prepared
from transforms.methods.psplit import PSplit
from transforms.methods.reformulation import Reformulation
from transforms.methods.ric import RIC
from transforms.methods.search import Search
from transforms.steps import STEPS

__all__ = [
    "GLOA",
    "LBB",
    "LDSDA",
    "LOA",
    "METHODS",
    "MPEC",
    "RIC",
    "Auto",
    "BigM",
    "BinaryMultiplication",
    "CuttingPlane",
    "Enumerate",
    "ExactHull",
    "Hull",
    "LogicBased",
    "Method",
    "MultipleBigM",
    "PSplit",
    "Prepared",
    "Reformulation",
    "Search",
]

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        *(Auto, BigM, Hull, MultipleBigM, ExactHull, BinaryMultiplication, CuttingPlane, PSplit),
        *(LOA, LBB, RIC, Enumerate, LDSDA, Search, MPEC, GLOA),
    )
}


def get_method(method: str | Method) -> Method:
    """A method from its short name, after any steps as in `tighten+hull`, or the method itself."""
    if isinstance(method, Method):
        return method
    *steps, name = (word.strip().lower() for word in str(method).split("+"))
    if name in STEPS:
        raise ValueError(f"{name} is a step, and goes before a method, as in {name}+hull")
    if name not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    for step in steps:
        if step not in STEPS:
            raise ValueError(f"unknown step '{step}' in {method!r}: choose from {', '.join(STEPS)}")
    return Prepared([STEPS[step]() for step in steps], METHODS[name]()) if steps else METHODS[name]()
