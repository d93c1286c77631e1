"""Branch and bound on whole disjunctions, with an LP at each node (Lee and Grossmann 2000)."""

from __future__ import annotations

import contextlib
import itertools
import math
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import ClassVar, NamedTuple

from transforms.algebra.expr import unit_expr
from transforms.algebra.intervals import Interval
from transforms.algebra.program import NumberedDisjunction, Point, Row
from transforms.algebra.propagation import Snapshot
from transforms.errors import Infeasible
from transforms.methods.algebraic.reformulation import lp_bound
from transforms.methods.base import Method
from transforms.methods.enveloped.rules import BRANCHING, NODE_ORDERS, WHOLE, Branching, Candidate, priorities
from transforms.model.problem import Problem
from transforms.rewriting.excluding import Structure
from transforms.rewriting.linearise import Linearise
from transforms.running.run import Run
from transforms.running.tree import BranchAndBound, NodeOrder
from transforms.search.annealing import start_from_hints
from transforms.search.evaluation import Evaluator
from transforms.search.structures import Structures
from transforms.solvers.outcome import Outcome
from transforms.solvers.warm import WarmLP

_LEAF_NODES = 500
_LP_SHARE = 0.25
_NODES_A_SIZING = 4
_PLUNGE = 8
"""With a design in hand, one node in so many is followed down to a leaf."""


@dataclass(frozen=True)
class LBBBigM(Method):
    """The LP is big-M of the linear GDP. A leaf is solved locally for a design, then globally.

    `branching` and `node_order` are each a name or a function: see `rules`.
    """

    name = "lbb-bigm"
    hull: ClassVar[bool] = False
    branching: str | Branching = "priority"
    node_order: str | NodeOrder = "plunge"

    def __post_init__(self) -> None:
        for rule, known in ((self.branching, BRANCHING), (self.node_order, NODE_ORDERS)):
            if not callable(rule) and rule not in known:
                raise ValueError(f"unknown rule {rule!r}: give a function, or one of {', '.join(known)}")

    def steps_for(self, problem: Problem) -> list[Linearise]:
        return [Linearise(self.hull)]

    def run(self, run: Run) -> None:
        Tree(run, self.hull, self.branching, self.node_order).grow()

    def linear_bound(self, problem: Problem) -> float:
        return lp_bound(problem, self.hull)


@dataclass(frozen=True)
class LBBHull(LBBBigM):
    """The same tree, on the hull."""

    name = "lbb-hull"
    hull = True


class Node(NamedTuple):
    bound: float
    """That of its parent, on the objective as it is minimised."""
    order: int
    parent: int
    settings: tuple[tuple[int, float], ...]
    """The indicators that the way down has set."""
    box: Snapshot | None = None
    """That of its parent."""

    @property
    def depth(self) -> int:
        return len(self.settings)

    @property
    def number(self) -> int:
        return self.order


class Tree:
    def __init__(
        self, run: Run, hull: bool, branching: str | Branching = "priority", order: str | NodeOrder = "plunge"
    ) -> None:
        self._branching = branching if callable(branching) else BRANCHING[branching]
        key = order if callable(order) else NODE_ORDERS[order]
        self.tree = BranchAndBound(Node(-math.inf, 0, 0, ()), self._visit, key)
        self.run, self.problem, self._plunges = run, run.problem, order == "plunge"
        self.linear, self.lifted = Linearise(hull).apply(run.problem)
        self.lp = WarmLP(self.lifted.program)
        self.leaves = Structures(run, by_nodes=True)
        self.nodes, self._begin = 0, run.counter("node")
        self._evaluator = Evaluator(run, Random(run.options.seed))
        self._sized = 0
        """How many structures were sized above the leaves."""
        self._priorities = priorities(run.problem)

    def grow(self) -> None:
        run, tree, leaves = self.run, self.tree, self.leaves
        run.built(self.lifted.program.size())
        run.record.solved, help_at = True, run.now + (run.budget / 4).span
        for turn in itertools.count():
            waiting = leaves.put_off[0][0] if leaves.put_off else math.inf
            if run.over or not (tree.open or leaves.put_off):
                return
            if run.objective == math.inf and run.now > help_at:
                help_at = math.inf
                start_from_hints(run, run.budget / 2)
                continue
            if not tree.open or (turn % 20 == 0 and waiting < tree.open_bound):
                if run.work.is_clock:  # or the leaves that were put off would never reach the limit
                    self._count()
                leaves.resume()
            else:
                until = help_at if run.objective == math.inf else -math.inf if turn % _PLUNGE else math.inf
                tree.step(partial(self._goes_on, until) if self._plunges else None)
            run.prove(min(tree.bound, leaves.bound))

    def _goes_on(self, until: float, bound: float) -> bool:
        """Whether to plunge on, which ends at that time. The tree's bound is reported on the way."""
        if plunges := self.run.now < until and not self.run.over:
            self.run.prove(min(bound, self.leaves.bound))
        return plunges

    def _count(self) -> None:
        self.nodes += 1
        self._begin(self.nodes)
        self.run.work.charge()

    def _visit(self, node: Node) -> list[Node]:
        run, box, (_, _, parent, settings, start) = self.run, self.linear.box, node
        if self._is_beaten(node.bound):
            return []
        self._count()
        outcome, disjunction, chosen = Outcome.infeasible(), None, frozenset[int]()
        with contextlib.suppress(Infeasible), box.trial():
            if start:
                box.restore(start)
                column, level = settings[-1]
                box.narrow(column, level, level)
            box.settle()
            if (cutoff := run.cutoff()) < math.inf:  # what this rules out is no better than the cutoff
                outcome = Outcome(bound=cutoff)
                self.tree.close(cutoff)
                box.require(self.problem.objective, -math.inf, cutoff)
                box.settle()
            chosen = frozenset(self.problem.enforced(box.lower))
            outcome = self._relax(chosen)
            disjunction = self._pick(chosen, outcome.point)
            live = [m for m in disjunction.members if box.lower[m] < box.upper[m]] if disjunction else []
            narrowed = box.snapshot()
        bound, point = max(node.bound, outcome.bound), outcome.point
        if self.nodes == 1 and math.isfinite(bound):
            run.count(root_bound=bound)
        if point and disjunction and bound < run.cutoff() and self._is_worth_sizing(point):
            self._size(point)
            self._sized += 1
        fate = "pruned" if self._is_beaten(bound) else "branched" if disjunction else "leaf"
        fate = "infeasible" if bound == math.inf else fate
        if fate == "leaf" and point:
            self._size(point)
        if fate == "leaf" and not self._is_beaten(bound):
            self.leaves.solve(chosen, bound, _LEAF_NODES)
        path = [column for column, level in settings if level]
        place = {"node": self.nodes, "parent": parent, "branch": self._label(*settings[-1]) if start else ""}
        run.log_solve("node", path, bound, bound < math.inf, **place, fate=fate)
        if not disjunction or fate != "branched":
            return []
        live.sort(key=lambda member: -point[member] if point else 0.0)
        ways = (
            [(member, 1.0) for member in live] if disjunction.exclusive else [(live[0], 1.0), (live[0], 0.0)]
        )
        return [Node(bound, next(self.tree.numbers), self.nodes, (*settings, way), narrowed) for way in ways]

    def _label(self, member: int, level: float) -> str:
        return "not " * (not level) + self.problem.label(self.problem.disjuncts[member])

    def _is_beaten(self, bound: float) -> bool:
        beaten = bound == math.inf or self.run.gap_to(bound) <= self.run.options.gap / 2
        if beaten:
            self.tree.close(bound)
        return beaten

    def _relax(self, chosen: Structure) -> Outcome:
        """The LP over the node's box, with new envelopes where that box is much narrower."""
        linear, lp, box = self.linear, self.lp, self.linear.box
        count, program = len(box.lower), self.lifted.program
        lp.lower[:], lp.upper[:] = program.lower, program.upper
        lp.lower[:count], lp.upper[:count] = box.lower, box.upper
        planes, seen = list[Row](), set()
        for need, before in (item for owner in chosen for item in linear.needs.get(owner, {}).items()):
            now = linear.terms.ranges(need[0], box.lower, box.upper)
            if need not in seen and any(map(_is_narrower, now, before)):
                seen.add(need)
                planes += linear.terms.planes(need, box.lower, box.upper)
                planes.append(Row(unit_expr(need[0]), *linear.terms.span(need[0], box.lower, box.upper)))
        # An LP that stalls below the root must leave time for the rest. Its node keeps its parent's bound.
        share = 1 if self.nodes == 1 or self.run.work.is_clock else _LP_SHARE
        seconds = share * self.run.remaining
        return lp.solve(seconds, [row for plane in planes for row in self.lifted.lift(plane)])

    def _pick(self, chosen: Structure, point: Point | None) -> NumberedDisjunction | None:
        """The disjunction to branch on, of those open and in force."""
        box, disjunctions, candidates = self.linear.box, {}, []
        for disjunction in self.problem.disjunctions:
            if disjunction.owner in chosen and any(box.lower[m] < box.upper[m] for m in disjunction.members):
                levels = [point[m] if point else 0.5 for m in disjunction.members]
                split = 1 - max(levels) if disjunction.exclusive else max(min(y, 1 - y) for y in levels)
                priority = self._priorities.get(id(disjunction.component), 0)
                candidates.append(Candidate(disjunction.component, levels, split, priority))
                disjunctions[id(candidates[-1])] = disjunction
        if not candidates:
            return None
        if id(picked := self._branching(tuple(candidates))) not in disjunctions:
            raise TypeError(f"a branching rule must return one of its candidates, not {picked!r}")
        return disjunctions[id(picked)]

    def _is_worth_sizing(self, point: Point) -> bool:
        """A point that splits no disjunction names a structure, which is worth sizing now and then."""
        whole = (abs(w.value(point) - 0.5) > 0.5 - WHOLE for w in self.lifted.weight.values())
        return self._sized <= self.nodes / _NODES_A_SIZING and all(whole)

    def _size(self, point: Point) -> None:
        self._evaluator.size(self.problem.program().clip(point[: len(self.problem.lower)]))


def _is_narrower(now: Interval, before: Interval) -> bool:
    return now != before and not now[1] - now[0] >= 0.9 * (before[1] - before[0])
