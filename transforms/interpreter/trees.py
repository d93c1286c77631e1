"""Walk and evaluate Pyomo's expressions without recursion, and visit a shared part only once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pyomo.core.expr import Expr_ifExpression, native_types

from transforms.components import Expression

Operands = Callable[[Expression], Sequence[Expression]]


def is_leaf(node: Expression) -> bool:
    return type(node) in native_types or not node.is_expression_type()


def arguments(node: Expression) -> Sequence[Expression]:
    return () if is_leaf(node) else node.args


def postorder(roots: Iterable[Expression], operands: Operands = arguments) -> Iterator[Expression]:
    """Each node once, after its operands, from left to right."""
    seen: dict[int, Expression] = {}
    stack: list[tuple[Expression, Iterator[Expression]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if id(node) not in seen:
                seen[id(node)] = node
                if inside := operands(node):
                    stack.append((node, iter(inside)))
                    break
                yield node
        else:
            node = stack.pop()[0]
            if stack:
                yield node


class Evaluator:
    """Pyomo's own arithmetic. It remembers each part, so it serves only while no value changes."""

    def __init__(self) -> None:
        self._values: dict[int, Any] = {}
        self._roots: list[Expression] = []  # they keep the ids in use

    def __call__(self, root: Expression) -> Any:
        """Of an `Expr_if`, only the branch taken counts. A variable without a value is a `ValueError`."""
        self._roots.append(root)
        known, result = self._values, list[Any]()
        stack: list[tuple[Expression, Iterator[Expression], list[Any]]] = [(None, iter((root,)), result)]
        while not result:
            parent, pending, values = stack[-1]
            for node in pending:
                if type(node) in native_types:
                    values.append(node)
                elif not node.is_expression_type():
                    if (level := node(exception=False)) is None:
                        raise ValueError(f"{node.name} has no value")
                    values.append(level)
                elif id(node) in known:
                    values.append(known[id(node)])
                else:
                    found: list[Any] = []
                    lazy = type(node) in _CONDITIONALS
                    stack.append((node, _taken(node, found) if lazy else iter(node.args), found))
                    break
            else:
                if stack.pop()[0] is not None:
                    level = values[1] if type(parent) in _CONDITIONALS else parent._apply_operation(values)
                    known[id(parent)] = level
                    stack[-1][2].append(level)
        return result[0]


_CONDITIONALS = {Expr_ifExpression, *Expr_ifExpression.__subclasses__()}


def _taken(node: Expression, values: list[Any]) -> Iterator[Expression]:
    yield node.args[0]
    yield node.args[1 if values[0] else 2]
