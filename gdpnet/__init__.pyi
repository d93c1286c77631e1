from gdpnet import library as library, testing as testing
from gdpnet.errors import InputError as InputError, InputWarning as InputWarning
from gdpnet.inputs.loading import list_cases as list_cases, load as load
from gdpnet.inputs.templates import new_case as new_case
from gdpnet.networks.common.blocks.design import block_streams as block_streams, plot_grid as plot_grid
from gdpnet.networks.common.blocks.model import block_model as block_model
from gdpnet.networks.common.blocks.ports import Port as Port
from gdpnet.networks.common.blocks.symmetry import break_symmetry as break_symmetry
from gdpnet.networks.common.case import Case as Case
from gdpnet.networks.common.design import Design as Design
from gdpnet.networks.common.given import DesignError as DesignError
from gdpnet.networks.common.grid import Grid as Grid
from gdpnet.outputs.experiment import Experiment as Experiment, experiment as experiment
from gdpnet.outputs.plots import (
    plot_profiles as plot_profiles,
    plot_relaxations as plot_relaxations,
    plot_sweep as plot_sweep,
)
from gdpnet.outputs.saving import load_result as load_result, save_result as save_result
from gdpnet.outputs.tables import save_table as save_table
from gdpnet.outputs.targets import Targets as Targets, targets as targets
from gdpnet.outputs.tree import plot_tree as plot_tree
from gdpnet.solving.checking import check as check
from gdpnet.solving.conflicts import find_conflicts as find_conflicts
from gdpnet.solving.evaluating import evaluate as evaluate
from gdpnet.solving.progress import plot_progress as plot_progress
from gdpnet.solving.result import Result as Result
from gdpnet.solving.solver import solve as solve
from gdpnet.studies.formulations import DisagreementWarning as DisagreementWarning
from gdpnet.studies.lab import (
    disjunctions as disjunctions,
    explain as explain,
    export as export,
    reformulate as reformulate,
    relax as relax,
    steps as steps,
)
from gdpnet.studies.strength import Strength as Strength, strength as strength
from gdpnet.studies.study import compare as compare, study as study, sweep as sweep
from gdpnet.studies.surveys import relaxations as relaxations, statistics as statistics
from transforms.comparison import ContradictionWarning as ContradictionWarning
from transforms.methods import *

__version__: str
