"""Every built model is an ordinary Pyomo model: Pyomo's own tools take it as it is."""

from functools import cache

import pyomo.environ as pyo
import pytest
from heat_cases import COMPRESSED, network, stream
from pyomo.gdp import Disjunction

import gdpnet
from transforms.solvers import adapter, highs, scip

pytestmark = pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")

TWICE = COMPRESSED | {"route": [{"step": "compress"}, {"step": "compress"}]}
SMALL = {
    "heat": lambda: network([stream("H", 400, 300), stream("C", 280, 380)]),
    "pressure": lambda: network([TWICE]),
    "hydrogen": lambda: gdpnet.load("hydrogen-1"),
    "pooling": lambda: gdpnet.load("pooling-haverly1"),
    "extensive": lambda: gdpnet.load("blocks-expander", {"settings.formulation": "extensive"}),
}
CASES = SMALL | {
    "intensive": lambda: gdpnet.load("blocks-expander", {"settings.formulation": "intensive"}),
    "schedule": lambda: gdpnet.load("schedule-zones"),
}
LARGE = ["pressure-1-3", "hydrogen-2-psa", "schedule-ring", "fuel-gas-lng-pools", "work-heat-propane"]
TRANSFORMATIONS = pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])


@cache
def optimum(name):
    result = gdpnet.solve(SMALL[name]())
    assert result.status == "optimal"
    return result.objective


def transformed(case, transformation):
    model = case.build()
    pyo.TransformationFactory(transformation).apply_to(model)
    assert not list(model.component_data_objects((Disjunction, pyo.LogicalConstraint), active=True))
    return model


@TRANSFORMATIONS
@pytest.mark.parametrize(
    "name", ["intensive", "schedule", *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)]
)
def test_a_stock_transformation_leaves_only_algebra(name, transformation):
    transformed(CASES[name]() if name in CASES else gdpnet.load(name), transformation)


@TRANSFORMATIONS
@pytest.mark.parametrize(
    "name", ["heat", "pressure", "pooling", "extensive", pytest.param("hydrogen", marks=pytest.mark.slow)]
)
def test_a_stock_transformation_and_scip_give_our_optimum(name, transformation):
    model = transformed(SMALL[name](), transformation)
    results = pyo.SolverFactory("scip_direct").solve(model, timelimit=40, options={"limits/gap": 1e-5})
    assert pyo.check_optimal_termination(results)
    assert pyo.value(model.objective) == pytest.approx(optimum(name), rel=2e-4)


@pytest.mark.parametrize("name", CASES)
def test_stock_gdpopt_takes_the_model(name):
    """Only the subsolvers are ours, since Pyomo's wrappers raise on an infeasible subproblem."""
    seen = []

    def solve(problem):
        seen.append(program := problem.program())
        return highs.solve(program, 20, 0.5) if program.is_linear else scip.solve(program, 1, nodes=1)

    solver = adapter.register("test", solve)
    solvers = dict.fromkeys(("mip_solver", "nlp_solver", "minlp_solver"), solver)
    pyo.SolverFactory("gdpopt.loa").solve(
        CASES[name]().build(),
        init_algorithm="no_init",
        iterlim=2,
        mip_presolve=False,
        subproblem_presolve=False,
        **solvers,
    )
    assert len(seen) >= 2 and seen[0].is_linear
