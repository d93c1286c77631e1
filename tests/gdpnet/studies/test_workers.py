import os
import threading

import pyomo.environ as pyo
import pytest
from awkward import AWKWARD
from battery import linear

import gdpnet
import transforms
from transforms.running import worker


class Fatal(transforms.BigM):
    name = "fatal"

    def tasks(self):
        os._exit(9)


def test_a_lost_worker_costs_one_row():
    table = gdpnet.compare(linear(), ["bigm", Fatal(), "hull", "lbb"], jobs=2)
    assert list(table.status) == ["optimal", "error", "optimal", "optimal"]
    assert "exit status 9" in table.message[1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_spawned_processes_take_a_model_that_holds_a_solver(monkeypatch, jobs):
    monkeypatch.setattr(worker, "START_METHOD", "spawn")
    model = AWKWARD["joules_beside_terajoules"][0]()
    model.solver, model.lock = pyo.SolverFactory("appsi_highs"), threading.Lock()
    other = pyo.ConcreteModel()
    other.x = pyo.Var(bounds=(0, 1))
    other.goal = pyo.Objective(expr=other.x)
    model.solver.solve(other)
    table = gdpnet.compare(model, ["bigm", "hull"][:jobs], jobs=jobs)
    assert list(table.objective) == pytest.approx([3] * jobs)
    assert model.solver is not None
