"""What the tests of every kind share."""

import copy

import pyomo.environ as pyo
import pytest

import gdpnet


def known_optimum(models, value):
    """List in `models` a function that fills an empty model and returns what is to be minimised."""

    def register(fill):
        def build():
            m = pyo.ConcreteModel()
            m.goal = pyo.Objective(expr=fill(m))
            return m

        models[fill.__name__] = build, value
        return fill

    return register


def proved(case, expected, rel=1e-4, **options):
    result = gdpnet.solve(case, **options)
    assert (result.status, result.verified) == ("optimal", True), result
    assert result.objective == pytest.approx(expected, rel=rel, abs=1e-6)
    return result


def assert_infeasible(case):
    """Without the search for the conflict, which takes many solves and has tests of its own."""
    result = gdpnet.solve(case, diagnose=False)
    assert result.status == "infeasible", result


def assert_tampering_is_caught(case, result, table, column):
    """Each nonzero cell of a column, altered alone by one percent, must fail the check."""
    saved = result.to_dict()
    assert gdpnet.check(case, saved).passed
    rows = [i for i, row in enumerate(saved["tables"][table]) if abs(row[column] or 0) > 1e-2]
    assert rows
    for i in rows:
        altered = copy.deepcopy(saved)
        altered["tables"][table][i][column] *= 1.01
        assert not gdpnet.check(case, altered).passed, (table, i, column)


def assert_strengthenings_keep_the_optimum(case):
    plain, strong = (gdpnet.solve(case, "bigm", strengthen=on, diagnose=False) for on in (False, True))
    assert plain.status in ("optimal", "infeasible"), plain
    assert strong.status == plain.status, strong
    assert strong.objective == pytest.approx(plain.objective, rel=2e-4, abs=1e-5)


def reaches(case, target, **options):
    """Solve until a design is this good, as a user watching the progress line would."""

    def stop_there(state):
        if state.objective is not None and state.objective <= target and not stopped:
            stopped.append(state)
            raise KeyboardInterrupt

    stopped = []
    result = gdpnet.solve(case, progress=stop_there, **options)
    assert result.verified and result.objective <= target, result
    return result


EXACT = [
    "auto",
    "bigm",
    "hull",
    "mbigm",
    "hull-exact",
    "binary-mult",
    "cutting-plane",
    "psplit",
    "lbb",
    "ric",
]
EXACT += [
    "gloa",
    "lbb-bigm",
    "lbb-hull",
    "hybrid",
    "indicator",
    "search+hull",
    "tighten+bigm",
    "basic-steps+hull",
]


def assert_exact_methods_agree(case, expected=None):
    """Only the exact hull may decline, since it takes nothing beyond quadratics."""
    table = gdpnet.testing.assert_equivalent_optima(
        case, EXACT, expected=expected, skip_unsupported=True, time_limit=30
    )
    assert set(table.method[table.status != "optimal"]) <= {"hull-exact"}, table


def seeds(quick, count):
    """Run a test on `count` seeds, of which only the first `quick` are not slow."""
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, count))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])
