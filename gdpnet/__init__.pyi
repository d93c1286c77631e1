from . import testing
from .api import compare, study, sweep
from .case import Case
from .conflicts import find_conflicts
from .design import Design
from .drawing.plots import plot_profiles, plot_progress, plot_relaxations, plot_sweep
from .errors import InputError, InputWarning
from .lab import Strength, disjunctions, explain, export, reformulate, strength
from .loading import list_cases, load
from .methods import (
    LBB,
    LDSDA,
    LOA,
    MPEC,
    RIC,
    Auto,
    BasicSteps,
    BigM,
    BinaryMultiplication,
    ContradictionWarning,
    CuttingPlane,
    Enumerate,
    ExactHull,
    Hull,
    Method,
    MultipleBigM,
    Prepared,
    PSplit,
    Search,
    Tighten,
)
from .result import Result
from .saving import load_result, save_result
from .solving import solve
from .tables import save_table
from .templates import new_case
from .verification import check

__version__: str
__all__ = [
    "LBB",
    "LDSDA",
    "LOA",
    "MPEC",
    "RIC",
    "Auto",
    "BasicSteps",
    "BigM",
    "BinaryMultiplication",
    "Case",
    "ContradictionWarning",
    "CuttingPlane",
    "Design",
    "Enumerate",
    "ExactHull",
    "Hull",
    "InputError",
    "InputWarning",
    "Method",
    "MultipleBigM",
    "PSplit",
    "Prepared",
    "Result",
    "Search",
    "Strength",
    "Tighten",
    "check",
    "compare",
    "disjunctions",
    "explain",
    "export",
    "find_conflicts",
    "list_cases",
    "load",
    "load_result",
    "new_case",
    "plot_profiles",
    "plot_progress",
    "plot_relaxations",
    "plot_sweep",
    "reformulate",
    "save_result",
    "save_table",
    "solve",
    "strength",
    "study",
    "sweep",
    "testing",
]
