"""The size of a model as it is written, by the measures that papers give."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from functools import reduce
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.gdp import Disjunct, Disjunction

from transforms.components import Block, Component, Expression, Variable
from transforms.interpreter.garbage import uncollected
from transforms.interpreter.trees import arguments, is_leaf, postorder

Term = frozenset[tuple[int, float]]
"""A product of factors, each with its exponent. A variable goes by its `id`, and a function is negative."""
Sum = dict[Term, float]
"""The coefficient of each term."""


class Statistics(NamedTuple):
    continuous: int
    binary: int
    integer: int
    disjunctions: int
    disjuncts: int
    logic: int
    rows: int
    nonlinear_rows: int
    nonzeros: int
    bilinear: int
    signomial: int
    other_nonlinear: int


@uncollected()
def statistics(model: Block, *, objective: bool = True, unused: bool = False) -> Statistics:
    """Each row is multiplied out, and a term counts once for each row that holds it.

    With `objective`, its terms count too. With `unused`, so do the variables that nothing holds.
    """

    def active(ctype: type) -> list[Component]:
        return list(model.component_data_objects(ctype, active=True, descend_into=(pyo.Block, Disjunct)))

    expander, disjunctions, logic = _Expander(), active(Disjunction), active(pyo.LogicalConstraint)
    disjuncts = [member for disjunction in disjunctions for member in disjunction.disjuncts if member.active]
    rows = [expander.expanded(row.body) for row in active(pyo.Constraint)]
    goals = [expander.expanded(goal.expr) for goal in active(pyo.Objective) if objective]
    variables = [
        *expander.variables.values(),
        *(disjunct.binary_indicator_var for disjunct in disjuncts),
        *(variable for ordered in active(pyo.SOSConstraint) for variable in ordered.get_variables()),
        *filter(_is_variable, postorder(rule.expr for rule in logic)),
        *(active(pyo.Var) if unused else ()),
    ]
    domains = Counter({id(variable): _domain(variable) for variable in map(_stored, variables)}.values())
    terms = Counter(_kind(term) for total in rows + goals for term in total)
    return Statistics(
        *(domains["continuous"], domains["binary"], domains["integer"]),
        *(len(disjunctions), len(disjuncts), len(logic), len(rows)),
        sum(any(_kind(term) != "linear" for term in row) for row in rows),
        sum(len(expander.held_by(row)) for row in rows),
        *(terms["bilinear"], terms["signomial"], terms["other"]),
    )


def _is_variable(node: Expression) -> bool:
    return type(node) not in nodes.native_types and node.is_variable_type()


def _stored(variable: Variable) -> Variable:
    """A Boolean and its binary are one variable."""
    binary = variable.get_associated_binary() if variable.is_logical_type() else None
    return variable if binary is None else binary


def _domain(variable: Variable) -> str:
    if variable.is_logical_type() or variable.is_binary():
        return "binary"
    return "integer" if variable.is_integer() else "continuous"


def _kind(term: Term) -> str:
    if any(factor < 0 for factor, _ in term):
        return "other"
    powers = [power for _, power in term]
    return "linear" if powers in ([], [1]) else "bilinear" if powers == [1, 1] else "signomial"


class _Expander:
    """What cannot be multiplied out, such as `exp(x)` or the root of a sum, becomes a factor of its own."""

    def __init__(self) -> None:
        self.variables: dict[int, Variable] = {}
        self._functions: dict[Hashable, int] = {}
        self._inside: dict[int, set[int]] = {}

    def expanded(self, root: Expression) -> Sum:
        found: dict[int, Sum] = {}

        def of(node: Expression) -> Sum:
            return self._leaf(node) if is_leaf(node) else found[id(node)]

        for node in postorder([root]):
            if not is_leaf(node):
                found[id(node)] = self._operation(node, [of(argument) for argument in arguments(node)])
        return of(root)

    def held_by(self, total: Sum) -> set[int]:
        return {v for term in total for factor, _ in term for v in self._inside.get(factor, (factor,))}

    def _leaf(self, node: Expression) -> Sum:
        if isinstance(node, str):  # an external function may take text
            return self._function(node, [])
        if not _is_variable(node):
            return _number(pyo.value(node))
        variable = _stored(node)
        self.variables[id(variable)] = variable
        return {frozenset({(id(variable), 1.0)}): 1.0}

    def _operation(self, node: Expression, parts: list[Sum]) -> Sum:
        if node.is_named_expression_type():
            return parts[0]
        if isinstance(node, nodes.SumExpression):
            return _collected(item for part in parts for item in part.items())
        if isinstance(node, nodes.NegationExpression):
            return {term: -factor for term, factor in parts[0].items()}
        if isinstance(node, nodes.ProductExpression):
            return _times(*parts)
        if isinstance(node, nodes.DivisionExpression):
            return _times(parts[0], self._raised(parts[1], -1))
        if isinstance(node, nodes.PowExpression) and not any(parts[1]):
            return self._raised(parts[0], sum(parts[1].values()))
        if not any(map(any, parts)):
            return _number(node._apply_operation([sum(part.values()) for part in parts]))
        if node.getname() == "sqrt":
            return self._raised(parts[0], 0.5)
        return self._function(node.getname(), parts)

    def _raised(self, base: Sum, exponent: float) -> Sum:
        whole = exponent == int(exponent)
        if not exponent:
            return _number(1.0)
        if len(base) <= 1 and (whole or min(base.values(), default=0) >= 0):
            return {frozenset((v, p * exponent) for v, p in term): x**exponent for term, x in base.items()}
        if whole and exponent > 0:
            return reduce(_times, [base] * int(exponent))
        return self._function("sum", [base], exponent)

    def _function(self, name: str, parts: list[Sum], exponent: float = 1.0) -> Sum:
        key = name, tuple(frozenset(part.items()) for part in parts)
        factor = self._functions.setdefault(key, -1 - len(self._functions))
        self._inside[factor] = set().union(*map(self.held_by, parts))
        return {frozenset({(factor, exponent)}): 1.0}


def _number(value: float) -> Sum:
    return {frozenset(): value} if value else {}


def _collected(items: Iterable[tuple[Term, float]]) -> Sum:
    total: Sum = defaultdict(float)
    for term, factor in items:
        total[term] += factor
    return {term: factor for term, factor in total.items() if factor}


def _times(first: Sum, second: Sum) -> Sum:
    def joined(a: Term, b: Term) -> Term:
        if not a or not b:
            return a or b
        left, right = dict(a), dict(b)
        return frozenset((v, power) for v in left | right if (power := left.get(v, 0) + right.get(v, 0)))

    return _collected((joined(a, b), x * y) for a, x in first.items() for b, y in second.items())
