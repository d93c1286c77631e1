import pyomo.environ as pyo
import pytest
from battery import either, model

from gdpnet.testing import assert_equivalent_optima
from transforms import Method
from transforms.errors import Unsupported


class Unwilling(Method):
    name = "unwilling"

    def run(self, run):
        raise Unsupported("not this one")


def test_the_assertion_passes_and_fails_with_the_table():
    assert len(assert_equivalent_optima(model("circles"), ["bigm", "hull", "search"], expected=16)) == 3
    assert set(assert_equivalent_optima(model("infeasible")).status) == {"infeasible"}
    m = either()
    m.objective.sense = pyo.maximize
    m.high.deactivate()
    with pytest.raises(AssertionError, match=r"(?s)bigm gives 2, not 3.*method +status +objective"):
        assert_equivalent_optima(m, expected=3)
    with pytest.raises(AssertionError, match="unwilling ended with the status unsupported"):
        assert_equivalent_optima(m, ["bigm", Unwilling()])
    with pytest.raises(AssertionError, match="no method proved"):
        assert_equivalent_optima(m, ["search", Unwilling()], skip_unsupported=True)
