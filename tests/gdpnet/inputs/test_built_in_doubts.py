"""A built-in case keeps its own doubts as notes, and warns only of new ones."""

import warnings
from pathlib import Path

import pytest

import gdpnet


def warned(*arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gdpnet.load(*arguments)
    return [str(warning.message) for warning in caught if warning.category is gdpnet.InputWarning]


@pytest.mark.parametrize("name", gdpnet.list_cases())
def test_no_built_in_case_warns(name):
    assert warned(name) == []


def test_its_doubts_stay_in_its_assumptions():
    assert "nitrogen has 1.348" in gdpnet.load("work-heat-lng").assumptions[0]


def test_a_copy_is_warned(tmp_path):
    copy = tmp_path / "work-heat-lng.toml"
    copy.write_bytes((Path(gdpnet.__file__).parent / "cases" / copy.name).read_bytes())
    assert len(warned(copy)) == 2


def test_a_change_is_warned_only_of_what_it_brings():
    assert warned("work-heat-lng", {"settings.min_approach": 5}) == []
    (new,) = warned("work-heat-lng", {"fluids.nitrogen.molar_mass": 40})
    assert "nitrogen has 1.221" in new
