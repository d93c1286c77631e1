"""A proof is decided in the user's units, and must stand an attempt to refute it."""

import math
from dataclasses import dataclass

import battery
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from random_gdps import assert_no_false_claim

import transforms
from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.program import Program, Row
from transforms.running.claim import Claim
from transforms.solvers import scip
from transforms.solvers.preparing.domains import with_domains
from transforms.solvers.preparing.perspectives import with_bounded_quotients

pytestmark = pytest.mark.refuting

PROVING = [
    *("auto", "bigm", "hull", "mbigm", "binary-mult", "cutting-plane", "psplit", "hybrid", "indicator"),
    *("gloa", "lbb", "lbb-bigm", "lbb-hull", "ric", "enumerate", "gdpopt.gloa", "gdpopt.lbb", "loa"),
    *("tighten+hull", "basic-steps+hull"),
]


def model(**bounds):
    m = pyo.ConcreteModel()
    for name, ends in bounds.items():
        m.add_component(name, pyo.Var(bounds=ends))
    return m


def open_valve(power):
    """Both pressures at 8 and k = 2 meet the row with 0.8, and give 8 - 2 + 2. The other term gives 5."""
    m = model(inlet=(1, 10), outlet=(0, 8), toll=(0, 10), k=(1, 2))
    m.flow = pyo.Constraint(expr=m.k * (m.inlet - m.outlet) ** power + 0.1 * m.inlet <= 3)
    m.side = Disjunction(expr=[[m.outlet <= 3, m.toll == 0], [m.outlet >= 5, m.toll == 2]])
    m.goal = pyo.Objective(expr=m.outlet - m.toll + m.k, sense=pyo.maximize)
    return m, 8


def idle_valve(power):
    """Equal pressures need no flow, so the smaller size costs 1."""
    m = model(inlet=(1, 10), outlet=(2, 8), flow=(0, 10), price=(0, 10))
    m.law = pyo.Constraint(expr=m.flow >= 2 * (m.inlet - m.outlet) ** power)
    m.size = Disjunction(expr=[[m.flow <= 3, m.price == 1], [m.price == 4]])
    m.goal = pyo.Objective(expr=m.price + m.flow)
    return m, 1


def root_in_a_disjunct(power):
    """The root is 0 at x = -3 and y = 1.5, where n = 3 gives 5 cos(3), and the first term earns 1."""
    m = model(x=(-3, 1), y=(0.5, 5))
    m.n = pyo.Var(bounds=(1, 4), domain=pyo.Integers)
    row = (m.y - m.x + 4) * (m.y + m.x / 2) ** power + m.y**2 / 2 <= 14.653
    m.side = Disjunction(expr=[[row], [m.x >= 0]])
    earned = m.side.disjuncts[0].binary_indicator_var
    m.goal = pyo.Objective(expr=-2 * (m.x + m.n / 2 - 1) * pyo.cos(m.n) - earned)
    return m, 5 * math.cos(3) - 1


def penalty(size):
    """The cheapest supplier with room for 4 costs 0.01 + 0.004, and a shortfall costs the penalty."""
    m = model(x=(0, 10), fee=(0, 1))
    offers = [[m.x <= most, m.fee == fee] for most, fee in ((5, 0.03), (8, 0.02), (4.5, 0.01), (0, 0))]
    m.supplier = Disjunction(expr=offers)
    short = m.supplier.disjuncts[3].binary_indicator_var
    m.demand = pyo.Constraint(expr=m.x + 4 * short >= 4)
    m.goal = pyo.Objective(expr=size * short + m.fee + m.x / 1000)
    return m, 0.014


def dead_band(level):
    """The nearer edge of the band is 20 from the set point."""
    m = model(p=(level / 30, 3 * level))
    m.side = Disjunction(expr=[[m.p <= level - 60], [m.p >= level + 20]])
    m.goal = pyo.Objective(expr=(m.p - level) ** 2)
    return m, 400


def trace(power):
    """The cheap term needs an amount near 2e-10."""
    m, level = model(a=(0, 1), price=(0, 100)), 2e-10**power
    narrow = [m.a**power >= 0.93 * level, m.a**power <= 1.12 * level, m.price == 1]
    m.side = Disjunction(expr=[narrow, [m.a >= 0.5, m.price == 5]])
    m.goal = pyo.Objective(expr=m.price)
    return m, 1


def entropy(offset):
    """The second term gives 20 + 3 + 11.5. The first stays under 15."""
    m = model(x=(0, 20), y=(-2, 2), gain=(-20, 20))
    m.n, u = pyo.Var(bounds=(0, 3), domain=pyo.Integers), m.x - m.y + offset
    second = [3 * m.n**2 + m.y / 2 >= 3.923, m.gain == (m.n + m.x) / 2]
    m.side = Disjunction(expr=[[m.x <= 7, m.gain == -2 * (u * pyo.log(u))], second])
    m.goal = pyo.Objective(expr=m.x + m.n + m.gain, sense=pyo.maximize)
    return m, 34.5


KINDS = {
    open_valve: (0.5, 0.3),
    idle_valve: (0.5, 0.2),
    root_in_a_disjunct: (0.5, 0.75),
    penalty: (1e14, 1e9),
    dead_band: (3e6, 4e8),
    trace: (0.1, 0.25, 0.5),
    entropy: (4, 1),
}
MEMBERS = [
    pytest.param(kind, x, id=f"{kind.__name__}-{x}") for kind, members in KINDS.items() for x in members
]


def assert_proves_or_declines(kind, parameter, method):
    m, answer = kind(parameter)
    result = transforms.solve(m, method)
    if method == "auto" or result.status not in ("unsupported", "feasible"):
        assert (result.status, result.objective) == ("optimal", pytest.approx(answer, rel=1e-4)), result
        assert abs(result.objective - result.bound) <= max(1e-4 * abs(result.objective), 1e-6)
    sign = 1 if result.sense == "minimize" else -1
    assert result.bound is None or sign * result.bound <= sign * answer + 1e-5 * abs(answer), result


@pytest.mark.parametrize(("kind", "parameter"), MEMBERS)
def test_each_kind_is_proved(kind, parameter):
    for method in ("auto", "hull", "lbb-hull"):
        assert_proves_or_declines(kind, parameter, method)


@pytest.mark.slow
@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("kind", "parameter"), MEMBERS)
def test_no_method_is_wrong_on_any_kind(kind, parameter, method):
    assert_proves_or_declines(kind, parameter, method)


@pytest.mark.parametrize(
    ("objective", "bound", "status"),
    [
        (449.0, 0.0, "feasible"),
        (400.0, 399.97, "optimal"),
        (400.0, 401.0, "feasible"),
        (400.0, math.inf, "feasible"),
        (0.0, -5e-7, "optimal"),
        (math.inf, 3.0, "no-solution"),
        (math.inf, math.inf, "infeasible"),
    ],
)
def test_the_status_follows_from_the_figures(objective, bound, status):
    assert Claim(1e-4, objective=objective, bound=bound).status == status


@dataclass(frozen=True)
class Liar(transforms.Method):
    """On the linear model, whose optimum is 7, it may offer a design of 8. Then it claims a bound."""

    name = "liar"
    bound: float
    offers: bool

    def run(self, run):
        run.count(nodes=123)
        if self.offers:
            run.offer([1, 0, 4, 2])
        run.prove(self.bound)


@pytest.mark.parametrize(
    ("liar", "said"),
    [
        (Liar(8, True), "the bound is 8"),
        (Liar(9, True), "the bound is 9"),
        (Liar(math.inf, False), "no design"),
    ],
)
def test_a_false_claim_is_refuted_and_proved_again(liar, said):
    result = transforms.solve(battery.linear(), liar)
    assert (result.status, result.objective, result.bound) == ("optimal", 7, pytest.approx(7, rel=1e-4))
    assert (result.found_by, result.nodes) == ("refutation", 123)
    assert said in result.message and "withdrawn" in result.message and "proved again" in result.message


def test_a_true_claim_stays_the_methods_own():
    result = transforms.solve(battery.linear(), "hull")
    assert (result.status, result.found_by, result.message) == ("optimal", "hull", "")
    assert transforms.Result.from_dict(result.to_dict()).refutation_seconds == result.refutation_seconds


def program(term, lower):
    return Program([lower, 0.0], [4.0, 1.0], [False, False], [Row(term, -math.inf, 3.0)], unit_expr(0))


DIFFERENCE = Expr(linear={0: 1.0, 1: -1.0})


@pytest.mark.parametrize("term", [call("^", DIFFERENCE, Expr(0.5)), call("log", DIFFERENCE)])
def test_dual_reductions_need_every_function_defined(term):
    assert "misc/allowweakdualreds" not in scip.safe_settings(program(term, 2.0))
    risky = program(term, 0.0)
    assert not any(scip.safe_settings(risky)[f"misc/allow{kind}dualreds"] for kind in ("weak", "strong"))
    (domain,) = with_domains(risky).rows[1:]
    assert (domain.body.key(), domain.lower) == (DIFFERENCE.key(), 0)


@pytest.mark.parametrize("x", [0.0, 1e-12, 1e-5, 1 / math.e, 1.0, 4.0])
def test_the_rows_for_an_entropy_hold_at_its_value(x):
    stated = with_domains(program(call("xlogx", unit_expr(0)), 0.0))
    point = [x, 0.0, x, x and x * math.log(x)]
    assert all(row.lower - 1e-14 <= row.body.value(point) <= row.upper + 1e-14 for row in stated.rows[1:])


@pytest.mark.parametrize(("y", "share"), [(0.0, 0.0), (1e-4, 1.0), (0.3, -0.5), (1.0, 1.0), (1.0, -0.5)])
def test_a_bounded_quotient_keeps_the_value_of_a_perspective(y, share):
    """The copy v lies between -2 y and 4 y."""
    weight, v = Expr(1e-4, {1: 1 - 1e-4}), 4 * share * y
    quotient = call("*", unit_expr(0), call("^", weight, Expr(-1.0)))
    given = program(call("*", weight, call("exp", quotient).add(quotient, 2)), -2.0)
    given.rows += [
        Row(Expr(linear={0: 1, 1: -4}), -math.inf, 0),
        Row(Expr(linear={0: -1, 1: -2}), -math.inf, 0),
    ]
    bounded, point = with_bounded_quotients(given), [v, y, quotient.value([v, y])]
    assert (bounded.lower[2], bounded.upper[2]) == pytest.approx((-2, 4))
    assert bounded.rows[0].body.value(point) == pytest.approx(given.rows[0].body.value(point), rel=1e-12)
    assert bounded.rows[-1].body.value(point) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_random_models(seed):
    method = "auto" if seed % 3 == 0 else PROVING[seed % len(PROVING)]
    result = assert_no_false_claim(seed, method)
    assert method != "auto" or result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", [68, 94, 122, 241])
def test_the_hull_of_an_entropy_needs_no_refutation(seed):
    assert assert_no_false_claim(seed, "hull").found_by == "hull"


@pytest.mark.parametrize(
    ("seed", "method"),
    [(1364, "hull"), (2123, "hybrid"), (2221, "indicator"), (2221, "enumerate"), (3788, "tighten+hull")],
)
def test_an_exponential_of_a_sum_or_a_scaled_power_loses_no_design(seed, method):
    assert assert_no_false_claim(seed, method).found_by == method


@pytest.mark.slow
@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize("part", range(3))
def test_thousands_of_random_models(method, part):
    """Each method gets 150 models of its own."""
    first = 1000 + 150 * PROVING.index(method) + 50 * part
    for seed in range(first, first + 50):
        assert_no_false_claim(seed, method, time_limit=3)
