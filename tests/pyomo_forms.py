"""Small models in the less usual forms that Pyomo allows, each with its optimum, or None if it has none."""

import math
from functools import partial

import pyomo.environ as pyo
from helpers import known_optimum
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.gdp import Disjunct, Disjunction

from disjunctions import choose

FORMS = {}
optimum = partial(known_optimum, FORMS)


def gap(m, least=0):
    """x is at most 3 or at least 6, within 0 to 9."""
    m.x = pyo.Var(bounds=(0, 9))
    choose(m, low={"limit": m.x <= 3}, high={"limit": m.x >= 6})
    m.need = pyo.Constraint(expr=m.x >= least)
    return m.x


def boilers(m):
    """Five boilers give 1 to 5 each or nothing, and 8 are needed. The cheapest two cost 5."""
    m.steam = pyo.Var(range(5), bounds=(0, 5))
    m.lit, m.cold = Disjunct(range(5)), Disjunct(range(5))
    for i, steam in m.steam.items():
        m.lit[i].floor = pyo.Constraint(expr=steam >= 1)
        m.cold[i].none = pyo.Constraint(expr=steam == 0)
    m.state = Disjunction(range(5), rule=lambda m, i: [m.lit[i], m.cold[i]])
    m.demand = pyo.Constraint(expr=sum(m.steam.values()) >= 8)
    return sum((2 + i) * lit.binary_indicator_var for i, lit in m.lit.items())


def burning(m):
    return [lit.indicator_var for lit in m.lit.values()]


@optimum(5)
def reference_to_rows_of_disjuncts(m):
    cost = boilers(m)
    m.floors, m.terms = pyo.Reference(m.lit[:].floor), pyo.Reference(m.lit[:])
    return cost


@optimum(5)
def reference_to_blocks_and_logic_of_disjuncts(m):
    cost = boilers(m)
    for i, lit in m.lit.items():
        lit.unit = pyo.Block()
        lit.unit.floor = pyo.Constraint(expr=m.steam[i] >= 2)
        lit.rule = pyo.LogicalConstraint(expr=m.lit[i].indicator_var.land(m.lit[0].indicator_var))
        lit.load = Disjunction(expr=[[m.steam[i] == 4], [m.steam[i] == 5]])
    m.units, m.rules = pyo.Reference(m.lit[:].unit), pyo.Reference(m.lit[:].rule)
    m.loads = pyo.Reference(m.lit[:].load)
    return cost


@optimum(1)
def reference_from_one_disjunct_to_the_other(m):
    x = gap(m, 1)
    m.low.other, m.high.need = pyo.Reference(m.high.limit), pyo.Reference(m.need)
    m.low.all = pyo.Reference(m.high, ctype=pyo.Block)
    return x


@optimum(1)
def reference_into_a_block_that_is_switched_off(m):
    x = gap(m, 1)
    m.old = pyo.Block()
    m.old.limit, m.old.goal = pyo.Constraint(expr=x >= 8), pyo.Objective(expr=-x)
    m.old.w = pyo.Var(range(2), bounds=(1, 2))
    m.old.set = pyo.SOSConstraint(var=m.old.w, sos=1)
    m.old.pick = Disjunction(expr=[[x == 7], [x == 8]])
    for name in ("limit", "goal", "pick"):
        m.add_component(f"old_{name}", pyo.Reference(m.old.component(name)))
    m.old_block = pyo.Reference(m.old)
    m.old.deactivate()
    return x


@optimum(5)
def half_a_count_in_a_formula(m):
    cost = boilers(m)
    m.rule = pyo.LogicalConstraint(expr=pyo.atleast(2.5, burning(m)).implies(m.lit[4].indicator_var))
    return cost


@optimum(9)
def more_than_half_a_count(m):
    cost = boilers(m)
    m.rule = pyo.LogicalConstraint(expr=~pyo.atmost(2.5, burning(m)) & ~pyo.exactly(3.5, burning(m)))
    return cost


@optimum(None)
def exactly_half_a_count(m):
    cost = boilers(m)
    m.rule = pyo.LogicalConstraint(expr=pyo.exactly(2.5, burning(m)))
    return cost


@optimum(8)
def variable_count_in_a_formula(m):
    """Two boilers need a crew of three, so that there are more hands than fires."""
    cost = boilers(m)
    m.crew = pyo.Var(domain=pyo.Integers, bounds=(0, 6))
    m.rule = pyo.LogicalConstraint(expr=~pyo.atleast(m.crew, burning(m)))
    return cost + m.crew


@optimum(12)
def counted_in_a_row_and_the_objective(m):
    cost = boilers(m)
    m.three = pyo.Constraint(expr=pyo.count_if(burning(m)) >= 3)
    return cost + pyo.count_if([m.steam[i] >= 0.5 for i in range(5)])


def zigzag(m, block, form="BIGM_BIN", side="EQ"):
    """It is 2 at x = 3 and 1 at x = 6. Its least, -3, lies in the gap, and its most is 7 at x = 0."""
    m.y = pyo.Var()
    block.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=[0, 2, 4.5, 7.5, 9], f_rule=[7, 16 / 3, -3, 5, 3], pw_constr_type=side, pw_repn=form
    )
    return m.y


@optimum(1)
def curve_whose_rows_are_wrong(m):
    gap(m)
    return zigzag(m, m)


@optimum(-7)
def curve_from_above_with_an_ordered_set(m):
    gap(m)
    return -zigzag(m, m, "BIGM_SOS1", "UB")


@optimum(2)
def curve_in_a_disjunct(m):
    gap(m)
    y = zigzag(m, m.low, "MC", "LB")
    y.bounds = -20, 20
    m.high.price = pyo.Constraint(expr=y >= 2.5)
    return y


@optimum(3)
def step_curve(m):
    m.y = pyo.Var()
    points = {"pw_pts": [0, 2, 2, 6, 6, 9], "f_rule": [9, 9, 4, 4, 3, 3]}
    m.curve = pyo.Piecewise(m.y, gap(m), **points, pw_constr_type="EQ", pw_repn="INC")
    return m.y


@optimum(-4)
def convex_curve_over_a_free_variable(m):
    gap(m)
    m.t, m.y = pyo.Var(), pyo.Var()
    points = {"pw_pts": [0, 1, 3], "f_rule": [0, -2, -4]}
    m.curve = pyo.Piecewise(m.y, m.t, **points, pw_constr_type="LB", unbounded_domain_var=True)
    return m.y + m.x


@optimum(4)
def function_of_chords(m):
    """The chord from (5, 1) to (9, 25) gives 7 at x = 6, and that from (0, 16) to (4, 0) gives 4 at 3."""
    m.f = PiecewiseLinearFunction(points=[0, 4, 5, 9], function=lambda x: (x - 4) ** 2)
    return m.f(gap(m))


@optimum(-7)
def function_of_triangles(m):
    """The kink of |x - y| lies on the triangles' edges. At x = 3 and y = 4 this is 1 - 8."""
    m.y = pyo.Var(bounds=(0, 4))
    triangles = [[(0, 0), (9, 0), (9, 9)], [(0, 0), (0, 9), (9, 9)]]
    m.f = PiecewiseLinearFunction(simplices=triangles, function=lambda x, y: abs(x - y))
    return m.f(gap(m), m.y) - 2 * m.y


@optimum(1)
def function_with_a_jump(m):
    lines = [lambda x: 5 - x, lambda x: x - 1]
    m.f = PiecewiseLinearFunction(simplices=[(0, 2), (2, 9)], linear_functions=lines)
    return m.f(gap(m))


@optimum(6.25)
def stepped_domain(m):
    gap(m, 2.5).domain = pyo.RangeSet(0.25, 8.25, 1)
    return m.x


@optimum(7.1)
def listed_domain(m):
    m.sizes = pyo.Set(initialize=[0.4, 1.5, 4, 7.1, 8, 30])
    gap(m, 2).domain = m.sizes
    return m.x


@optimum(8)
def domain_of_multiples(m):
    gap(m, 1).domain = pyo.RangeSet(0, None, 4)
    return m.x


@optimum(6.5)
def domain_of_two_intervals(m):
    gap(m, 2).domain = pyo.RangeSet(0, 1, 0) | pyo.RangeSet(6.5, 20, 0)
    return m.x


@optimum(None)
def empty_domain(m):
    m.sizes = pyo.Set(initialize=[3, 5])
    m.n = pyo.Var(domain=m.sizes & pyo.Binary)
    return gap(m) + m.n


@optimum(None)
def unused_variable_with_crossed_bounds(m):
    m.spare = pyo.Var(bounds=(5, 2))
    return gap(m)


@optimum(None)
def unused_integer_between_two_numbers(m):
    m.spare = pyo.Var(domain=pyo.Integers, bounds=(2.2, 2.8))
    return gap(m)


@optimum(18)
def external_function_of_fixed_values(m):
    m.area, m.share = pyo.Var(), pyo.Param(mutable=True, initialize=0.5)
    m.area.fix(18)
    m.side = pyo.ExternalFunction(lambda area, name: {"square": math.sqrt(area)}[name])
    return m.side(m.share * m.area, "square") * gap(m, 4)


def smooth_max(a, b):
    return (a + b + pyo.sqrt((a - b) ** 2 + 1e-8)) / 2


@optimum(1.2 - math.log(2))
def smoothed_maximum_under_a_logarithm(m):
    """The slope is negative up to x = 3.5. At x = 6 it is 2.4 - log(5)."""
    x = gap(m)
    m.gain = pyo.Var(bounds=(-30, 30))
    for term in (m.low, m.high):
        term.law = pyo.Constraint(expr=m.gain == pyo.log(smooth_max(x - 1, 1e-4)))
    return 0.4 * x - m.gain


@optimum(-1 / math.e)
def entropy_from_zero_in_a_disjunct(m):
    x = gap(m)
    m.s = pyo.Var(bounds=(-5, 30))
    m.low.law = pyo.Constraint(expr=m.s >= x * pyo.log(x))
    m.high.law = pyo.Constraint(expr=m.s >= 1)
    return m.s


@optimum(-62)
def tail_of_a_sigmoid_under_a_logarithm(m):
    m.x, m.fee = pyo.Var(bounds=(-20, 70)), pyo.Var(bounds=(0, 50))
    choose(m, near={"x": m.x <= 4}, far={"x": m.x >= 45, "fee": m.fee >= 8})
    return pyo.log(1 / (1 + pyo.exp(m.x))) + m.fee


@optimum(40)
def tail_of_a_sigmoid_in_a_row(m):
    m.x = pyo.Var(bounds=(0, 60))
    choose(m, near={"x": m.x <= 45}, far={"x": m.x >= 55})
    m.rare = pyo.Constraint(expr=math.exp(40) / (1 + pyo.exp(m.x)) <= 1)
    return m.x


@optimum(6)
def sinh_near_zero(m):
    m.flux = pyo.Constraint(expr=1e13 * pyo.sinh(1e-13 * gap(m)) >= 4)
    return m.x


@optimum(6)
def named_recurrence(m):
    """The store tends to 50 x."""
    x = gap(m)
    m.store = pyo.Expression(range(1500), rule=lambda m, t: 0.98 * m.store[t - 1] + x if t else x)
    m.full = pyo.Constraint(expr=m.store[1499] >= 200)
    return x


@optimum(6 * (1 - 1.001**-3000) / 0.001)
def unnamed_recurrence(m):
    x, worth = gap(m, 4), 0
    for _ in range(3000):
        worth = (worth + x) / 1.001
    return worth


@optimum(6 * 1.01**200)
def recurrence_that_shares_its_parts(m):
    """Written out, it has 2 ** 200 terms."""
    capital = gap(m, 4)
    for _ in range(200):
        capital = capital + 0.01 * capital
    return capital


def grown(x, years, root):
    for _ in range(years):
        x = x + 0.01 * root(x + 1)
    return x


@optimum(grown(6, 40, math.sqrt))
def nonlinear_recurrence(m):
    return grown(gap(m, 4), 40, pyo.sqrt)


def bred(herd, years):
    for _ in range(years):
        herd = 1.01 * herd * (1 - 0.001 * herd)
    return herd


@optimum(bred(6, 12))
def polynomial_recurrence(m):
    """Multiplied out, it has the degree 4096, and coefficients that no solver keeps."""
    return bred(gap(m, 4), 12)


@optimum(2)
def deep_formula(m):
    """An odd number of negations, so the low term is chosen."""
    x = gap(m, 2)
    m.on = pyo.BooleanVar()
    m.on.fix(True)
    formula = m.high.indicator_var
    for level in range(2001):
        formula = ~formula if level % 50 else formula.xor(m.on)
    m.rule = pyo.LogicalConstraint(expr=formula)
    return x


@optimum(50)
def nested_and_linear(m):
    m.x, m.cost = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 100))
    choose(m, build={}, buy={"cost": m.cost >= 80})
    choose(m.build, big={"x": m.x >= 6, "cost": m.cost >= 50}, small={"x": m.x <= 2, "cost": m.cost >= 60})
    return m.cost
