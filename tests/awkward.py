"""Small ordinary models that invite a false proof or a needless refusal, each with its optimum by hand."""

import math
from functools import partial

import pyomo.environ as pyo
from helpers import known_optimum
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction

AWKWARD = {}
optimum = partial(known_optimum, AWKWARD)


def either(m, first, second):
    m.pick = Disjunction(expr=[first, second])


@optimum(7)
def boolean_fixed_without_its_binary(m):
    m.x, m.on, m.binary = pyo.Var(bounds=(0, 9)), pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
    m.on.associate_binary_var(m.binary)
    m.on.fix(False)
    either(m, [m.x <= 1], [m.x >= 7])
    m.link = pyo.LogicalConstraint(expr=m.on.lor(m.pick.disjuncts[1].indicator_var))
    return m.x


@optimum(-8)
def fixed_exponent_over_a_negative_base(m):
    m.x, m.p = pyo.Var(bounds=(-2, 3)), pyo.Var()
    m.p.fix(3)
    either(m, [m.x <= -1], [m.x >= 1])
    return m.x**m.p


@optimum(-243)
def whole_exponent_over_a_negative_base(m):
    m.x, m.n = pyo.Var(bounds=(-3, 1)), pyo.Var(domain=pyo.Integers, bounds=(2, 6))
    either(m, [m.x <= -1], [m.x >= 0])
    return m.x**m.n


@optimum(-301)
def tanh_far_out(m):
    m.x = pyo.Var(bounds=(-300, 300))
    either(m, [m.x <= -60], [m.x >= 1])
    return m.x + pyo.tanh(m.x)


@optimum(0.5)
def sigmoid(m):
    m.x = pyo.Var(bounds=(-80, 80))
    either(m, [m.x >= 0, m.x <= 1], [m.x >= 70])
    return 1 / (1 + pyo.exp(-m.x))


@optimum(12.5)
def alkaline(m):
    m.c, m.ph = pyo.Var(bounds=(1e-14, 1)), pyo.Var(bounds=(0, 14))
    m.law = pyo.Constraint(expr=m.ph == -pyo.log10(m.c))
    either(m, [m.ph >= 12.5], [m.c <= 1e-13])
    return m.ph


@optimum(3)
def joules_beside_terajoules(m):
    m.small, m.large = pyo.Var(bounds=(0, 1e13)), pyo.Var(bounds=(0, 10))
    m.law = pyo.Constraint(expr=m.large == 1e-12 * m.small)
    either(m, [m.small >= 3e12], [m.large >= 8])
    return m.large


@optimum(64)
def power_far_from_the_origin(m):
    m.p = pyo.Var(bounds=(249_990, 250_010))
    either(m, [m.p <= 249_997], [m.p >= 250_002])
    return (m.p - 250_000) ** 6


@optimum(50)
def large_exponential(m):
    m.x = pyo.Var(bounds=(0, 60))
    either(m, [pyo.exp(m.x) >= math.exp(50)], [m.x >= 55])
    return m.x


@optimum(12)
def scaled_equation_with_no_upper_bound(m):
    m.x = pyo.Var(bounds=(0, None))
    either(m, [0.25 * m.x == 3], [m.x >= 30])
    return m.x


@optimum(2)
def bounds_that_mean_none(m):
    m.x = pyo.Var(bounds=(-1e30, 1e20))
    m.range = pyo.Constraint(expr=(-1, m.x, 40))
    either(m, [m.x >= 2], [m.x == 9])
    return m.x


@optimum(5)
def bounds_beyond_any_m(m):
    m.x, m.z = pyo.Var(bounds=(0, 1e15)), pyo.Var(bounds=(0, 1e17))
    m.above = pyo.Constraint(expr=m.z >= m.x)
    either(m, [m.x == 5], [m.x >= 11])
    return m.z


@optimum(-math.log(2))
def entropy_of_mixing(m):
    m.x = pyo.Var(bounds=(0, 1))
    either(m, [m.x <= 0.1], [m.x >= 0.3])
    return m.x * pyo.log(m.x) + (1 - m.x) * pyo.log(1 - m.x)


@optimum(0)
def entropy_at_zero(m):
    m.x = pyo.Var(bounds=(0, 4))
    either(m, [m.x == 0], [m.x >= 2])
    return m.x * pyo.log(m.x)


@optimum(0)
def kink(m):
    m.x = pyo.Var(bounds=(-4, 4))
    either(m, [m.x <= 2], [m.x >= 3])
    return abs(m.x - 1)


@optimum(5)
def integer_with_no_upper_bound(m):
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    either(m, [m.n >= 4.2], [m.n >= 9])
    return m.n


@optimum(4)
def condition_in_a_disjunct(m):
    """The tariff falls from 9 to 4 at x = 3."""
    m.x, m.bill = pyo.Var(bounds=(2, 8)), pyo.Var(bounds=(0, 30))
    either(m, [m.bill == pyo.Expr_if(m.x >= 3, m.x + 1, 3 * m.x)], [m.bill == 5])
    return m.bill


@optimum(6)
def condition_whose_edge_belongs_to_the_dear_side(m):
    m.x = pyo.Var(bounds=(0, 6))
    either(m, [m.x == 2], [m.x == 6])
    return pyo.Expr_if(m.x <= 2, 10, m.x)


@optimum(7)
def relation_in_a_formula(m):
    m.x = pyo.Var(bounds=(0, 10))
    either(m, [m.x <= 8], [m.x >= 9])
    m.rule = pyo.LogicalConstraint(expr=m.pick.disjuncts[0].indicator_var.implies(m.x >= 7))
    return m.x


@optimum(4)
def member_switched_off(m):
    m.x = pyo.Var(range(3), bounds=(0, 9))
    m.pick = Disjunction(range(3), rule=lambda m, i: [[m.x[i] == 2], [m.x[i] >= 5]])
    m.pick[1].deactivate()
    return sum(m.x.values())


@optimum(-5)
def two_neighbours(m):
    m.w = pyo.Var(range(4), bounds=(0, 1))
    m.set = pyo.SOSConstraint(var=m.w, sos=2)
    either(m, [m.w[0] <= 0.5], [m.w[3] <= 0.5])
    return -(3 * m.w[0] + m.w[1] + m.w[2] + 4 * m.w[3])


@optimum(6)
def integral(m):
    """The level rises at 3 for two hours."""
    m.t = ContinuousSet(bounds=(0, 2))
    m.level, m.rate = pyo.Var(m.t, bounds=(0, 20)), pyo.Var(bounds=(0, 9))
    m.rise = DerivativeVar(m.level)
    m.filling = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.rate)
    m.level[0].fix(0)
    m.held = Integral(m.t, wrt=m.t, rule=lambda m, t: m.level[t])
    either(m, [m.rate == 3], [m.rate >= 5])
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=2, ncp=2)
    return m.held


def curve(m, form="SOS2"):
    """Making 6 costs 10 on the curve; buying costs 12."""
    m.amount, m.price = pyo.Var(bounds=(0, 8)), pyo.Var(bounds=(0, 40))
    m.make, m.buy = Disjunct(), Disjunct()
    m.make.curve = pyo.Piecewise(
        m.price, m.amount, pw_pts=[0, 2, 4, 5, 8], f_rule=[0, 6, 7, 9, 12], pw_constr_type="EQ", pw_repn=form
    )
    m.buy.offer = pyo.Constraint(expr=m.price == 12)
    either(m, m.make, m.buy)
    m.demand = pyo.Constraint(expr=m.amount >= 6)
    return m.price


optimum(10)(curve)
