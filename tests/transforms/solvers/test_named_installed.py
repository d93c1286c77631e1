"""Named solvers, for real. A solver that is not installed is skipped."""

import math

import pytest
from battery import KNOWN
from solver_models import market_split, program, spread

import gdpnet
import transforms
from transforms.errors import Unsupported
from transforms.solvers import named
from transforms.solvers.interfaces import INTERFACES
from transforms.solvers.solver import LINEAR, NONLINEAR


def one_thread(name):
    """The options for this solver, if it is installed."""
    if not named.available(name):
        pytest.skip(f"{name} is not installed")
    return {"threads": 1} if any(maker in name for maker in ("gurobi", "cplex", "xpress")) else {}


def proving(degree):
    return [name for name, one in INTERFACES.items() if one.proves >= degree]


@pytest.mark.parametrize("cautious", [False, True])
@pytest.mark.parametrize("name", proving(LINEAR))
def test_linear_programs_are_settled(name, cautious):
    settings = one_thread(name)
    for features, optimum in (((), 1.125), (("integer",), 1.5)):
        found, none, endless = (
            named.solve(name, program(*features, extra), 20, settings, gap=1e-6, cautious=cautious)
            for extra in ("", "infeasible", "unbounded")
        )
        assert found.finished and found.objective == pytest.approx(optimum)
        assert found.bound == pytest.approx(optimum) and none.bound == math.inf
        assert endless.unbounded and endless.bound == -math.inf


@pytest.mark.parametrize("name", proving(NONLINEAR))
def test_nonlinear_programs_are_proved(name):
    cases = {("quadratic",): 1.95293, ("nonlinear",): 1.6477, ("nonlinear", "integer"): 2}
    for features, optimum in cases.items():
        found = named.solve(name, program(*features), 20, one_thread(name), gap=1e-6)
        assert [found.objective, found.bound] == pytest.approx([optimum, optimum], abs=1e-4)


@pytest.mark.parametrize("name", proving(LINEAR))
def test_a_stopped_solve_keeps_its_incumbent_and_a_true_bound(name):
    found = named.solve(name, market_split(), 0.7, one_thread(name), gap=1e-6)
    assert not found.finished and 100 < found.objective < math.inf
    assert 99 < found.bound <= 100 + 1e-6


@pytest.mark.parametrize("name", proving(LINEAR))
def test_a_wide_gap_ends_the_solve_but_is_no_proof(name):
    found = named.solve(name, market_split(), 20, one_thread(name), gap=0.98)
    assert found.finished and -math.inf < found.bound <= 100 + 1e-6


@pytest.mark.parametrize("name", ["ipopt", "ipopt_v2", "appsi_ipopt"])
def test_a_local_solver_proves_nothing(name):
    found = named.solve(name, program("nonlinear"), 20, one_thread(name))
    assert found.finished and found.objective == pytest.approx(1.6477, abs=1e-4)
    assert found.bound == named.solve(name, program("infeasible"), 20, {}).bound == -math.inf


@pytest.mark.parametrize("name", ["gurobi", "gurobi_direct", "gurobi_persistent"])
@pytest.mark.parametrize("method", ["gloa", "ric", "enumerate"])
def test_a_stopped_subproblem_is_no_optimum(name, method):
    result = transforms.solve(spread(), method, time_limit=2, solver=name, solver_options=one_thread(name))
    assert result.status == "feasible" and (result.bound is None or result.bound >= 12.174)


def test_gurobi_takes_a_heat_network():
    options = {"solver": "gurobi", "solver_options": one_thread("gurobi"), "time_limit": 5}
    result = gdpnet.solve("hen-4-streams", "bigm", **options)
    assert result.verified and result.bound <= 154_995.5 <= result.objective + 0.1


@pytest.mark.parametrize("name", ["gurobi", "cplex_direct", "cbc", "glpk", "ipopt"])
def test_an_unknown_option_is_no_crash(name):
    settings = one_thread(name) | {"nonsense": 1}
    try:
        assert named.solve(name, program(), 20, settings).bound <= 1.125 + 1e-6
    except Unsupported as refusal:
        assert name in str(refusal)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "role", "name"),
    [
        ("bigm", "minlp", "gurobi"),
        ("hull", "minlp", "gurobi_persistent"),
        ("enumerate", "minlp", "gurobi_direct"),
        ("bigm", "minlp", "scip_persistent"),
        ("bigm", "minlp", "scip_ampl"),
        ("ric", "mip", "cbc"),
        ("gloa", "mip", "glpk"),
        ("ric", "mip", "cplex_direct"),
    ],
)
def test_known_answers(method, role, name):
    options = {f"{role}:{key}": value for key, value in one_thread(name).items()}
    for title, (build, answer, _) in KNOWN.items():
        result = transforms.solve(build(), method, solver={role: name}, solver_options=options, time_limit=10)
        if result.status == "unsupported":
            assert transforms.solve(build(), method).status == "unsupported", title
        else:
            assert result.status == ("infeasible" if answer is None else "optimal"), (title, result.message)
            assert answer is None or result.objective == pytest.approx(answer, rel=1e-4, abs=1e-4), title
