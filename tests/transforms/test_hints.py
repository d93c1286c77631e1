"""A method can run on its own, and gets no credit for a design that it was given."""

from dataclasses import dataclass, fields

import pyomo.environ as pyo
import pytest

import gdpnet
import transforms
from disjunctions import choose
from transforms import Hints, Method
from transforms.model.hints import hints_of


def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    choose(m, low={"cap": m.x <= 1}, high={"floor": m.x >= 5})
    m.objective = pyo.Objective(expr=20 - m.x)
    m.cut = pyo.Block()
    m.cut.row = pyo.Constraint(expr=m.x >= 2)
    return m


class Listing(Method):
    name = "listing"

    def run(self, run):
        hints = hints_of(run.problem.model)
        run.note(" ".join(item.name for item in fields(hints) if getattr(hints, item.name)))
        run.count(nodes=len(run.problem.cuts))


def test_without_hints_only_the_cuts_are_left_and_the_model_keeps_them_all():
    m = model()
    m.hints = Hints(cuts=[m.cut], branch_first=[[m.choice]], restrictions=[[m.high]], tighten=True)
    alone, helped = (transforms.solve(m, Listing(), hints=on) for on in (False, True))
    assert (alone.message, alone.nodes) == ("cuts", 1)
    assert helped.message == "branch_first restrictions cuts tighten"


@pytest.mark.parametrize("method", ["loa", "gloa", "lbb-hull", "auto"])
def test_without_hints_no_design_comes_from_them(method):
    result = gdpnet.solve("pooling-haverly1", method, hints=False)
    assert result.objective == pytest.approx(-400, rel=1e-4) and result.found_by not in ("", "hints")


@dataclass(frozen=True)
class Improving(Method):
    name = "improving"
    gain: float

    def run(self, run):
        with run.credited_to("hints"):
            run.offer([0.0, 1.0, 6.0], polished=True)
        run.offer([0.0, 1.0, 6.0 + self.gain], polished=True)


@pytest.mark.parametrize(("gain", "finder"), [(1e-7, "hints"), (1.0, "improving")])
def test_polishing_a_given_design_earns_no_credit(gain, finder):
    result = transforms.solve(model(), Improving(gain))
    assert (result.objective, result.found_by) == (pytest.approx(14 - gain, abs=1e-9), finder)
