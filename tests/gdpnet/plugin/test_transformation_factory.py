"""Our transformations in Pyomo's factory, and Pyomo's as our methods."""

import pickle

import pyomo.environ as pyo
import pytest
from battery import KNOWN, either, model, plane
from pyomo.core.plugins.transform.logical_to_linear import update_boolean_vars_from_binary
from pyomo.gdp import Disjunction

import gdpnet
from gdpnet.plugin.registry import TRANSFORMATIONS
from transforms.methods import METHODS, STEPS

Factory = pyo.TransformationFactory


def stock(m):
    Factory("gdp.bigm").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    return pyo.value(m.objective)


def test_every_step_and_reformulation_is_registered():
    ours = {name for name, kind in METHODS.items() if issubclass(kind, gdpnet.Reformulation)}
    assert set(TRANSFORMATIONS) == {*ours, *STEPS, "linear-gdp"} - {"auto"}


@pytest.mark.parametrize("name", [name for name in TRANSFORMATIONS if name != "binary-mult"])
def test_a_stock_solver_gives_values_to_the_own_variables(name):
    Factory(f"gdpnet.{name}").apply_to(m := model("maximising"))
    assert (stock(m), m.x.value, m.y.value) == pytest.approx((17, 2, 7))
    assert [d.indicator_var.value for d in m.pick.disjuncts] == [True, False]


def test_create_using_leaves_the_model_and_takes_nesting():
    twin = Factory("gdpnet.hull_exact").create_using(m := model("nested"))
    assert stock(twin) == pytest.approx(KNOWN["nested"][1])
    assert m.x.value is None and all(d.active for d in m.component_data_objects(Disjunction))


def test_logic_special_forms_and_live_parameters():
    m = either()
    m.on, m.p = pyo.BooleanVar(), pyo.Param(initialize=1, mutable=True)
    m.rule = pyo.LogicalConstraint(expr=pyo.land(m.on, m.on.implies(m.high.indicator_var)))
    m.least = pyo.Constraint(expr=m.x >= m.p)
    m.step = pyo.Constraint(expr=m.y == pyo.Expr_if(m.x >= 5, 3, 1))
    Factory("gdpnet.bigm").apply_to(m)
    assert (stock(m), m.y.value) == pytest.approx((7, 3))
    update_boolean_vars_from_binary(m)
    assert m.on.value and m.high.indicator_var.value
    m.p = 8
    assert stock(m) == pytest.approx(8)


def test_the_linear_gdp_bounds_the_optimum():
    Factory("gdpnet.linear_gdp").apply_to(m := model("circles"))
    Factory("gdp.hull").apply_to(m)
    assert 0 < pyo.SolverFactory("highs").solve(m).problem.upper_bound <= 16


def test_a_refusal_leaves_the_model():
    m = either()
    with pytest.raises(ValueError, match="no argument 'targets'"):
        Factory("gdpnet.hull").apply_to(m, targets=[m.pick])
    m.x.setub(None)
    with pytest.raises(ValueError, match="bound"):
        Factory("gdpnet.hull").apply_to(m)
    assert m.pick.active and m.low.limit.active and m.component("gdpnet_hull") is None


class Capped(pyo.Transformation):
    """It adds a row in the user's own names and units."""

    def _apply_to(self, m, **_):
        m.cap = pyo.Constraint(expr=m.x <= m.most)
        Factory("gdp.hull").apply_to(m)


def wide(most):
    m = plane(0, 1e7)
    m.most = pyo.Param(initialize=most)
    m.pick = Disjunction(expr=[[m.x <= 2e6], [m.x >= 7e6, m.x <= 8e6]])
    m.objective = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_an_unknown_transformation_proves_nothing():
    result = gdpnet.solve(wide(5e6), Capped())
    assert (result.method, result.status, result.bound, result.algorithm) == ("Capped", "feasible", None, "")
    assert result.verified and result.objective == pytest.approx(2e6)
    assert gdpnet.solve(wide(-1), Capped()).status == "no-solution"


@pytest.mark.parametrize("steps", [[], [gdpnet.LiftNesting()]])
def test_one_that_is_vouched_for_proves(steps):
    method = gdpnet.PyomoTransformation(Capped(), exact=True)
    method = gdpnet.Prepared(steps, method) if steps else method
    result = gdpnet.solve(wide(9e6), method, relaxation="linear")
    assert result.status == "optimal"
    assert (result.bound, result.linear_relaxation) == pytest.approx((8e6, 8e6), rel=1e-4)


def test_a_relaxing_transformation_does_not_prove_unboundedness():
    class Loose(pyo.Transformation):
        def _apply_to(self, m):
            Factory("gdp.bigm").apply_to(m)
            m.tie.deactivate()
            m.z.setlb(None)

    m = either()
    m.z = pyo.Var()
    m.tie, m.objective.expr = pyo.Constraint(expr=m.z >= m.x), m.z
    assert gdpnet.solve(m, Loose()).status in ("no-solution", "feasible")


def test_names_and_objects_serve_everywhere():
    Factory.register("my.Capped")(Capped)
    try:
        methods = ["my.Capped", "gdp.between_steps", Factory("gdp.hull"), Factory("gdpnet.psplit")]
        table = gdpnet.compare(wide(9e6), [*methods, "gdp.bound_pretransformation+hull"], relaxation=False)
        assert gdpnet.steps(wide(9e6), Capped())[-1].name == "my.Capped"
        assert gdpnet.reformulate(wide(9e6), "my.Capped").cap.ub == 9e6
    finally:
        Factory.unregister("my.Capped")
    assert list(table.method[:4]) == ["my.Capped", "gdp.between_steps", "gdp.hull", "gdpnet.psplit"]
    assert list(table.status) == ["feasible", *["optimal"] * 4]
    assert list(table.objective) == pytest.approx([8e6] * 5)
    assert "+bigm" in gdpnet.solve(either(), "gdp.bound_pretransformation").message


def test_options_may_hold_components_and_tell_methods_apart():
    m = model("linear")
    method = gdpnet.PyomoTransformation("gdp.between_steps", {"variable_partitions": [[m.x], [m.y]]})
    assert gdpnet.solve(m, pickle.loads(pickle.dumps(method))).bound == pytest.approx(7, rel=1e-4)
    assert gdpnet.solve(m, gdpnet.PyomoTransformation("gdp.bigm", {"bigM": 1})).bound is None
    assert repr(gdpnet.get_method("gdp.bilinear")) != repr(gdpnet.get_method("gdp.between_steps"))
