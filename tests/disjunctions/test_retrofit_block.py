import pyomo.environ as pyo
import pytest

import transforms
from disjunctions import CostLaw, is_bought, retrofit


@pytest.mark.parametrize(
    ("needed", "installed", "chosen", "cost"),
    [(8, 10, "kept", 0), (12, 10, "enlarged", 5 + 3 * 2), (40, 10, "new", 20 + 40), (0, 0, "unused", 0)],
)
def test_the_cheapest_way_to_a_size_is_chosen(needed, installed, chosen, cost):
    model = pyo.ConcreteModel()
    model.size, model.unit = pyo.Var(bounds=(needed, 50)), pyo.Block()
    retrofit(model.unit, model.size, installed, enlarged=CostLaw(5, 3), new=CostLaw(20, 1))
    model.objective = pyo.Objective(expr=model.unit.cost)
    assert transforms.solve(model, "gdp.bigm").objective == pytest.approx(cost, abs=1e-6)
    assert model.unit.component(chosen).indicator_var.value
    assert pyo.value(is_bought(model.unit)) == pytest.approx(int(cost > 0))
