"""Every method against known answers, and against enumeration on random models."""

import pytest
from battery import KNOWN, random_gdp
from helpers import seeds

import transforms

METHODS = [name for name in transforms.METHODS if name != "mpec"]
METHODS += ["tighten+bigm", "basic-steps+hull", "tighten+basic-steps+lbb", "search+lbb-hull"]
NOT_QUADRATIC = ("concave_profit", "bilinear", "negative_denominator")


def assert_answer(result, answer, proves):
    if answer is None:
        assert result.status == ("no-solution" if result.method == "search" else "infeasible"), result
        assert result.objective is None
    elif proves:
        assert (result.status, result.verified) == ("optimal", True), result
        assert result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5)
        sign = 1 if result.sense == "minimize" else -1
        assert sign * result.bound <= sign * answer + 1e-5
    elif result.method == "loa":  # it has the linear GDP's bound, and here it finds the optimum
        assert result.verified and result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5), result
        assert (
            result.bound is None
            or (1 if result.sense == "minimize" else -1) * (answer - result.bound) >= -1e-5
        )
    else:
        assert (result.status, result.verified, result.bound) == ("feasible", True, None), result
        assert (1 if result.sense == "minimize" else -1) * (result.objective - answer) >= -1e-5
        if result.method == "search":
            assert result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5)


def proves(method, convex):
    return method not in ("search", "ldsda") and (convex or method != "loa")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(name, method):
    build, answer, convex = KNOWN[name]
    model = build()
    result = transforms.solve(model, method, time_limit=20)
    if method == "hull-exact" and name in NOT_QUADRATIC:
        assert result.status == "unsupported" and "disjunction pick" in result.message
        return
    settled = method == "ldsda" and name == "everything_settled"
    assert_answer(result, answer, settled or proves(method, convex))
    if answer is not None:
        assert transforms.check_values(model).passed


@seeds(3, 18)
def test_random_models_agree_with_enumeration(seed):
    reference = transforms.solve(random_gdp(seed)[0], "enumerate")
    assert reference.status in ("optimal", "infeasible")
    for method in METHODS if seed % 6 in (0, 5) else [m for m in METHODS if m != "cutting-plane"]:
        model, convex = random_gdp(seed)
        assert_answer(transforms.solve(model, method), reference.objective, proves(method, convex))
