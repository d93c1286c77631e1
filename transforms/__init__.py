"""Reformulate, relax, solve, check and compare any Pyomo.GDP model. This package knows no process."""

from transforms.check import Verdict, verify
from transforms.comparison import ContradictionWarning, compare
from transforms.hints import Hints, Move
from transforms.methods import (
    GLOA,
    LBB,
    LOA,
    METHODS,
    MPEC,
    RIC,
    Auto,
    BigM,
    Enumerate,
    Hull,
    Method,
    Search,
    get_method,
)
from transforms.program import Size
from transforms.result import Progress, Result
from transforms.solving import solve

__all__ = [
    "GLOA",
    "LBB",
    "LOA",
    "METHODS",
    "MPEC",
    "RIC",
    "Auto",
    "BigM",
    "ContradictionWarning",
    "Enumerate",
    "Hints",
    "Hull",
    "Method",
    "Move",
    "Progress",
    "Result",
    "Search",
    "Size",
    "Verdict",
    "compare",
    "get_method",
    "solve",
    "verify",
]
