"""What holds however short the time, large the case or unlucky the process."""

import os
import random
import threading

import pyomo.environ as pyo
import pytest
from awkward import AWKWARD
from heat_cases import network, random_streams, stream

import gdpnet
import transforms
from transforms import worker
from transforms.alarm import OutOfTime, alarm
from transforms.idle import without_idle_units
from transforms.polish import polish
from transforms.problem import Problem


def test_a_design_that_costs_nothing_passes_its_check():
    case = {
        "kind": "hydrogen",
        "units": {"flow": "mol/s", "purity": "%"},
        "settings": {"headers": 1},
        "utilities": [{"name": "reformer", "purity": 97}],
        "sources": [{"name": "purge", "flow": 50, "purity": 90}],
        "sinks": [{"name": "unit", "flow": 20, "min_purity": 80}],
    }
    result = gdpnet.solve(case)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


def test_a_network_too_large_to_build_is_served_by_utilities():
    case = network(random_streams(random.Random(0), 70), {"settings.stages": 30})
    result = gdpnet.solve(case, time_limit=0.5)
    assert (result.status, result.bound) == ("feasible", None)
    assert "too large to build" in result.message and "utilities alone" in result.message
    assert gdpnet.check(case, result).passed and len(result.design.exchangers) == 70


def test_a_named_method_is_not_given_another_methods_design():
    case = network(random_streams(random.Random(0), 70), {"settings.stages": 30})
    assert gdpnet.solve(case, "bigm", time_limit=0.1).status == "no-solution"


def test_the_alarm_stops_a_loop_and_rings_no_more():
    with pytest.raises(OutOfTime), alarm(0.01):
        while True:
            pass
    with alarm(60):
        assert sum(range(1000)) == 499_500


def test_an_exchanger_with_no_duty_is_taken_out():
    """The two streams serve each other, so the heater and the cooler do nothing."""
    model = network([stream("H", 500, 400), stream("C", 300, 400)]).build(strengthen=False)
    problem = Problem(model)
    transforms.solve(model)
    point = problem.start()
    for choice in problem.choices:
        for member in choice.members:
            point[member] = float(problem.disjuncts[member].local_name == "present")
    wasteful = polish(problem, point, 5)
    assert wasteful[0] == pytest.approx(300, abs=1e-3)
    assert without_idle_units(problem, wasteful, 5)[0] == pytest.approx(100, abs=1e-3)


class Fatal(transforms.BigM):
    name = "fatal"

    def tasks(self):
        os._exit(9)


def test_a_lost_worker_costs_one_row():
    table = gdpnet.compare(AWKWARD["kink"][0](), ["bigm", Fatal(), "hull", "lbb"], jobs=2)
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
