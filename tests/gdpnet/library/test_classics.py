"""The published optima, and the families by name."""

import pytest

import gdpnet
from gdpnet import library

OPTIMA = {"CLay0203": 41_573.26, "CLay0204": 6_545, "CLay0303": 26_669.11, "CLay0304": 40_262.39}
OPTIMA |= {
    "FLay02": 37.947,
    "FLay03": 48.990,
    "eight-process": 68.0097,
    "ft06": 55,
    "small-batch": 167_427.65,
}
SLOW = {"CLay0205": 8_092.5, "CLay0305": 8_092.5, "FLay04": 54.406, "FLay05": 64.498}


@pytest.mark.parametrize(
    ("name", "optimum"),
    [*OPTIMA.items(), *(pytest.param(*item, marks=pytest.mark.slow) for item in SLOW.items())],
)
def test_the_published_optimum_is_proved(name, optimum):
    result = gdpnet.solve(name, time_limit=600)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))


@pytest.mark.parametrize("family", library.FAMILIES)
def test_a_family_has_sizes_and_seeds(family):
    first, other = (
        gdpnet.testing.assert_equivalent_optima(f"{family}:3:{seed}", ["auto", "gloa"]) for seed in (1, 3)
    )
    assert first.objective[0] != pytest.approx(other.objective[0])
    assert len(gdpnet.disjunctions(f"{family}:4")) > len(gdpnet.disjunctions(f"{family}:3"))


@pytest.mark.parametrize("name", ["job-shop:0", "job-shop:x", "job-shop:3:1:1", "job-shop:999"])
def test_a_bad_size_is_explained(name):
    with pytest.raises(gdpnet.InputError, match="job-shop:SIZE"):
        gdpnet.solve(name)
