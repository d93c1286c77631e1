"""A user's own Pyomo transformation as the method of a command."""

import json

import pytest

OWN = """
import pyomo.environ as pyo
from pyomo.gdp import Disjunction


@pyo.TransformationFactory.register("own.loose")
class Loose(pyo.Transformation):
    def _apply_to(self, model):
        pyo.TransformationFactory("gdp.bigm").apply_to(model, bigM=100)


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.pick = Disjunction(expr=[[m.x == 3], [m.x >= 7]])
    m.cost = pyo.Objective(expr=m.x)
    return m
"""


@pytest.mark.parametrize("method", ["own.loose", "own.py:Loose"])
def test_it_is_named_as_registered_or_by_its_class(method, tmp_path, run):
    (tmp_path / "own.py").write_text(OWN)
    assert run("solve", "own.py:build", "--method", method, "--json", "out.json")[0] == 0
    result = json.loads((tmp_path / "out.json").read_text())
    assert (result["status"], result["objective"]) == ("feasible", pytest.approx(3))
