from . import testing
from .api import compare, study, sweep
from .case import Case
from .design import Design
from .drawing.plots import plot_profiles, plot_progress, plot_relaxations, plot_sweep
from .errors import InputError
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
from .solving import solve
from .tables import save_table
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
    "list_cases",
    "load",
    "plot_profiles",
    "plot_progress",
    "plot_relaxations",
    "plot_sweep",
    "reformulate",
    "save_table",
    "solve",
    "strength",
    "study",
    "sweep",
    "testing",
]
