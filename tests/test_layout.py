"""A program written against a release finds every name where it was."""

import inspect
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import gdpnet
import transforms

ROOT = Path(__file__).parents[1]
RELEASED = [line.split() for line in (ROOT / "tests/saved/public-names.txt").read_text().splitlines()]


def test_every_released_name_is_in_its_module():
    for module, *names in RELEASED:
        assert [name for name in names if not hasattr(import_module(module), name)] == [], module


@pytest.mark.parametrize(
    "program",
    [
        "from gdpnet.case import Case; import gdpnet; assert Case is gdpnet.Case",
        "from transforms.methods.hull import Hull; import gdpnet.methods; assert Hull is gdpnet.methods.Hull",
        "import disjunctions.product, disjunctions as d; assert callable(d.product) and callable(d.shaft)",
        "import gdpnet.api, gdpnet; assert gdpnet.api.sweep is gdpnet.sweep",
        "from transforms import *; from gdpnet import *; verify, Hints, METHODS, Tighten, load, testing",
        "from gdpnet.reading.cells import Cells; from gdpnet.drawing.plots import plot_progress",
    ],
)
def test_an_old_import_works_as_the_first_line_of_a_program(program):
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == ""


def test_a_renamed_argument_keeps_its_old_name():
    from gdpnet.audit import Audit

    from gdpnet.networks.hydrogen.check import check

    saved, audit = gdpnet.load_result(ROOT / "tests/saved/hydrogen-2-psa.json"), Audit()
    _, total = check(gdpnet.load("hydrogen-2-psa", saved.changes), saved.design.rows(), audit=audit)
    assert audit.passed and total == pytest.approx(saved.objective)


def test_both_solves_spell_out_the_same_options():
    inner, outer = (set(inspect.signature(solve).parameters) for solve in (transforms.solve, gdpnet.solve))
    assert {"time_limit", "gap", "seed", "relaxation", "solver", "solver_options"} <= inner & outer
    with pytest.raises(TypeError, match="timelimit"):
        gdpnet.solve("hydrogen-1", timelimit=1)


def test_a_case_that_was_pickled_still_changes_and_builds():
    case = pickle.loads(pickle.dumps(gdpnet.load("hydrogen-1"))).with_changes({"settings.headers": 1})
    assert case.settings.headers == 1 and case.build().name == "hydrogen-1"
