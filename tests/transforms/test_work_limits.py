"""Under a node or iteration limit, a run repeats whatever the clock does."""

import itertools
import math
import time

import battery
import pytest

import gdpnet
import transforms
from gdpnet.networks.heat_network.free import staging
from transforms.solvers.budget import Budget

pytestmark = pytest.mark.refuting

slow = pytest.mark.slow


def distort_the_clock(monkeypatch):
    """A thousand times as fast, in this process and its forks, and unevenly."""
    real, jumps = time.monotonic, itertools.accumulate(itertools.cycle((0.0, 0.3, 0.0, 0.01)))
    start = real()
    monkeypatch.setattr(time, "monotonic", lambda: start + 1000 * (real() - start) + next(jumps))


def figures(target, method, **options):
    result = gdpnet.solve(target, method, **options)
    counts = result.nodes, result.iterations, result.root_bound
    return result.status, result.message, result.objective, result.bound, counts, result.values, result.trace


@pytest.mark.parametrize(
    ("target", "method", "unit", "limit"),
    [
        ("strip-packing:6", "bigm", "node", 1),
        ("strip-packing:6", "lbb-hull", "node", 25),
        ("pooling-haverly1", "search", "iteration", 4),
        ("hen-4-streams", "gdpopt.loa", "iteration", 2),
        *(
            pytest.param("strip-packing:8", method, "node", 5, marks=slow)
            for method in ("hull", "mbigm", "cutting-plane", "hybrid", "indicator", "tighten+bigm")
        ),
        *(
            pytest.param("hen-4-streams", method, "node", 3, marks=slow)
            for method in ("bigm", "lbb", "gdpopt.lbb", "lbb-bigm")
        ),
        *(
            pytest.param("hen-4-streams", method, "iteration", limit, marks=slow)
            for method, limit in (("search", 30), ("loa", 3), ("gloa", 3))
        ),
        pytest.param("blocks-expander", "enumerate", "iteration", 3, marks=slow),
    ],
)
def test_a_run_repeats_under_another_clock(target, method, unit, limit, monkeypatch):
    options = {f"{unit}_limit": limit}
    first = figures(target, method, time_limit=300, **options)
    assert first[0] in ("feasible", "no-solution") and f"stopped at the {unit} limit" in first[1]
    assert first[4][unit == "iteration"] == limit
    distort_the_clock(monkeypatch)
    assert figures(target, method, time_limit=9e5, **options) == first


@pytest.mark.parametrize("method", ["bigm", "lbb-bigm", "gloa", "ric", "enumerate"])
def test_an_ample_limit_leaves_the_proofs(method):
    limits = {"node_limit": 1000, "iteration_limit": 1000}
    build, answer, _ = battery.KNOWN["logical"]
    result = transforms.solve(build(), method, **limits)
    assert (result.status, result.message) == ("optimal", "")
    assert result.objective == pytest.approx(answer, rel=1e-5)


def test_a_limit_is_never_infeasibility():
    result = transforms.solve(battery.infeasible_by_a_curve(), "enumerate", iteration_limit=1)
    assert (result.status, result.message) == ("no-solution", "stopped at the iteration limit")


def test_highs_stops_at_the_node_limit():
    result = gdpnet.solve("strip-packing:8", "bigm", solver="highs", node_limit=2)
    assert result.nodes == 2 and result.message == "stopped at the node limit" and result.bound < 20


@pytest.mark.parametrize(
    ("method", "given", "wanted"), [("hull", "iteration", "node"), ("loa", "node", "iteration")]
)
def test_a_method_says_what_it_counts(method, given, wanted):
    result = transforms.solve(battery.linear(), method, **{f"{given}_limit": 3})
    assert result.status == "unsupported" and f"counts {wanted}s" in result.message


def test_a_named_solver_refuses_a_node_limit():
    result = transforms.solve(battery.linear(), "bigm", solver="scip_direct", node_limit=3)
    assert result.status == "unsupported" and "solver option" in result.message


def test_a_race_says_so():
    assert "race" in transforms.solve(battery.linear(), "search+bigm", node_limit=3).message


def test_the_time_limit_is_named_if_it_comes_first():
    result = gdpnet.solve("strip-packing:12", "lbb-bigm", node_limit=10**9, time_limit=0.3)
    assert result.message == "stopped at the time limit and not by work, so another run may differ"


@pytest.mark.parametrize("limit", [0, -1, 2.5, True, 2**31])
def test_a_limit_is_a_positive_whole_number(limit):
    with pytest.raises(ValueError, match="node limit"):
        transforms.solve(battery.linear(), node_limit=limit)


def test_shares_of_work_leave_the_backstop():
    assert (Budget(10) / 4).at_most(2) == Budget(2) and Budget(10).nodes() is None
    share = (Budget(10, math.inf) / 4).at_most(2)
    assert share == Budget(10, 2) and share.nodes() == 200 and share.nodes(30) == 30


@slow
def test_the_search_does_not_ask_for_the_compiled_kernel(monkeypatch):
    monkeypatch.setattr(staging, "is_compiled", lambda: 1 / 0)
    result = gdpnet.solve("hen-10-streams", "search", iteration_limit=12, time_limit=300)
    assert (result.status, result.iterations) == ("feasible", 12)


@slow
def test_the_free_structure_takes_the_limit_as_its_steps():
    case = gdpnet.load("hen-4-streams", {"settings.structure": "free"})
    first, second = (gdpnet.solve(case, "search", iteration_limit=20_000) for _ in range(2))
    assert (first.objective, first.iterations) == (second.objective, second.iterations)
    assert "stopped at the iteration limit" in first.message and first.iterations <= 20_000
    assert gdpnet.solve(case, "search", node_limit=5).status == "unsupported"
