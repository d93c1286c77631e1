"""Small GDPs whose answers can be worked out by hand, and seeded random ones."""

import math
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

KNOWN = {}


def known(answer, convex=True):
    def register(build):
        KNOWN[build.__name__] = (build, answer, convex)
        return build

    return register


def plane(low=0, high=10):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(low, high))
    m.y = pyo.Var(bounds=(low, high))
    return m


@known(7)
def linear():
    m = plane()
    m.pick = Disjunction(expr=[[m.x >= 4, m.y >= 2], [m.x >= 1, m.y >= 3]])
    m.objective = pyo.Objective(expr=m.x + 2 * m.y)
    return m


@known(17)
def maximising():
    m = plane()
    m.pick = Disjunction(expr=[[m.x <= 2, m.y <= 7], [m.x + m.y <= 6]])
    m.objective = pyo.Objective(expr=m.x + 2 * m.y + 1, sense=pyo.maximize)
    return m


@known((5 - 1) ** 2)
def circles():
    """The nearest of two unit discs, whose centres lie 5 and 8.5 from the origin."""
    m = plane()
    m.pick = Disjunction(
        expr=[[(m.x - 3) ** 2 + (m.y - 4) ** 2 <= 1], [(m.x - 8) ** 2 + (m.y - 3) ** 2 <= 1]]
    )
    m.objective = pyo.Objective(expr=m.x**2 + m.y**2)
    return m


@known(math.log(4) - 0.75)
def concave_profit():
    """log(x) - (x - 1) / 4 peaks at x = 4. The logarithm is undefined at zero, which trips the hull."""
    m = plane(1, 10)
    m.profit = pyo.Var(bounds=(-5, 5))
    m.pick = Disjunction(expr=[[m.profit <= pyo.log(m.x)], [m.profit <= 0.5]])
    m.objective = pyo.Objective(expr=m.profit - (m.x - 1) / 4, sense=pyo.maximize)
    return m


@known(4, convex=False)
def bilinear():
    m = plane(0.5, 10)
    m.pick = Disjunction(expr=[[m.x * m.y == 4], [m.x * m.y >= 9], [m.y == 6 / m.x]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


@known(-36, convex=False)
def concave_objective():
    m = plane()
    m.pick = Disjunction(expr=[[m.x <= 1], [m.x >= 8]])
    m.objective = pyo.Objective(expr=-((m.x - 4) ** 2))
    return m


@known(5)
def nested():
    m = plane()
    m.left, m.right = Disjunct(), Disjunct()
    m.left.floor = pyo.Constraint(expr=m.x >= 2)
    m.left.inner = Disjunction(expr=[[m.y >= 6], [m.y >= 3], [m.x >= 9]])
    m.right.floor = pyo.Constraint(expr=m.x + m.y >= 5.5)
    m.pick = Disjunction(expr=[m.left, m.right])
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


@known(1)
def nested_and_unchosen():
    """The inner disjunction cannot hold, which must not matter while its parent is off."""
    m = plane()
    m.left, m.right = Disjunct(), Disjunct()
    m.left.inner = Disjunction(expr=[[m.y >= 11], [m.x**2 <= -1]])
    m.right.floor = pyo.Constraint(expr=m.x >= 1)
    m.pick = Disjunction(expr=[m.left, m.right])
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


def two_choices():
    m = plane()
    m.a, m.b = Disjunct([0, 1]), Disjunct([0, 1])
    for terms, x, floors in ((m.a, m.x, (1, 4)), (m.b, m.y, (2, 7))):
        for i in terms:
            terms[i].floor = pyo.Constraint(expr=x >= floors[i])
    m.first, m.second = Disjunction(expr=list(m.a.values())), Disjunction(expr=list(m.b.values()))
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


@known(6)
def logical():
    m = two_choices()
    m.flag = pyo.BooleanVar()
    m.sets = pyo.LogicalConstraint(expr=m.a[0].indicator_var.implies(m.flag))
    m.needs = pyo.LogicalConstraint(expr=m.flag.equivalent_to(m.b[1].indicator_var))
    return m


@known(6)
def logic_in_a_disjunct():
    m = two_choices()
    m.a[0].needs = pyo.LogicalConstraint(expr=~m.b[0].indicator_var)
    return m


@known(8)
def fixed_indicator():
    m = two_choices()
    m.b[1].indicator_var.fix(True)
    return m


@known(11)
def everything_settled():
    m = two_choices()
    m.a[0].deactivate()
    m.b[0].indicator_var.fix(False)
    return m


@known(3)
def inclusive():
    m = plane()
    m.pick = Disjunction(expr=[[m.x >= 1], [m.y >= 2], [m.x >= 5]], xor=False)
    m.two = pyo.LogicalConstraint(expr=pyo.atleast(2, [d.indicator_var for d in m.pick.disjuncts]))
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


@known(3.16)
def integer():
    m = plane()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.pick = Disjunction(expr=[[m.n >= 2.5], [m.x >= 4]])
    m.objective = pyo.Objective(expr=m.x + m.n + (m.n - 2.6) ** 2)
    return m


@known(2)
def implied_bounds():
    m = plane(None, None)
    m.link = pyo.Constraint(expr=m.y == 2 * m.x)
    m.pick = Disjunction(expr=[[pyo.inequality(1, m.x, 2)], [pyo.inequality(4, m.x, 5), m.y >= 9]])
    m.objective = pyo.Objective(expr=m.y)
    return m


@known(1.5, convex=False)
def negative_denominator():
    """Undefined at zero, and defined only where Pyomo's own search does not look."""
    m = plane(-10, -1)
    m.pick = Disjunction(expr=[[3 / m.x >= -2], [m.x <= -4]])
    m.objective = pyo.Objective(expr=-m.x)
    return m


@known(1.25)
def objective_bounded_by_a_curve():
    """The linear master has no bound until it gets a cut."""
    m = plane()
    m.cost = pyo.Var()
    m.curve = pyo.Constraint(expr=m.cost >= (m.x - 3) ** 2 + 1)
    m.pick = Disjunction(expr=[[m.x <= 2], [m.x >= 3.5]])
    m.objective = pyo.Objective(expr=m.cost)
    return m


@known(0)
def zero_optimum():
    m = plane()
    m.pick = Disjunction(expr=[[m.x <= 2], [m.x >= 3]])
    m.objective = pyo.Objective(expr=(m.x - 4) ** 2 + m.y)
    return m


@known(None)
def infeasible():
    m = plane()
    m.sum = pyo.Constraint(expr=m.x + m.y <= 3)
    m.pick = Disjunction(expr=[[m.x >= 4], [m.x >= 2, m.y >= 2]])
    m.objective = pyo.Objective(expr=m.x)
    return m


@known(None, convex=False)
def infeasible_by_a_curve():
    m = plane()
    m.sum = pyo.Constraint(expr=m.x + m.y <= 3)
    m.pick = Disjunction(expr=[[m.x * m.y >= 4], [m.x**2 + m.y**2 >= 10]])
    m.objective = pyo.Objective(expr=m.x)
    return m


@known(None)
def infeasible_logic():
    m = two_choices()
    m.both = pyo.LogicalConstraint(expr=m.a[0].indicator_var & m.a[1].indicator_var)
    return m


def random_gdp(seed):
    """Three choices in three variables, one nested, with logic. Gives the model and if it is convex."""
    rng = random.Random(seed)
    shape = ("linear", "convex", "nonconvex")[seed % 3]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(-4, 6))

    def row():
        a, b = (m.x[i] for i in rng.sample(range(3), 2))
        if shape == "linear" or rng.random() < 0.4:
            return rng.choice([-2, -1, 1, 3]) * a + rng.choice([-1, 1, 2]) * b <= rng.randint(-5, 3)
        if shape == "convex":
            return (a - rng.randint(-2, 4)) ** 2 + (b - rng.randint(-2, 4)) ** 2 <= rng.randint(2, 9)
        return a * b + rng.randint(-2, 2) * a >= rng.randint(1, 8)

    m.first = Disjunction(expr=[[row(), row()] for _ in range(2)])
    m.second = Disjunction(expr=[[row()] for _ in range(3)])
    m.first.disjuncts[0].inner = Disjunction(expr=[[row()], [row()]])
    left, right = rng.choice(m.first.disjuncts), rng.choice(m.second.disjuncts)
    m.rule = pyo.LogicalConstraint(expr=left.indicator_var.implies(~right.indicator_var))
    charge = rng.randint(-3, 3) * right.binary_indicator_var
    cost = sum(rng.choice([-3, -1, 1, 2]) * x for x in m.x.values()) + charge
    m.objective = pyo.Objective(expr=cost, sense=rng.choice([pyo.minimize, pyo.maximize]))
    return m, shape != "nonconvex"


def model(name):
    return KNOWN[name][0]()


def either():
    m = plane()
    m.low, m.high = Disjunct(), Disjunct()
    m.low.limit, m.high.limit = pyo.Constraint(expr=m.x <= 2), pyo.Constraint(expr=m.x >= 7)
    m.pick = Disjunction(expr=[m.low, m.high])
    m.objective = pyo.Objective(expr=m.x)
    return m
