"""Read a Pyomo expression as an expression, with its value and its domain unchanged."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.logical_expr import CountIfExpression

from transforms.algebra.expr import FUNCTIONS, Expr, call
from transforms.algebra.identities import hyperbolic, logarithm, logistic
from transforms.algebra.intervals import EVERYTHING, Interval
from transforms.algebra.program import GLOBAL
from transforms.components import Expression, Variable
from transforms.errors import Unsupported
from transforms.interpreter.deadline import check_time
from transforms.interpreter.trees import Evaluator, is_leaf
from transforms.model.layers import Layers

_REMEDIES = {
    "floor": "use an integer variable n with n <= x <= n + 0.999",
    "ceil": "use an integer variable n with n - 0.999 <= x <= n",
    **{
        f"a{name}": f"use a bounded variable y with x == {name}(y)"
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}

_PLAIN_DEPTH = 24
"""Of operations inside each other, up to which an expression is read by recursion."""
_PLAIN_STEPS = 300
_REPEATS = 8
"""Past that many steps, it is read so only if that takes at most this many for each different part."""


class _Tangled(Exception):
    """The expression is to be read in layers."""


class Parser:
    """Parameters become numbers, and `column_of` numbers each variable."""

    def __init__(self, column_of: Callable[[Variable], int]) -> None:
        self.column_of = column_of
        self.evaluate = Evaluator()
        self._layers = Layers(self)
        self._root: Expression = None
        """What is being read by recursion. None while reading in layers."""
        self._depth = self._steps = self._limit = 0

    def span(self, expr: Expr) -> Interval:
        """What is known of an expression's range."""
        return (expr.constant, expr.constant) if expr.is_constant else EVERYTHING

    def settled(self, expr: Expr) -> Expr:
        """The form with its fixed variables as numbers."""
        return expr

    def stand_in(self, expr: Expr) -> Expr:
        """A plainer form with the same value."""
        return expr

    def scopes(self) -> Iterable[int]:
        """The disjunct that is being read, and then those around it."""
        return (GLOBAL,)

    def implied(self, node: Expression) -> Expr:
        """The value of an operation that holds a choice."""
        raise Unsupported(f"{node.getname()} is not read here: write it as a disjunction")

    def power_by_cases(self, base: Expr, exponent: Expr) -> Expr:
        raise Unsupported("a variable exponent needs a base above zero: give the base a positive lower bound")

    def parse(self, expression: Expression) -> Expr:
        self._root, self._depth, self._steps, self._limit = expression, 0, 0, _PLAIN_STEPS
        try:
            return self.read(expression)
        except _Tangled:
            self._root = None
            return self._layers.read(expression)
        finally:
            self._root = None

    def read(self, expression: Expression) -> Expr:
        """A part of what is being parsed."""
        check_time()
        expr = Expr()
        pending = [(1.0, expression)]
        while pending:
            factor, node = pending.pop()
            if type(node) in pyomo_expr.native_numeric_types:
                expr.constant += factor * float(node)
            elif type(node) is pyomo_expr.MonomialTermExpression:
                c, variable = node.args
                c = c if type(c) in pyomo_expr.native_numeric_types else self.number(c)
                expr.add_column(self.column_of(variable), factor * float(c))
            elif type(node) in pyomo_expr.native_types or not node.is_potentially_variable():
                expr.constant += factor * self.number(node)
            elif node.is_variable_type():
                expr.add_column(self.column_of(node), factor)
            elif (known := self._visit(node)) is not None:
                expr.add(known, factor)
            elif isinstance(node, pyomo_expr.SumExpression):
                pending += [(factor, arg) for arg in reversed(node.args)]
            elif isinstance(node, pyomo_expr.NegationExpression):
                pending.append((-factor, node.args[0]))
            elif node.is_named_expression_type():
                pending.append((factor, node.expr))
            else:
                self._depth += 1
                expr.add(self.operation(node), factor)
                self._depth -= 1
        return expr

    def number(self, node: Expression) -> float:
        """The value of an expression of parameters."""
        try:
            return float(self.evaluate(node))
        except (ValueError, ArithmeticError):
            raise
        except Exception as error:  # it is complex, or an external function refuses
            raise ValueError(f"a part of it has no real value ({error})") from None

    def _visit(self, node: Expression) -> Expr | None:
        """The form of a part, if the layers below have given it one."""
        if self._root is None:
            known = self._layers.find(node)
            return known and known.form
        self._steps += 1
        if self._steps == _PLAIN_STEPS:
            self._limit = _REPEATS * self._layers.count(self._root)
        if self._steps > self._limit or self._depth > _PLAIN_DEPTH:
            raise _Tangled
        return None

    def _in_layers(self) -> None:
        """What adds to the problem must be read only once."""
        if self._root is not None:
            raise _Tangled

    def operation(self, node: Expression) -> Expr:
        if isinstance(node, pyomo_expr.ProductExpression):
            return self._product(*map(self.read, node.args))
        if isinstance(node, pyomo_expr.DivisionExpression):
            a, b = map(self.read, node.args)
            return self._product(a, self._power(b, Expr(-1.0)), divisor=b)
        if isinstance(node, pyomo_expr.PowExpression):
            return self._power(*map(self.read, node.args))
        if isinstance(node, pyomo_expr.Expr_ifExpression | CountIfExpression) or hasattr(
            node, "pw_linear_function"
        ):
            self._in_layers()
            return self.implied(node)
        name = node.getname()
        if isinstance(node, pyomo_expr.UnaryFunctionExpression):
            x = self.read(node.args[0])
            if name in ("log", "log10"):
                return logarithm(x) if name == "log" else Expr().add(logarithm(x), 1 / math.log(10))
            if name in ("sinh", "cosh", "tanh"):
                return hyperbolic(name, x, self.span(x))
            if name in FUNCTIONS:
                return call(name, x)
            if name == "sqrt":
                return call("^", x, Expr(0.5))
            if name == "tan":
                return call("*", call("sin", x), call("^", call("cos", x), Expr(-1.0)))
        if (level := self.fixed_value(node)) is not None:
            return Expr(level)
        remedy = _REMEDIES.get(name, "write it with algebra and disjunctions, or fit a Piecewise to it")
        raise Unsupported(f"the solvers cannot take the operation '{name}': {remedy}")

    def fixed_value(self, node: Expression) -> float | None:
        """Any function is a number if all its arguments are fixed. An external one may take text too."""
        values = []
        for arg in node.args:
            if type(arg) in pyomo_expr.native_types or (is_leaf(arg) and not arg.is_potentially_variable()):
                values.append(self.evaluate(arg))
            elif (expr := self.settled(self.read(arg))).is_constant:
                values.append(expr.constant)
            else:
                return None
        try:
            level = float(node._apply_operation(values))
        except Exception as error:  # the user's own function refuses with whatever error it likes
            raise ValueError(f"'{node.getname()}' fails at its fixed arguments ({error})") from None
        if not math.isfinite(level):
            raise ValueError(f"'{node.getname()}' is {level} at its fixed arguments")
        return level

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        exponent = self.settled(exponent)
        if exponent.is_constant:
            base = self._without_lost_terms(base) if base.terms and base.linear else base
            sigmoid = self._logistic(base) if exponent.constant == -1 else None
            return sigmoid[0] if sigmoid else call("^", base, exponent)
        if self.span(base)[0] > 0:
            return call("exp", call("*", exponent, call("log", self.settled(base))))
        self._in_layers()
        return self.power_by_cases(base, exponent)

    def _without_lost_terms(self, expr: Expr) -> Expr:
        """Just its linear part, if throughout the box the rest is below the last digit of that."""
        linear = Expr(expr.constant, dict(expr.linear))
        low, high = self.span(linear)
        rest = max(map(abs, self.span(Expr().add(expr).add(linear, -1))))
        return linear if rest <= 1e-17 * max(low, -high) < math.inf else expr

    def _logistic(self, divisor: Expr) -> tuple[Expr, Expr, Expr] | None:
        """For `k + m * exp(z)`: one over it, `exp(z)` over it, and `exp(z)` itself.

        The first two have no part that overflows. A sigmoid whose exponential stays small is left as it is.
        """
        divisor = self.settled(divisor) if divisor.terms else divisor
        if divisor.linear or len(divisor.terms) != 1 or divisor.terms[0][1] != "exp":
            return None
        k, (m, _, z, _) = divisor.constant, divisor.terms[0]
        if k * m <= 0:
            return None
        low, high = self.span(t := Expr(math.log(m / k)).add(z))
        if high < 15:
            return None
        falling, rising = logistic(t, (low, high)), logistic(Expr().add(t, -1), (-high, -low))
        return Expr().add(falling, 1 / k), Expr().add(rising, 1 / m), call("exp", z)

    def _product(self, a: Expr, b: Expr, divisor: Expr | None = None) -> Expr:
        if a.terms and divisor and (sigmoid := self._logistic(divisor)):
            rest = Expr(a.constant, dict(a.linear))
            rest.terms = [term for term in a.terms if term[1] != "exp"]
            growth = Expr()
            growth.terms = [term for term in a.terms if term[1] == "exp"]
            if factor := _ratio(self.settled(growth), sigmoid[2]):
                return call("*", rest, b).add(sigmoid[1], factor)
        for first, second in ((a, b), (b, a)) if a.terms or b.terms else ():
            for term in second.terms if not first.is_constant else ():
                if term[1] == "log" and (entropy := self._entropy(first, term[2])):
                    rest = Expr(second.constant, dict(second.linear))
                    rest.terms = [other for other in second.terms if other is not term]
                    return self._product(first, rest).add(entropy, term[0])
        if len(a.terms) == 1 and not a.linear and not a.constant and b.terms and b.terms[0][1] == "log":
            c, op, left, right = a.terms[0]  # as in T * x * log(x)
            for outer, inner in ((left, right), (right, left)) if op == "*" and right else ():
                if _ratio(self.settled(inner), self.settled(b.terms[0][2])):
                    return Expr().add(call("*", outer, self._product(inner, b)), c)
        return call("*", a, b)

    def _entropy(self, x: Expr, argument: Expr) -> Expr | None:
        """`x * log(argument)`, if that has the limit 0 as x goes to 0, with that limit included."""
        x, argument = self.settled(x), self.settled(argument)
        if factor := _ratio(x, argument):
            return Expr().add(call("xlogx", argument), factor)
        if len(argument.terms) == 1 and not argument.linear and not argument.constant:
            c, op, left, right = argument.terms[0]
            for own, other in ((left, right), (right, left)) if op == "*" and right and c > 0 else ():
                if (factor := _ratio(x, own)) and self.span(own)[0] == 0:
                    rest = call("*", x, call("log", Expr().add(other, c)))
                    return rest.add(call("xlogx", own), factor)
        return None


def _ratio(a: Expr, b: Expr) -> float:
    """`a / b` if that is a constant, and else 0."""
    if a.is_constant or a.linear.keys() != b.linear.keys() or len(a.terms) != len(b.terms):
        return 0.0
    pairs = [(c, b.linear[column]) for column, c in a.linear.items()]
    for s, t in zip(a.terms, b.terms, strict=True):
        if (s[1], s[2].key(), s[3] and s[3].key()) != (t[1], t[2].key(), t[3] and t[3].key()):
            return 0.0
        pairs.append((s[0], t[0]))
    ratio = pairs[0][0] / pairs[0][1]
    alike = all(math.isclose(x, ratio * y, rel_tol=1e-14) for x, y in [*pairs, (a.constant, b.constant)])
    return ratio if alike else 0.0


def parse(expression: Expression, column_of: Callable[[Variable], int]) -> Expr:
    """Read plain algebra, about whose variables nothing is known."""
    return Parser(column_of).parse(expression)
