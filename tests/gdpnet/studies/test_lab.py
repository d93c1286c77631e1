import math

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from battery import either, model, plane
from pyomo.gdp import Disjunction

import gdpnet
from transforms.lab.regions import regions

REFORMULATIONS = ["bigm", "hull", "mbigm", "hull-exact", "binary-mult", "cutting-plane", "psplit"]


def test_the_algebra_is_that_of_the_textbook():
    big_m, hull = (str(gdpnet.explain(either(), "pick", method)) for method in ("bigm", "hull"))
    assert "[ x <= 2 ]  v  [ x >= 7  ]" in big_m and "not Y[low] or not Y[high]" in big_m
    assert "x <= 10 - 8*y[low]" in big_m and "x >= 7*y[high]" in big_m
    assert "x = x@high + x@low" in hull and "x@low <= 2*y[low]" in hull
    latex = gdpnet.explain(either(), method="hull").latex()
    assert r"\veebar" in latex and r"{\mathrm{x}}^{\mathrm{low}}" in latex


@pytest.mark.parametrize("method", [*REFORMULATIONS, "tighten+basic-steps+hull", "loa"])
def test_every_method_explains_a_nested_disjunction(method):
    text = str(gdpnet.explain(model("nested"), "left.inner", method))
    assert "y >= 6" in text
    assert ("keeps the disjunction" if method == "loa" else "It is transformed with pick") in text


def test_logic_is_shown_as_clauses():
    assert "not Y[a[0]] or flag" in str(gdpnet.explain(model("logical"), "first"))


@pytest.mark.parametrize(
    "name", ["hydrogen-2-psa", "fuel-gas-lng", "pressure-2-3", "work-heat-lng", "schedule-swing"]
)
def test_a_disjunction_of_each_kind_is_explained(name):
    built = gdpnet.load(name).build()
    explanation = gdpnet.explain(built, gdpnet.disjunctions(built).disjunction.iloc[-1], "hull")
    assert explanation.algebra and explanation.latex().count("{") == explanation.latex().count("}")


def test_an_unknown_disjunction_gets_a_suggestion():
    with pytest.raises(gdpnet.InputError, match="there is no disjunction 'frist'; try first"):
        gdpnet.explain(model("logical"), "frist")


def area(polygons):
    return sum(
        abs(sum(a * d - b * c for (a, b), (c, d) in zip(p, p[1:] + p[:1], strict=True))) / 2 for p in polygons
    )


def test_the_regions_have_their_areas():
    """Two unit squares at the ends of a diagonal: their hull is the 4 x 4 box less two corners of 4.5."""
    m = plane(0, 4)
    m.pick = Disjunction(expr=[[m.x <= 1, m.y <= 1], [m.x >= 3, m.y >= 3]])
    found = regions(m, "pick", m.x, "y")
    assert [area(p) for p in found.disjuncts.values()] == pytest.approx([1, 1])
    assert area(found.relaxations["hull"]) == pytest.approx(7)
    assert area(found.relaxations["bigm"]) >= 7 - 1e-6
    assert len(gdpnet.plot_relaxations(m, None, "x", "y").axes[0].patches) == 4


def test_a_nonconvex_region_keeps_its_hole():
    m = plane(-2, 2)
    m.pick = Disjunction(expr=[[pyo.inequality(1, m.x**2 + m.y**2, 4)], [m.x >= 2]])
    ring = regions(m, "pick", "x", "y", methods=()).disjuncts["pick_disjuncts[0]"]
    assert area(ring) == pytest.approx(3 * math.pi, rel=0.12)


@pytest.mark.parametrize("method", REFORMULATIONS)
def test_exported_models_solve_to_the_optimum_elsewhere(method, tmp_path):
    for ending in (".nl", ".lp", ".gms"):
        gdpnet.export(model("maximising"), tmp_path / f"m{ending}", method)
    for ending in (".nl", ".lp"):
        solver = pyscipopt.Model()
        solver.hideOutput()
        solver.readProblem(str(tmp_path / f"m{ending}"))
        solver.optimize()
        assert solver.getObjVal() == pytest.approx(17, abs=1e-4)
    assert "maximizing" in (tmp_path / "m.gms").read_text()


def test_a_linear_export_is_read_by_highs(tmp_path):
    gdpnet.export(model("nested"), tmp_path / "m.lp", "hull")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "m.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(5)


@pytest.mark.parametrize(
    ("file", "method", "cause"),
    [
        ("m.lp", "hull", "linear and quadratic"),
        ("m.mps", "hull", "linear and quadratic"),
        ("m.bar", "bigm", "not as '.bar'"),
        ("m.nl", "lbb", "no algebra"),
    ],
)
def test_what_cannot_be_exported_is_explained(file, method, cause, tmp_path):
    with pytest.raises(gdpnet.InputError, match=cause):
        gdpnet.export(model("concave_profit"), tmp_path / file, method)
    assert not list(tmp_path.iterdir())
