"""Logic-based branch and bound (Lee and Grossmann 2000): branch on whole disjunctions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.gdpopt.branch_and_bound import BBNodeData, GDP_LBB_Solver
from pyomo.gdp import Disjunct, Disjunction

from transforms.algebra.program import Point
from transforms.components import Block
from transforms.errors import Infeasible, Stopped, Unbounded
from transforms.methods.enveloped.rules import priorities
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.methods.logic_based.nodes import Nodes
from transforms.model.problem import Problem
from transforms.solvers.outcome import Outcome


@dataclass(frozen=True)
class LBB(LogicBased):
    """Each node keeps the linear rows of its open disjunctions, by big-M, and is solved globally.

    A node that `subproblem_nodes` of SCIP's do not settle keeps the bound that it has reached, and is
    branched. With `gdpopt` that is all, and the disjunctions are branched in the model's order. Our variant
    also keeps the envelopes of the open disjuncts, and branches where a node's point violates a row.
    """

    name = "lbb"
    counts = "node"
    gdpopt: bool = False
    subproblem_nodes: int = 200

    def __post_init__(self) -> None:
        if self.gdpopt:
            object.__setattr__(self, "name", "gdpopt.lbb")

    def drive(self, session: Session) -> None:
        session.require_big_m()
        tree = _Tree(session, self)
        tree.solve(_bare(tree.gdp))


def _bare(gdp: Problem) -> Block:
    """The disjunctions with nothing in them. GDPopt clones its model for each node, and needs no more."""
    model = pyo.ConcreteModel()
    model.term = Disjunct(range(len(gdp.disjuncts)))
    terms = [[model.term[member] for member in disjunction.members] for disjunction in gdp.disjunctions]
    model.choice = Disjunction(range(len(terms)), rule=lambda _, i: terms[i])
    model.objective = pyo.Objective(expr=0)
    return model


class _Tree(GDP_LBB_Solver):
    """GDPopt's tree, which also tells the least bound among its open nodes."""

    def __init__(self, session: Session, method: LBB) -> None:
        super().__init__()
        self.session, self.method, self.run = session, method, session.run
        self.gdp = Problem(session.standard.model)
        self.nodes = Nodes(self.gdp, envelopes=not method.gdpopt)
        self.node: BBNodeData = None
        self._tried: set[frozenset[int]] = set()
        self._gains: dict[int, list[float]] = {}
        """By disjunction, how the bound rose each time that the disjunct which a node picked was chosen."""
        self._numbers: dict[int, int] = {}
        """By GDPopt's count of a node, its place in the order of solving. The rest go by that count too."""
        self._origins: dict[int, tuple[int, str]] = {0: (0, "")}
        self._points: dict[int, Point | None] = {}
        self._followed: dict[int, int] = {}

    def prove(self, bound: float) -> None:
        waiting = self.bb_queue[0][0].obj_lb if self.bb_queue else math.inf
        self.run.prove(min(max(bound, self.node.obj_lb), waiting))

    def _evaluate_node(self, node_data: BBNodeData, node_model: Block, config: Any) -> BBNodeData:
        run, self.node, count = self.run, node_data, node_data.node_count
        self.session.begin(len(self._numbers) + 1)
        chosen = {i for i, term in node_model.term.items() if term.indicator_var.fixed and term.active}
        is_leaf = not node_data.num_unbranched_disjunctions
        outcome = self._solve(chosen, self.nodes.left_out(node_data.unbranched_disjunction_indices))
        if outcome.unbounded and is_leaf:
            raise Unbounded
        self._points[count], bound = outcome.point, max(outcome.bound, node_data.obj_lb)
        if count in self._followed and math.isfinite(gain := bound - node_data.obj_lb):
            self._gains.setdefault(self._followed.pop(count), []).append(gain)
        self.prove(bound)
        self._log(chosen, bound, outcome.point is not None)
        if outcome.doubtful or run.over or (is_leaf and not outcome.finished):
            raise Stopped
        return node_data._replace(obj_lb=bound, obj_ub=outcome.objective, is_evaluated=True)

    def _solve(self, chosen: set[int], left_out: list[int]) -> Outcome:
        """A node that leaves no row out has designs for its points, and is solved to the end."""
        run, solve = self.run, partial(self.session.solve_globally, self.gdp, cutoff=self.run.cutoff)
        try:
            program = self.nodes.program(chosen, left_out)
        except Infeasible:
            run.record.solved = True
            return Outcome.infeasible()
        if not left_out:
            return solve(program=program, on_bound=self.prove)
        cut_short, solve = run.record.cut_short, partial(solve, nodes=self.method.subproblem_nodes)
        lacking = run.objective == math.inf
        outcome = solve(program=program, on_bound=self.prove, back=None, cheap_nodes=True, heuristics=lacking)
        if outcome.point is not None and not outcome.unbounded and not run.over:
            outcome.point = point = outcome.point[: len(self.gdp.lower)]
            if (structure := frozenset(self.gdp.enforced(point))) not in self._tried:
                self._tried.add(structure)
                solve(program=self.gdp.fixed(point))  # with all their rows, its disjuncts may give a design
        run.record.cut_short = cut_short or run.over  # its children take up the rest
        return outcome

    def _log(self, chosen: set[int], bound: float, feasible: bool) -> None:
        node, run = self.node, self.run
        self._numbers[node.node_count] = number = len(self._numbers) + 1
        parent, branch = self._origins.pop(node.node_count)
        beaten = run.gap_to(bound) <= run.options.gap
        fate = "leaf" if not node.num_unbranched_disjunctions else "pruned" if beaten else "branched"
        fate = "infeasible" if bound == math.inf else fate
        given = {id(self.session.standard.origin(self.gdp.disjuncts[member])) for member in chosen}
        own = [i for i, disjunct in enumerate(run.problem.disjuncts) if id(disjunct) in given]
        run.log_solve("node", own, bound, feasible, node=number, parent=parent, branch=branch, fate=fate)

    def _branch_on_node(self, node_data: BBNodeData, node_model: Block, config: Any) -> None:
        """GDPopt branches on the first disjunction that is left, so the variant only sorts them."""
        if node_data.obj_lb >= self.run.cutoff():  # and so is every other node
            raise Stopped
        order, first = node_data.unbranched_disjunction_indices, self.created_nodes + 1
        point = self._points.pop(node_data.node_count, None)
        order = order if self.method.gdpopt else self._sorted(order, point)
        super()._branch_on_node(node_data._replace(unbranched_disjunction_indices=order), node_model, config)
        for count, member in enumerate(self.gdp.disjunctions[order[0]].members, first):
            branch = self.session.standard.label(self.gdp.disjuncts[member]) or "none"
            self._origins[count] = self._numbers.get(node_data.node_count, 0), branch
            if point and point[member] > 0.5:
                self._followed[count] = order[0]

    def _sorted(self, indices: list[int], point: Point | None) -> list[int]:
        """Those that the point violates come first: by the hints, their gains so far, and the violation."""
        rank, origin = priorities(self.run.problem), self.session.standard.origin

        def key(index: int) -> tuple[float, ...]:
            violation = self.nodes.violation(index, point) if point else 0.0
            priority = rank.get(id(origin(self.gdp.disjunctions[index].component)), 0)
            gain = fmean(self._gains.get(index, [math.inf]))
            return violation <= 1e-6, not self.nodes.left_out([index]), -priority, -gain, -violation

        return sorted(indices, key=key)
