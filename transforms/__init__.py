"""Reformulate, relax, solve, check and compare any Pyomo.GDP model. This package knows no process."""

from transforms.check import Verdict, verify
from transforms.comparison import ContradictionWarning, compare
from transforms.hints import Hints, Move
from transforms.methods import (
    GLOA,
    LBB,
    LDSDA,
    LOA,
    METHODS,
    MPEC,
    RIC,
    Auto,
    BigM,
    BinaryMultiplication,
    CuttingPlane,
    Enumerate,
    ExactHull,
    Hull,
    Method,
    MultipleBigM,
    Prepared,
    PSplit,
    Search,
    get_method,
)
from transforms.program import Size
from transforms.result import Progress, Result
from transforms.solving import solve
from transforms.steps import BasicSteps, Step, Tighten

__all__ = [
    "GLOA",
    "LBB",
    "LDSDA",
    "LOA",
    "METHODS",
    "MPEC",
    "RIC",
    "Auto",
    "BasicSteps",
    "BigM",
    "BinaryMultiplication",
    "ContradictionWarning",
    "CuttingPlane",
    "Enumerate",
    "ExactHull",
    "Hints",
    "Hull",
    "Method",
    "Move",
    "MultipleBigM",
    "PSplit",
    "Prepared",
    "Progress",
    "Result",
    "Search",
    "Size",
    "Step",
    "Tighten",
    "Verdict",
    "compare",
    "get_method",
    "solve",
    "verify",
]
