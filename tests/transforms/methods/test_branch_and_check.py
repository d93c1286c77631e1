"""The proof that `auto` makes from an outline. With an empty one, the structures do all the work."""

import pyomo.environ as pyo
import pytest
from battery import KNOWN, plane, random_gdp
from heat_cases import COMPRESSED, EXPANDED, network
from helpers import proved, seeds
from pyomo.gdp import Disjunction

import transforms
from transforms.methods import branch_and_check
from transforms.methods.auto import method as auto


@pytest.fixture(autouse=True)
def without_the_search(monkeypatch):
    monkeypatch.setattr(auto, "search", lambda run: None)


def outlined(model):
    model.nothing = pyo.Block()
    model.hints = transforms.Hints(master=[model.nothing])
    return model


def assert_proves(model, answer):
    result = transforms.solve(outlined(model), time_limit=20)
    assert result.status == ("infeasible" if answer is None else "optimal"), result
    if answer is not None:
        assert result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(name):
    build, answer, _ = KNOWN[name]
    assert_proves(build(), answer)


@pytest.mark.parametrize("first_try", [3.0, 1e-4])
@seeds(6, 12)
def test_random_models_agree_with_big_m(seed, first_try, monkeypatch):
    """With no time for a first try, the structures are put off and taken up again."""
    monkeypatch.setattr(branch_and_check, "_FIRST_TRY", first_try)
    assert_proves(random_gdp(seed)[0], transforms.solve(random_gdp(seed)[0], "bigm").objective)


def test_the_structure_that_looks_worst_to_the_relaxation_can_be_the_best():
    m = plane()
    m.pick = Disjunction(expr=[[m.x * m.y >= 49], [m.x >= 1, m.x * m.y >= 36], [m.x >= 9, m.y >= 2]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    assert_proves(m, 11)


def test_a_structure_that_presolve_settles_is_still_solved():
    m = plane()
    m.pick = Disjunction(expr=[[m.x + m.y == 7, m.x - m.y == 1], [m.x + m.y == 8, m.x - m.y == 0]])
    m.limit = pyo.Constraint(expr=m.x + m.y <= 7.5)
    m.objective = pyo.Objective(expr=m.x + m.y)
    assert_proves(m, 7)


@pytest.mark.parametrize("forbidden", [[], [["G", "X"]]])
def test_a_heat_network_with_no_choice_left(forbidden):
    """Fourfold compression from 200 K takes 200 kW at 5 each. The two machines cost 200 and 300."""
    proved(network([COMPRESSED, EXPANDED], {"settings.forbidden_matches": forbidden}), 1500)
