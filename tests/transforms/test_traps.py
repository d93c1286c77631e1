"""Where Pyomo, GDPopt or a solver would raise, hang or claim too much."""

import gc
import itertools
import math
import os
import random
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import battery
import highspy
import pyomo.environ as pyo
import pytest
from battery import KNOWN
from pyomo.gdp import Disjunct, Disjunction

import transforms
from disjunctions import choose
from transforms.model.convexity import is_convex
from transforms.model.problem import Problem
from transforms.running import worker
from transforms.solvers import highs, local, scip
from transforms.solvers.outcome import Outcome

EXACT = ["auto", "bigm", "hull", "lbb", "ric", "enumerate"]


@dataclass(frozen=True)
class Scripted(transforms.Method):
    """Offers x = 4, y = 2 to the linear model, at a cost of 8, and then does as it is told."""

    name = "scripted"
    then: object
    offers: bool = True

    def run(self, run):
        if self.offers:
            run.offer([1, 0, 4, 2])
        self.then(run)


def test_the_model_is_left_solvable_and_holds_the_answer():
    model = battery.nested()
    before = [(c.name, c.active) for c in model.component_objects(descend_into=(pyo.Block, Disjunct))]
    for method in ("bigm", "loa", "hull", "lbb"):
        result = transforms.solve(model, method)
        assert (model.x.value, model.y.value) == pytest.approx((2, 3))
        assert result.choices == {"left.inner": ["left.inner_disjuncts[1]"], "pick": ["left"]}
    assert before == [(c.name, c.active) for c in model.component_objects(descend_into=(pyo.Block, Disjunct))]
    assert not any(v.fixed for v in model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)))


def test_the_check_sees_each_kind_of_violation():
    for spoil, where in [
        (lambda m: m.x.set_value(11, skip_validation=True), "x"),
        (lambda m: m.x.set_value(0), "a[1].floor"),
        (lambda m: m.a[1].indicator_var.set_value(False), "first"),
        (lambda m: m.flag.set_value(True), "needs"),
        (lambda m: m.add_component("cap", pyo.Constraint(expr=m.y <= 1)), "cap"),
    ]:
        model = battery.logical()
        transforms.solve(model, "bigm")
        spoil(model)
        verdict = transforms.check_values(model)
        assert (verdict.passed, verdict.where) == (False, where)


@pytest.mark.parametrize("seed", range(40))
def test_logic_rows_match_the_truth_table(seed):
    rng = random.Random(seed)
    m = pyo.ConcreteModel()
    m.b = pyo.BooleanVar(range(4))

    def formula(depth):
        if not depth:
            return m.b[rng.randrange(4)]
        a, b, c = (formula(rng.randrange(depth)) for _ in range(3))
        counts = [count(rng.randrange(4), a, b, c) for count in (pyo.exactly, pyo.atleast, pyo.atmost)]
        return rng.choice([~a, a & b, pyo.lor(a, b, c), a.implies(b), a.equivalent_to(b), a.xor(b), *counts])

    m.rule = pyo.LogicalConstraint(expr=formula(3))
    problem = Problem(m)
    for values in itertools.product([False, True], repeat=4):
        program = problem.program()
        for b, value in zip(m.b.values(), values, strict=True):
            b.set_value(value)
            if (column := problem.find(b)) is not None:
                program.lower[column] = program.upper[column] = float(value)
        assert (scip.solve(program, 10).point is not None) == bool(pyo.value(m.rule.expr))


def unbounded_variables():
    m = battery.plane(0, None)
    m.z = pyo.Var(bounds=(0, 1))
    m.pick = Disjunction(expr=[[m.x <= 3, m.y >= 1], [m.y <= 2, m.x + m.z >= 5]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


@pytest.mark.parametrize("method", ["bigm", "hull", "loa", "lbb", "ric"])
def test_every_variable_without_bounds_is_named(method):
    result = transforms.solve(unbounded_variables(), method)
    assert (result.status, result.bound) == ("unsupported", None)
    assert result.message.endswith(": x, y")


def test_auto_needs_no_bounds():
    result = transforms.solve(unbounded_variables())
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))


@pytest.mark.parametrize("method", ["auto", "bigm", "loa", "lbb", "ric"])
def test_big_m_needs_a_bound_only_on_the_side_it_relaxes(method):
    m = battery.plane(0, None)
    m.pick = Disjunction(expr=[[m.x >= 3], [m.y >= 2]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    assert transforms.solve(m, method).objective == pytest.approx(2)


def test_a_big_m_suffix_is_no_proof_unless_trusted():
    model = unbounded_variables()
    model.BigM = pyo.Suffix()
    model.BigM[None] = 100
    result = transforms.solve(model, "bigm")
    assert (result.status, result.objective, result.bound) == ("feasible", 1, None)
    assert transforms.solve(model, transforms.BigM(trust_suffixes=True)).status == "optimal"


def test_a_big_m_suffix_that_is_too_small_cuts_nothing_off():
    model = battery.linear()
    model.BigM = pyo.Suffix()
    model.BigM[None] = 0.1
    assert transforms.solve(model, "bigm").objective == pytest.approx(7)


@pytest.mark.parametrize("method", EXACT)
def test_a_function_undefined_outside_its_disjunct_cuts_nothing_off(method):
    m = battery.plane()
    m.pick = Disjunction(expr=[[pyo.sqrt(m.x - 2) <= m.y, m.x >= 3], [m.x <= 1]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    result = transforms.solve(m, method)
    if method == "bigm":
        assert result.status == "unsupported" and "pick_disjuncts[0].constraint[1]" in result.message
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


def test_the_hull_reports_the_true_value_not_its_epsilon_one():
    result = transforms.solve(battery.circles(), transforms.Hull(epsilon=0.01))
    assert result.objective == pytest.approx(16, abs=1e-7)


@pytest.mark.parametrize("method", [*EXACT, "loa"])
def test_an_unbounded_objective_is_named(method):
    m = battery.linear()
    m.free = pyo.Var()
    m.objective.expr += m.free
    result = transforms.solve(m, method)
    assert result.status == "error" and "unbounded" in result.message


def test_highs_settles_infeasible_or_unbounded():
    m = battery.plane(None, None)
    m.n = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 9))
    m.ray = pyo.Constraint(expr=m.x <= m.y)
    m.objective = pyo.Objective(expr=m.x + m.n[0])
    assert highs.solve(Problem(m).program(), 10).unbounded
    m.odd = pyo.Constraint(expr=2 * m.n[0] - 2 * m.n[1] == 1)
    assert highs.solve(Problem(m).program(), 10).bound == math.inf


def test_highs_runs_after_the_user_ran_it_on_other_threads():
    theirs = highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)
    theirs.setOptionValue("threads", 2)
    theirs.run()
    m = battery.plane(0, 5)
    m.sum = pyo.Constraint(expr=m.x + m.y >= 3)
    m.objective = pyo.Objective(expr=m.x + 2 * m.y)
    assert highs.solve(Problem(m).program(), 10).bound == pytest.approx(3)


def test_loa_goes_on_without_the_local_solver_and_its_duals(monkeypatch):
    monkeypatch.setattr(local.Pounce, "solve", lambda *args, **options: Outcome())
    result = transforms.solve(battery.bilinear(), "loa")
    assert (result.status, result.objective) == ("feasible", pytest.approx(4, rel=1e-4))


@pytest.mark.parametrize("method", ["bigm", "lbb", "ric", "loa", "enumerate"])
def test_a_subsolver_stopped_by_a_limit_is_not_infeasibility(method, monkeypatch):
    monkeypatch.setattr(scip.Scip, "solve", lambda *args, **options: Outcome())
    assert transforms.solve(battery.circles(), method).status == "no-solution"


def test_lbb_keeps_its_incumbent_at_a_limit(monkeypatch):
    real = scip.Scip.solve

    def cut_short(*args, **options):
        found = real(*args, **{**options, "on_progress": None})
        return Outcome(found.point, found.objective)

    monkeypatch.setattr(scip.Scip, "solve", cut_short)
    result = transforms.solve(battery.linear(), "lbb")
    assert (result.status, result.objective, result.bound) == ("feasible", 7, None)


def test_a_finished_solve_reports_no_bound_into_a_later_one(monkeypatch):
    """SCIP fires a last bound event when the garbage collector frees its model."""
    monkeypatch.setattr(scip, "_TICK", 0)
    heard = []
    program = Problem(battery.circles()).fixed([1, 0, 0, 0])
    scip.solve(program, 10, 0.1, on_progress=lambda bound, nodes: bool(heard.append(bound)))
    count = len(heard)
    gc.collect()
    assert len(heard) == count > 0


def test_convexity_is_certified_only_where_it_holds():
    for build, _, convex in battery.KNOWN.values():
        if build is not battery.nested_and_unchosen:
            assert is_convex(Problem(build())) == convex, build.__name__


def test_gloa_proves_a_nonconvex_optimum():
    build, answer, _ = KNOWN["bilinear"]
    result = transforms.solve(build(), "gloa")
    assert (result.status, result.objective) == ("optimal", pytest.approx(answer, rel=1e-4))


def test_what_cannot_be_read_is_named():
    m = battery.linear()
    m.special = pyo.Constraint(expr=pyo.floor(m.x) >= 1)
    assert transforms.solve(m).message.startswith(
        "special: the solvers cannot take the operation 'floor': use an"
    )
    m = battery.linear()
    m.stray = Disjunct()
    assert "stray" in transforms.solve(m).message


def test_solver_output_stays_out_of_the_terminal(capfd):
    transforms.solve(battery.linear(), Scripted(lambda run: [os.write(fd, b"noise") for fd in (1, 2)]))
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_solver_that_overruns_is_stopped_and_its_design_kept():
    result = transforms.solve(battery.linear(), Scripted(lambda run: time.sleep(3600)), time_limit=1)
    assert (result.status, result.objective, result.message) == ("feasible", 8, "stopped at the time limit")


def test_ctrl_c_returns_the_best_design_so_far():
    pressed = []

    def press_once(state):
        if state.objective is not None and not pressed:
            pressed.append(state)
            raise KeyboardInterrupt

    method = Scripted(lambda run: time.sleep(3600))
    result = transforms.solve(battery.linear(), method, time_limit=3600, progress=press_once)
    assert (result.status, result.objective, result.interrupted) == ("feasible", 8, True)


def test_a_crash_is_one_error_row():
    crash = Scripted(lambda run: os.kill(os.getpid(), signal.SIGKILL), offers=False)
    table = transforms.compare(battery.linear(), ["bigm", crash, "hull"])
    assert list(table.status) == ["optimal", "error", "optimal"]
    assert table.message[1] == "the solver crashed (SIGKILL)"


def test_a_false_bound_is_reported_loudly():
    liar = Scripted(lambda run: run.prove(7.5), offers=False)
    with pytest.warns(
        transforms.ContradictionWarning, match="scripted claims .* bigm has a checked design at 7"
    ):
        table = transforms.compare(battery.linear(), ["bigm", liar])
    assert list(table.contradiction.astype(bool)) == [False, True]


@pytest.mark.refuting
def test_a_bound_past_the_methods_own_design_is_withdrawn():
    result = transforms.solve(battery.linear(), Scripted(lambda run: run.prove(9)))
    assert (result.objective, result.bound) == (7, pytest.approx(7)) and "withdrawn" in result.message


def test_compare_shows_the_strength_of_each_relaxation():
    """With weight a on the first term, big-M allows x = 4a and y = 3 - 3a, least at a = 0.6."""
    model = battery.linear()
    table = transforms.compare(model, ["bigm", "hull", "lbb"]).set_index("method")
    assert table.relaxation["bigm"] == pytest.approx(2.4 + 2 * 1.2)
    assert table.relaxation["hull"] == pytest.approx(7)
    assert table.variables["hull"] > table.variables["bigm"] == 4
    assert table.nodes["lbb"] == 1
    assert model.x.value is None


def test_solving_where_processes_are_spawned(monkeypatch):
    monkeypatch.setattr(worker, "START_METHOD", "spawn")
    assert transforms.solve(battery.nested(), "bigm").objective == pytest.approx(5)


def test_solving_after_the_caller_has_used_highs_threads():
    script = """
import highspy, battery, transforms
h = highspy.Highs(); h.silent(); h.setOptionValue("threads", 2)
x = h.addIntegral(0, 3); y = h.addIntegral(0, 3); h.addConstr(2 * x + 3 * y <= 7); h.maximize(x + 2 * y)
print(transforms.solve(battery.circles(), "ric", time_limit=20).status)
"""
    folder = os.path.dirname(battery.__file__)
    assert subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True) == "optimal\n"


def test_mpec_solves_a_complementarity_and_names_what_is_none():
    m = battery.plane()
    m.pick = Disjunction(expr=[[m.x == 0], [m.y == 0]])
    m.objective = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 3) ** 2)
    result = transforms.solve(m, "mpec")
    assert (result.status, result.objective, result.bound) == ("feasible", pytest.approx(1, abs=1e-4), None)
    m.pick.disjuncts[0].indicator_var.fix(False)
    assert transforms.solve(m, "mpec").objective == pytest.approx(9, abs=1e-4)
    result = transforms.solve(battery.linear(), "mpec")
    assert result.status == "unsupported" and result.message.startswith("pick is no complementarity")


@pytest.mark.parametrize("method", ["bigm", "auto", "hybrid", "ldsda"])
def test_an_idle_row_of_a_nested_disjunct_cuts_nothing_off(method):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(5, 6)), pyo.Var(bounds=(0, 1))
    choose(m, outer={"high": m.y >= 1}, other={"low": m.y <= 0})
    choose(m.outer, first={"idle": m.x >= 0}, second={"idle": m.x**2 <= 100})
    m.goal = pyo.Objective(expr=m.x + m.y)
    assert transforms.solve(m, method).objective == pytest.approx(5)
