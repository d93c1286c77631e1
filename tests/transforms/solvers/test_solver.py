"""What the solvers have in common."""

import math

import pytest
from solver_models import program

from transforms.errors import Unsupported
from transforms.solvers import scip
from transforms.solvers.selection import Solvers

GLOBAL = ["scip", "highs", "scip_direct", "appsi_highs"]


@pytest.mark.parametrize("name", GLOBAL)
def test_every_global_solver_gives_the_same_answers(name):
    def solve(*features, **advice):
        return Solvers.chosen(name).globally("minlp", program("integer", *features), 20, 1e-6, **advice)

    for advice in ({}, {"cautious": True}, {"for_search": True, "cheap_nodes": True}):
        found = solve(**advice)
        assert (found.objective, found.bound) == pytest.approx((1.5, 1.5), abs=1e-5)
    assert solve("unbounded").unbounded
    assert solve("infeasible").bound == solve("infeasible", "unbounded").bound == math.inf


@pytest.mark.parametrize("name", ["scip", "highs"])
@pytest.mark.parametrize("cutoff", [1.4, lambda: 1.4])
def test_a_master_takes_a_cutoff_and_reports_its_points(name, cutoff):
    solvers, heard = Solvers.chosen({"mip": name}), []
    found = solvers.globally("mip", program("integer"), 20, 1e-6, cutoff=cutoff)
    assert found.finished and found.bound == pytest.approx(1.4) and not found.objective < 1.4
    solvers.globally("mip", program("integer"), 20, 1e-6, cutoff=2.0, on_point=heard.append, seed=3)
    assert program("integer").objective.value(heard[-1]) == pytest.approx(1.5)


def test_a_solver_refuses_what_it_cannot_do():
    with pytest.raises(Unsupported, match="linear models only"):
        Solvers().globally("mip", program("quadratic"), 5, 1e-6)
    with pytest.raises(Unsupported, match="no count of the nodes"):
        Solvers.chosen("scip_direct").globally("minlp", program(), 5, 1e-6, node_limit=3)


def test_a_local_solve_takes_the_users_options_before_ours():
    given = program("quadratic").reduced()
    assert Solvers().locally(given, [1, 1], math.inf, max_iter=100).finished
    assert not Solvers.chosen(None, {"nlp:max_iter": 1}).locally(given, [1, 1], 5, max_iter=100).finished


def test_a_polynomial_is_not_searched_for_quotients_and_domains(monkeypatch):
    for walk in ("with_bounded_quotients", "with_domains", "_needs_room", "_is_smooth"):
        monkeypatch.delattr(scip, walk)
    assert scip.solve(program("quadratic"), 20).objective == pytest.approx(1.95293, abs=1e-4)
