"""Read a Pyomo expression as a form, with its value and its domain unchanged."""

from __future__ import annotations

import math
from collections.abc import Callable

from pyomo.core import expr as pyomo_expr

from transforms.algebra.forms import FUNCTIONS, Form, call
from transforms.algebra.intervals import EVERYTHING, Interval
from transforms.components import Expression, Variable
from transforms.errors import Unsupported

_REMEDIES = {
    "floor": "use an integer variable n with n <= x <= n + 0.999",
    "ceil": "use an integer variable n with n - 0.999 <= x <= n",
    **{
        f"a{name}": f"use a bounded variable y with x == {name}(y)"
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}


class Parser:
    """Parameters become numbers, and `column_of` numbers each variable."""

    def __init__(self, column_of: Callable[[Variable], int]) -> None:
        self.column_of = column_of

    def span(self, form: Form) -> Interval:
        """What is known of a form's range."""
        return (form.constant, form.constant) if form.is_constant else EVERYTHING

    def settled(self, form: Form) -> Form:
        """The form with its fixed variables as numbers."""
        return form

    def conditional(self, node: Expression) -> Form:
        raise Unsupported("Expr_if is not read here: write it as a disjunction")

    def power_by_cases(self, base: Form, exponent: Form) -> Form:
        raise Unsupported("a variable exponent needs a base above zero: give the base a positive lower bound")

    def parse(self, expression: Expression) -> Form:
        form = Form()
        pending = [(1.0, expression)]
        while pending:
            factor, node = pending.pop()
            if type(node) in pyomo_expr.native_numeric_types or not node.is_potentially_variable():
                form.constant += factor * float(pyomo_expr.value(node))
            elif node.is_variable_type():
                form.add_column(self.column_of(node), factor)
            elif node.is_named_expression_type():
                pending.append((factor, node.expr))
            elif isinstance(node, pyomo_expr.SumExpression):
                pending.extend((factor, arg) for arg in reversed(node.args))
            elif isinstance(node, pyomo_expr.NegationExpression):
                pending.append((-factor, node.args[0]))
            elif isinstance(node, pyomo_expr.MonomialTermExpression):
                form.add_column(self.column_of(node.args[1]), factor * float(pyomo_expr.value(node.args[0])))
            elif isinstance(node, pyomo_expr.Expr_ifExpression):
                form.add(self.conditional(node), factor)
            else:
                form.add(self._operation(node), factor)
        return form

    def _operation(self, node: Expression) -> Form:
        if isinstance(node, pyomo_expr.ProductExpression):
            return self._product(*map(self.parse, node.args))
        if isinstance(node, pyomo_expr.DivisionExpression):
            a, b = map(self.parse, node.args)
            return self._product(a, self._power(b, Form(-1.0)), divisor=b)
        if isinstance(node, pyomo_expr.PowExpression):
            return self._power(*map(self.parse, node.args))
        name = node.getname()
        if isinstance(node, pyomo_expr.UnaryFunctionExpression):
            x = self.parse(node.args[0])
            if name in FUNCTIONS:
                return call(name, x)
            if name == "sqrt":
                return call("^", x, Form(0.5))
            if name == "log10":
                return Form().add(call("log", x), 1 / math.log(10))
            if name == "tan":
                return call("*", call("sin", x), call("^", call("cos", x), Form(-1.0)))
            if name in ("sinh", "cosh"):
                mirror = call("exp", Form().add(x, -1))
                return Form().add(call("exp", x), 0.5).add(mirror, 0.5 if name == "cosh" else -0.5)
            if (x := self.settled(x)).is_constant:
                return Form(float(node._apply_operation([x.constant])))
        remedy = _REMEDIES.get(name, "write it with algebra and disjunctions, or fit a Piecewise to it")
        raise Unsupported(f"the solvers cannot take the operation '{name}': {remedy}")

    def _power(self, base: Form, exponent: Form) -> Form:
        exponent = self.settled(exponent)
        if exponent.is_constant:
            sigmoid = self._logistic(base) if exponent.constant == -1 else None
            return sigmoid[0] if sigmoid else call("^", base, exponent)
        if self.span(base)[0] > 0:
            return call("exp", call("*", exponent, call("log", self.settled(base))))
        return self.power_by_cases(base, exponent)

    def _logistic(self, divisor: Form) -> tuple[Form, Form, Form] | None:
        """For `k + m * exp(z)`: one over it and `exp(z)` over it, through tanh, and `exp(z)` itself.

        Written so, a sigmoid has no part that overflows. One that stays small is left as it is.
        """
        divisor = self.settled(divisor) if divisor.terms else divisor
        if divisor.linear or len(divisor.terms) != 1 or divisor.terms[0][1] != "exp":
            return None
        k, (m, _, z, _) = divisor.constant, divisor.terms[0]
        if k * m <= 0 or self.span(z)[1] + math.log(m / k) < 15:
            return None
        wave = call("tanh", Form(math.log(m / k) / 2).add(z, 0.5))
        return Form(0.5 / k).add(wave, -0.5 / k), Form(0.5 / m).add(wave, 0.5 / m), call("exp", z)

    def _product(self, a: Form, b: Form, divisor: Form | None = None) -> Form:
        if a.terms and divisor and (sigmoid := self._logistic(divisor)):
            rest = Form(a.constant, dict(a.linear))
            rest.terms = [term for term in a.terms if term[1] != "exp"]
            growth = Form()
            growth.terms = [term for term in a.terms if term[1] == "exp"]
            if factor := _ratio(self.settled(growth), sigmoid[2]):
                return call("*", rest, b).add(sigmoid[1], factor)
        for first, second in ((a, b), (b, a)) if a.terms or b.terms else ():
            for term in second.terms if not first.is_constant else ():
                if term[1] == "log" and (entropy := self._entropy(first, term[2])):
                    rest = Form(second.constant, dict(second.linear))
                    rest.terms = [other for other in second.terms if other is not term]
                    return self._product(first, rest).add(entropy, term[0])
        if len(a.terms) == 1 and not a.linear and not a.constant and b.terms and b.terms[0][1] == "log":
            c, op, left, right = a.terms[0]  # as in T * x * log(x)
            for outer, inner in ((left, right), (right, left)) if op == "*" and right else ():
                if _ratio(self.settled(inner), self.settled(b.terms[0][2])):
                    return Form().add(call("*", outer, self._product(inner, b)), c)
        return call("*", a, b)

    def _entropy(self, x: Form, argument: Form) -> Form | None:
        """`x * log(argument)`, if that has the limit 0 as x goes to 0, with that limit included."""
        x, argument = self.settled(x), self.settled(argument)
        if factor := _ratio(x, argument):
            return Form().add(call("xlogx", argument), factor)
        if len(argument.terms) == 1 and not argument.linear and not argument.constant:
            c, op, left, right = argument.terms[0]
            for own, other in ((left, right), (right, left)) if op == "*" and right and c > 0 else ():
                if (factor := _ratio(x, own)) and self.span(own)[0] == 0:
                    rest = call("*", x, call("log", Form().add(other, c)))
                    return rest.add(call("xlogx", own), factor)
        return None


def _ratio(a: Form, b: Form) -> float:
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


def parse(expression: Expression, column_of: Callable[[Variable], int]) -> Form:
    """Read plain algebra, about whose variables nothing is known."""
    return Parser(column_of).parse(expression)
