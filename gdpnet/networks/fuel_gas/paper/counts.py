"""The size of a model, by the measures of the paper's table 5."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import reduce

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.gdp import Disjunct

from transforms.components import Block, Expression

Term = frozenset[tuple[int, float]]
"""A product of variables, each as its `id` and its exponent."""
Signomial = dict[Term, float]
"""The coefficient of each term."""


def counts(model: Block) -> dict[str, int]:
    """Each row is multiplied out, and a term counts once for each row that holds it.

    A bilinear term is the product of two variables, and any other nonlinear term is signomial. A disjunct
    counts as a binary variable. Logical constraints and the rows that a reformulation adds do not count.
    """
    inside = {"active": True, "descend_into": (pyo.Block, Disjunct)}
    variables = Counter(v.is_binary() for v in model.component_data_objects(pyo.Var, **inside))
    rows = list(model.component_data_objects(pyo.Constraint, **inside))
    powers = [[power for _, power in term] for row in rows for term in _expanded(row.body)]
    return {
        "continuous variables": variables[False],
        "binary variables": variables[True],
        "constraints": len(rows),
        "bilinear terms": powers.count([1, 1]),
        "signomial terms": sum(term not in ([], [1], [1, 1]) for term in powers),
    }


def _expanded(node: Expression) -> Signomial:
    if not pyo.is_potentially_variable(node):
        return _collected([(frozenset(), pyo.value(node))])
    if node.is_variable_type():
        return {frozenset({(id(node), 1.0)}): 1.0}
    if node.is_named_expression_type():
        return _expanded(node.expr)
    parts = [_expanded(argument) for argument in node.args]
    if isinstance(node, nodes.SumExpression):
        return _collected(item for part in parts for item in part.items())
    if isinstance(node, nodes.NegationExpression):
        return {term: -factor for term, factor in parts[0].items()}
    if isinstance(node, nodes.ProductExpression):
        return _times(*parts)
    if isinstance(node, nodes.DivisionExpression):
        return _times(parts[0], _raised(parts[1], -1))
    if isinstance(node, nodes.PowExpression) and not pyo.is_potentially_variable(node.args[1]):
        return _raised(parts[0], pyo.value(node.args[1]))
    raise ValueError(f"{node} is no signomial")


def _collected(items: Iterable[tuple[Term, float]]) -> Signomial:
    total: Signomial = defaultdict(float)
    for term, factor in items:
        total[term] += factor
    return {term: factor for term, factor in total.items() if factor}


def _times(first: Signomial, second: Signomial) -> Signomial:
    def joined(a: Term, b: Term) -> Term:
        left, right = dict(a), dict(b)
        return frozenset((v, power) for v in left | right if (power := left.get(v, 0) + right.get(v, 0)))

    return _collected((joined(a, b), x * y) for a, x in first.items() for b, y in second.items())


def _raised(base: Signomial, exponent: float) -> Signomial:
    if len(base) <= 1:
        return {frozenset((v, p * exponent) for v, p in term): x**exponent for term, x in base.items()}
    if exponent < 1 or exponent != int(exponent):
        raise ValueError(f"a sum to the power {exponent} is no signomial")
    return reduce(_times, [base] * int(exponent))
