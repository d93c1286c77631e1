"""A disjunction's feasible set and its relaxations, projected on two variables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from transforms.algebra.expr import Expr
from transforms.algebra.program import Program, Row
from transforms.components import Block, Component, Variable
from transforms.errors import Infeasible, Unsupported
from transforms.lab.aside import compute, read
from transforms.lab.isolation import isolated
from transforms.lab.text.naming import find_choice, find_column
from transforms.methods import Method, get_method
from transforms.model.convexity import is_convex
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.solvers.selection import default_for

Polygon = list[tuple[float, float]]

_DIRECTIONS = 48
_SLICES = 32
_SECONDS = 0.5


@dataclass(frozen=True)
class Regions:
    """Each set is a union of polygons, any of which may be a mere line or point."""

    variables: tuple[str, str]
    disjuncts: dict[str, list[Polygon]]
    relaxations: dict[str, list[Polygon]]
    envelopes: dict[str, list[Polygon]] = field(default_factory=dict)
    """Each disjunct in the linear GDP, if that was asked for. The relaxations are then those of it."""


def regions(
    model: Block,
    disjunction: Component,
    x: Variable,
    y: Variable,
    methods: Sequence[str | Method] = ("bigm", "hull"),
    *,
    time_limit: float = 120.0,
    envelopes: bool = False,
) -> Regions:
    """The disjunction alone, within its variables' bounds. The outlines are sampled, and prove nothing."""
    problem, chosen = read(model), [get_method(method) for method in methods]
    index = problem.disjunctions.index(find_choice(problem, disjunction))
    axes = find_column(problem, x), find_column(problem, y)
    if axes[0] == axes[1]:
        raise ValueError("name two different variables")
    return compute(problem, lambda p, end: _regions(p, index, axes, chosen, end, envelopes), time_limit)


def _regions(
    whole: Problem, index: int, axes: tuple[int, int], methods: list[Method], end: float, linear: bool
) -> Regions:
    problem = isolated(whole, whole.disjunctions[index])
    x, y = (problem.variables[column].name for column in axes)
    if not all(0 < problem.upper[column] - problem.lower[column] < math.inf for column in axes):
        raise Unsupported(f"{x} and {y} each need a finite range to be drawn")
    convex = is_convex(problem)
    disjuncts, enveloped = _disjuncts(problem, axes, convex), {}
    if linear:
        problem, convex = LinearGDP(problem).problem, True
        enveloped = _disjuncts(problem, axes, convex)
    relaxations = {}
    for method in methods:
        derived = method.reformulate(problem, end)
        columns = [
            derived.problem.column(derived.standard.model.columns[axis]) for axis in _before(derived, axes)
        ]
        program = derived.problem.program()
        stays_convex = convex and getattr(method, "method", method).keeps_convexity
        relaxations[method.name] = _outline(program, (columns[0], columns[1]), stays_convex)
    return Regions((x, y), disjuncts, relaxations, enveloped)


def _disjuncts(problem: Problem, axes: tuple[int, int], convex: bool) -> dict[str, list[Polygon]]:
    return {
        problem.disjuncts[member].name: [
            polygon
            for rows in _cases(problem, member)
            for polygon in _outline(
                Program(problem.lower, problem.upper, problem.integer, rows, Expr()), axes, convex
            )
        ]
        for member in problem.disjunctions[0].members
    }


def _before(derived: Derived, axes: tuple[int, int]) -> list[int]:
    """The columns as the last transformation saw them."""
    if derived.earlier is None:
        return list(axes)
    columns = [derived.earlier.column(axis) for axis in axes]
    if None in columns:
        raise Unsupported("after a step, both variables must appear in the disjunction")
    return [column for column in columns if column is not None]


def _cases(problem: Problem, member: int) -> Iterator[list[Row]]:
    """The rows of a disjunct, under each choice of those nested in it."""
    nested = [
        [rows for inner in disjunction.members for rows in _cases(problem, inner)]
        for disjunction in problem.disjunctions
        if disjunction.owner == member
    ]
    for parts in itertools.product(*nested):
        yield [*problem.rows_of(member), *itertools.chain(*parts)]


def _outline(program: Program, axes: tuple[int, int], convex: bool) -> list[Polygon]:
    program = replace(program, integer=[False] * len(program.integer))
    try:
        program = program.reduced()
    except Infeasible:
        return []
    return _by_support(program, axes) if convex or program.is_linear else _by_slices(program, axes)


def _extreme(program: Program, weights: dict[int, float]) -> list[float] | None:
    program = replace(program, objective=Expr(linear={c: w for c, w in weights.items() if w}))
    return default_for(program).solve(program, _SECONDS, 1e-4).point


def _by_support(program: Program, axes: tuple[int, int]) -> list[Polygon]:
    """A convex set, from its furthest point in each direction."""
    spans = [program.upper[axis] - program.lower[axis] or 1.0 for axis in axes]
    corners = []
    for step in range(_DIRECTIONS):
        angle = 2 * math.pi * (step + 0.01) / _DIRECTIONS
        point = _extreme(program, {axes[0]: math.cos(angle) / spans[0], axes[1]: math.sin(angle) / spans[1]})
        if point is not None:
            corners.append((round(point[axes[0]], 9), round(point[axes[1]], 9)))
    return [list(dict.fromkeys(corners))] if corners else []


def _by_slices(program: Program, axes: tuple[int, int]) -> list[Polygon]:
    """Any set, from its stretches along upright lines. Neighbouring lines with as many are joined."""
    x, y = axes
    ends = [_extreme(program, {x: way}) for way in (1.0, -1.0)]
    if ends[0] is None or ends[1] is None:
        return []
    left, right = ends[0][x], ends[1][x]
    places = sorted({left + (right - left) * step / _SLICES for step in range(_SLICES + 1)})
    slices = [(at, _stretches(_within(program, x, at, at), y, depth=2)) for at in places]
    polygons = []
    for count, group in itertools.groupby(slices, key=lambda item: len(item[1])):
        run = list(group)
        for i in range(count):
            polygons.append([(at, s[i][0]) for at, s in run] + [(at, s[i][1]) for at, s in reversed(run)])
    return polygons


def _within(program: Program, column: int, low: float, high: float) -> Program:
    lower, upper = list(program.lower), list(program.upper)
    lower[column], upper[column] = low, high
    return replace(program, lower=lower, upper=upper)


def _stretches(program: Program, y: int, depth: int) -> list[tuple[float, float]]:
    """The range of y, cut wherever halving it meets a gap."""
    bottom, top = (_extreme(program, {y: way}) for way in (1.0, -1.0))
    if bottom is None or top is None:
        return []
    low, high, small = bottom[y], top[y], 1e-3 * (program.upper[y] - program.lower[y])
    if not depth or high - low <= small:
        return [(low, high)]
    middle = (low + high) / 2
    below, above = (
        _stretches(_within(program, y, *half), y, depth - 1) for half in ((low, middle), (middle, high))
    )
    if not below or not above:
        return [(low, high)]
    if above[0][0] - below[-1][1] > small:
        return below + above
    return [*below[:-1], (below[-1][0], above[0][1]), *above[1:]]
