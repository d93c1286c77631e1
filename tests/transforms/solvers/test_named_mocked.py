"""What named solvers are told, and what is believed of their answers, with a mock in their place."""

import math
import subprocess
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from battery import KNOWN
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition as Ending
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver
from solver_models import program

import transforms
from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.program import Program
from transforms.errors import Unsupported
from transforms.solvers import highs, named, scip
from transforms.solvers.budget import Budget
from transforms.solvers.interfaces import INTERFACES
from transforms.solvers.preparing.kinks import without_abs
from transforms.solvers.selection import Solvers
from transforms.solvers.solver import Request


class Mock:
    """It answers as told. The default is a stop at a point that costs 4.5, reported as the bound too."""

    ending, point, bound, error, message, _log = Ending.maxTimeLimit, (1, 1), 4.5, None, "", ""
    release, missing_bounds = (3, 14, 0), "0"

    def available(self, exception_flag=True):
        return True

    def version(self):
        return self.release

    def solve(self, model, load_solutions, **keywords):
        self.told, self.options = keywords, keywords.get("options")
        if self.error:
            raise self.error
        results = SolverResults()
        results.solver.status = SolverStatus.ok if self.ending == Ending.optimal else SolverStatus.error
        results.solver.termination_condition, results.solver.message = self.ending, self.message
        results.problem.lower_bound, results.problem.missing_bounds = self.bound, self.missing_bounds
        if self.point:
            solution, results._smap = results.solution.add(), SymbolMap()
            solution._cuid = False
            for variable, value in zip(model.x.values(), self.point, strict=False):
                results._smap.addSymbol(variable, variable.name)
                solution.variable[variable.name] = {"Value": value}
        return results


@pytest.fixture
def mock(monkeypatch):
    solver = Mock()
    solver._solver_model = SimpleNamespace()

    def create(name):
        solver.name = name
        return solver

    monkeypatch.setattr(named, "_create", create)
    return solver


@pytest.mark.parametrize(
    ("name", "clock", "gap"),
    [
        ("gurobi", "TimeLimit", "MIPGap"),
        ("gurobi_direct", "TimeLimit", "MIPGap"),
        ("appsi_gurobi", "TimeLimit", "MIPGap"),
        ("cplex_direct", "timelimit", "mip_tolerances_mipgap"),
        ("baron", "MaxTime", "EpsR"),
        ("xpress", "timelimit", "miprelstop"),
        ("mosek", "dparam.optimizer_max_time", "dparam.mio_tol_rel_gap"),
        ("glpk", "tmlim", "mipgap"),
        ("scip_ampl", "limits/time", "limits/gap"),
        ("appsi_highs", "time_limit", "mip_rel_gap"),
        ("gams_v2", "reslim", "optcr"),
    ],
)
def test_the_limits_go_into_the_solvers_own_options(mock, name, clock, gap):
    named.solve(name, program(), 1000, {}, gap=0.01)
    assert 900 < mock.options[clock] <= 1000 and mock.options[gap] == 0.01 and "timelimit" not in mock.told


def test_every_interface_is_told_a_time_and_keeps_the_incumbent(mock):
    for name in INTERFACES:
        outcome = named.solve(name, program(), 1e30, {})
        assert "1000000" in str(mock.told), name
        assert outcome.objective == 4.5 and not outcome.finished, name


def test_gams_gets_statements_and_an_old_ipopt_the_processors_time(mock):
    named.solve("gams", program(), 1e30, {"solver": "baron"}, gap=0.01)
    statements = ["option optcr=0.01;", "option solver=baron;", "option reslim=1000000;"]
    assert mock.told == {"add_options": statements}
    for mock.release, clock in (((3, 13, 2), "max_cpu_time"), ((3, 14, 0), "max_wall_time")):
        named.solve("ipopt", program(), 5, {})
        assert list(mock.options) == [clock]


def test_the_users_options_win_but_cannot_lengthen_the_time(mock):
    named.solve("gurobi", program(), 1000, {"timelimit": 3, "mip_gap": 0.5}, gap=0.01)
    assert mock.options == {"NonConvex": 2, "mip_gap": 0.5, "TimeLimit": 3}
    named.solve("gurobi", program(), 1000, {"TimeLimit": 5000})
    assert mock.options["TimeLimit"] <= 1000
    with pytest.raises(Unsupported, match="must be a number"):
        named.solve("gurobi", program(), 1000, {"TimeLimit": "soon"})


@pytest.mark.parametrize("cautious", [False, True])
@pytest.mark.parametrize("name", ["scip_direct", "scip_persistent", "scip_ampl"])
def test_named_scip_gets_the_safe_settings(mock, name, cautious):
    Solvers.chosen(name).globally("minlp", program("quadratic"), 5, 0.01, tolerance=1e-8, cautious=cautious)
    assert scip.safe_settings(program("quadratic").reduced(), 1e-8, cautious).items() <= mock.options.items()


def test_a_cautious_solve_has_no_presolve(mock):
    Solvers.chosen("gurobi", {"presolve": 2}).globally("minlp", program(), 5, 0.01, cautious=True)
    assert mock.options["Presolve"] == mock.options["DualReductions"] == 0 and "presolve" not in mock.options
    Solvers.chosen("appsi_highs").globally("minlp", program(), 5, 0.01, cautious=True)
    assert mock.options["presolve"] == "off"
    request = Request(Budget(5), settings={"presolve": "on"}, cautious=True)
    assert highs.HIGHS.options(program(), request, {})["presolve"] == "off"


@pytest.mark.parametrize(
    "name", ["gurobi_direct", "gurobi_persistent", "cplex_direct", "xpress", "mosek", "cbc", "glpk", "gams"]
)
def test_the_incumbent_of_a_stopped_continuous_solve_is_no_bound(mock, name):
    assert named.solve(name, program(), 5, {}).bound == -math.inf


def test_the_true_bound_is_taken_where_it_is(mock):
    mock._solver_model.ObjBound = 0.5
    assert named.solve("gurobi_direct", program("quadratic"), 5, {}).bound == 0.5
    mock.bound = 1.25
    assert named.solve("cplex_direct", program("integer"), 5, {}).bound == 1.25
    assert 1.2499 < named.solve("cbc", program("integer"), 5, {}).bound < 1.25
    mock._log = "+   12: mip =   4.500000000e+00 >=   1.200000000e+00  73.3% (3; 0)\n"
    assert named.solve("glpk", program("integer"), 5, {}).bound == pytest.approx(1.2)
    mock.bound = 1e51
    assert named.solve("baron", program(), 5, {}).bound == -math.inf


def test_optimal_within_a_gap_is_not_a_bound_at_the_incumbent(mock):
    mock.ending = Ending.optimal
    assert named.solve("cbc", program("integer"), 5, {}, gap=0.2).bound == pytest.approx(4.0)
    assert named.solve("cbc", program("integer"), 5, {"allowableGap": 9}, gap=0.2).bound == -math.inf


@pytest.mark.parametrize("ending", [Ending.optimal, Ending.infeasible, Ending.unbounded])
@pytest.mark.parametrize("name", ["ipopt", "gams", "knitroampl", "cplex_direct", "baron", "my_gurobi"])
def test_a_solver_that_is_not_global_for_the_program_proves_nothing(mock, name, ending):
    mock.ending, mock.missing_bounds = ending, "2"
    outcome = named.solve(name, program("convex"), 5, {})
    assert outcome.bound == -math.inf and not outcome.unbounded


def test_infeasible_is_believed_only_where_it_is_meant(mock, monkeypatch):
    mock.ending, mock.point = Ending.infeasible, None
    assert named.solve("cbc", program(), 5, {}).bound == math.inf
    assert named.solve("glpk", program(), 5, {}).bound == -math.inf
    either = SimpleNamespace(solver=SimpleNamespace(message="infeasible or unbounded"))
    assert INTERFACES["scip_ampl"].ending(mock, either) == Ending.infeasibleOrUnbounded
    monkeypatch.setattr(
        named, "time", SimpleNamespace(monotonic=iter([now := time.monotonic(), now + 6]).__next__)
    )
    assert named.solve("cbc", program(), 5, {}).bound == -math.inf


@pytest.mark.parametrize("point", [(0, 0), (1, 1.5), (math.nan, 1)])
def test_a_stopped_solvers_infeasible_point_is_dropped(mock, point):
    mock.point = point
    assert named.solve("cbc", program("integer"), 5, {}).point is None


def test_a_failed_solve_keeps_its_incumbent_and_no_bound(mock):
    mock.ending = Ending.error
    outcome = named.solve("gurobi", program(), 5, {})
    assert (outcome.objective, outcome.bound, outcome.doubtful) == (4.5, -math.inf, True)


@pytest.mark.parametrize("method", ["bigm", "gloa", "ric", "enumerate", "lbb", "gdpopt.gloa"])
def test_no_method_proves_with_a_solver_that_stops_empty_handed(mock, method):
    mock.point = None
    result = transforms.solve(KNOWN["bilinear"][0](), method, solver="gurobi_direct", time_limit=1)
    assert result.status in ("no-solution", "feasible") or (
        result.status == "optimal" and result.objective == pytest.approx(KNOWN["bilinear"][1], rel=1e-4)
    )


def test_the_interface_is_chosen_to_fit(mock):
    for feature, name in (("quadratic", "gurobi"), ("nonlinear", "gurobi_direct_minlp")):
        named.solve("gurobi", program(feature), 5, {})
        assert mock.name == name
    mock.available = lambda exception_flag: False
    with pytest.raises(Unsupported, match="gurobi_direct_minlp"):
        named.solve("gurobi", program("nonlinear"), 5, {})


def test_a_persistent_interface_is_given_the_model_first(monkeypatch):
    class Persistent(Mock, PersistentSolver):
        options = None

        def __init__(self):
            self.models = []

        def set_instance(self, model):
            self.models.append(model)

    solver = Persistent()
    monkeypatch.setattr(named, "_create", lambda _: solver)
    assert named.solve("cplex_persistent", program(), 5, {}).objective == 4.5 and len(solver.models) == 1


@pytest.mark.parametrize(
    ("name", "feature", "reason"),
    [
        ("cbc", "convex", "linear models only"),
        ("cplex", "nonlinear", "linear and quadratic models only"),
        ("mosek", "quadratic", "convex models only"),
        ("ipopt", "integer", "no integer variables"),
        ("baron", "sine", "no function sin"),
    ],
)
def test_what_does_not_fit_is_refused_before_the_solve(mock, name, feature, reason):
    with pytest.raises(Unsupported, match=reason):
        named.solve(name, program(feature), 5, {})
    assert not hasattr(mock, "told")


def test_a_solvers_own_errors_become_answers(mock):
    mock.error = RuntimeError("Model too large for size-limited license")
    result = transforms.solve(KNOWN["linear"][0](), "bigm", solver="gurobi")
    assert result.status == "unsupported" and "no licence" in result.message
    mock.error = subprocess.TimeoutExpired("cbc", 5)
    assert named.solve("cbc", program(), 5, {}).bound == -math.inf


def test_on_unsafe_numbers_a_missing_licence_is_said_and_another_refusal_is_a_doubt(mock):
    unsafe = replace(program(), objective=Expr(linear={0: 1e12}))
    mock.error = RuntimeError("Model too large for size-limited license")
    with pytest.raises(Unsupported, match="no licence"):
        named.solve("gurobi", unsafe, 5, {})
    mock.error = RuntimeError("a coefficient is too large")
    assert named.solve("gurobi", unsafe, 5, {}).doubtful


@pytest.mark.parametrize(
    ("solver", "options", "reason"),
    [
        ({"mip": "ipopt"}, {}, "no integer"),
        ({"nlp": "cbc"}, {}, "linear models only"),
        ("gdpopt.loa", {}, "cannot serve"),
        ("nonsense", {}, "not installed"),
        ("scip_direct", {"nonsense": 1}, "SCIP has no option"),
    ],
)
def test_a_wrong_choice_is_an_input_error(mock, solver, options, reason):
    with pytest.raises(ValueError, match=reason):
        Solvers.chosen(solver, options)


@pytest.mark.parametrize(("low", "high"), [(-3, 5), (-1e7, 5), (2, 5), (-5, -2)])
def test_abs_is_rewritten_exactly(low, high):
    magnitude = call("abs", unit_expr(0))
    given = Program([low], [high], [False], [], magnitude)
    for sign, optimum in ((1, max(low, -high, 0)), (-1, -max(-low, high))):
        rewritten = without_abs(replace(given, objective=Expr().add(magnitude, sign)))
        assert not rewritten.objective.terms
        assert scip.solve(rewritten, 10).objective == pytest.approx(optimum, abs=1e-6)
    assert len(given.integer) == 1
