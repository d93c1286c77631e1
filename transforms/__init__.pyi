from transforms.algebra.program import Size as Size
from transforms.checking.check import Verdict as Verdict, check_values as check_values
from transforms.comparison import ContradictionWarning as ContradictionWarning, compare as compare
from transforms.lab.relaxing import relax as relax
from transforms.lab.steps import Stage as Stage, Stages as Stages
from transforms.methods import *
from transforms.model.hints import Hints as Hints, Move as Move
from transforms.running.result import Progress as Progress, Result as Result
from transforms.solving import solve as solve
