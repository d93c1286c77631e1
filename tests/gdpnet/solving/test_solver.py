import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from heat_cases import network, random_streams, stream

import gdpnet
import transforms
from transforms.checking.idle import without_idle_units
from transforms.checking.polish import polish
from transforms.interpreter.alarm import OutOfTime, alarm
from transforms.model.problem import Problem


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


def test_a_build_is_stopped_in_any_thread():
    case = network(random_streams(random.Random(0), 70), {"settings.stages": 30})

    def build_late():
        with alarm(0), pytest.raises(OutOfTime) as stop:
            case.build()
        return [entry.name for entry in stop.traceback]

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(build_late).result()[-3:] == ["exchanger", "choose", "check_time"]


def test_an_exchanger_with_no_duty_is_taken_out():
    """The two streams serve each other, so the heater and the cooler do nothing."""
    model = network([stream("H", 500, 400), stream("C", 300, 400)]).build(strengthen=False)
    problem = Problem(model)
    transforms.solve(model)
    point = problem.start()
    for choice in problem.disjunctions:
        for member in choice.members:
            point[member] = float(problem.disjuncts[member].local_name == "present")
    wasteful = polish(problem, point, 5)
    assert wasteful[0] == pytest.approx(300, abs=1e-3)
    assert without_idle_units(problem, wasteful, 5)[0] == pytest.approx(100, abs=1e-3)
