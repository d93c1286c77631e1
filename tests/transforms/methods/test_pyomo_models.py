"""The GDP models that Pyomo ships for its own tests: a correct row or a clear refusal, for every method."""

import inspect
import math

import pytest
from pyomo.gdp.tests import models

import transforms

BUILDERS = [
    name
    for name, function in vars(models).items()
    if inspect.isfunction(function)
    and function.__module__ == models.__name__
    and all(p.default is not p.empty for p in inspect.signature(function).parameters.values())
]
QUICK = ["enumerate", "bigm", "hull", "loa", "lbb"]
REST = [name for name in transforms.METHODS if name not in QUICK] + ["tighten+bigm", "basic-steps+hull"]
LIMITS = {"node_limit": 50, "iteration_limit": 20, "solver_options": {"limits/totalnodes": 300}}
"""SCIP's own limit holds within one subproblem, where the other two do not."""


def assert_sound(name, methods):
    table = transforms.compare(getattr(models, name)(), methods, relaxation=False, **LIMITS)
    shown = table[["method", "status", "objective", "bound", "message"]].to_string()
    assert not table.contradiction.any(), shown
    proofs = table[table.status.isin(["optimal", "infeasible"])]
    reference = (proofs if len(proofs) else table).iloc[0]
    for row in table.itertuples():
        if row.status == "unsupported":
            assert row.message, shown
        elif row.status == "error":
            assert "unbounded" in row.message and "unbounded" in reference.message, shown
        elif row.status in ("optimal", "infeasible"):
            assert row.status == reference.status, shown
            assert math.isnan(row.objective) or row.objective == pytest.approx(
                reference.objective, 2e-4, 1e-5
            ), shown
        else:
            assert row.status == "no-solution" or row.verified, shown


@pytest.mark.parametrize("name", BUILDERS)
def test_the_default_methods(name):
    assert_sound(name, QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILDERS)
def test_the_other_methods(name):
    assert_sound(name, ["enumerate", *REST])
