"""Logic-based branch and bound (Lee and Grossmann 2000): branch on whole disjunctions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.gdpopt.branch_and_bound import BBNodeData, GDP_LBB_Solver
from pyomo.gdp import Disjunction

from transforms.components import Block
from transforms.errors import Stopped, Unbounded
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.running.result import relative_gap
from transforms.solvers.outcome import Outcome

_NODE_SHARE = 0.15
"""Of the time left, for a node that can still be branched."""


@dataclass(frozen=True)
class LBB(LogicBased):
    """Each node keeps the linear rows of its open disjunctions, by big-M, and is solved globally.

    A node that its share of the time does not settle keeps the bound that it has reached, and is branched.
    """

    name = "lbb"

    def drive(self, session: Session) -> None:
        session.require_big_m()
        tree = _Tree(session)
        tree.solve(session.standard.model, minlp_solver=session.subsolver("node", tree.solve_node))


class _Tree(GDP_LBB_Solver):
    """GDPopt's tree, which also tells the least bound among its open nodes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.node: BBNodeData = None
        self._solved: tuple[Problem, Outcome] | None = None
        self._numbers: dict[int, int] = {}
        """By GDPopt's count of a node, its place in the order of solving."""
        self._origins: dict[int, tuple[int, str]] = {0: (0, "")}

    def prove(self, bound: float) -> None:
        waiting = self.bb_queue[0][0].obj_lb if self.bb_queue else math.inf
        self.session.run.prove(min(max(bound, self.node.obj_lb), waiting))

    def solve_node(self, problem: Problem) -> Outcome:
        run, is_leaf = self.session.run, not self.node.num_unbranched_disjunctions
        seconds = math.inf if is_leaf else max(_NODE_SHARE * run.remaining, 1.0)
        outcome = self.session.solve_globally(problem, seconds, self.prove)
        self._solved = problem, outcome
        if outcome.unbounded and is_leaf:
            raise Unbounded
        if outcome.doubtful or run.over or (is_leaf and not outcome.finished):
            self.prove(outcome.bound)
            self._log(outcome.bound)
            raise Stopped
        return outcome

    def _log(self, bound: float) -> None:
        node, run = self.node, self.session.run
        self._numbers[node.node_count] = number = len(self._numbers) + 1
        parent, branch = self._origins[node.node_count]
        beaten = relative_gap(run.objective, bound) <= run.options.gap
        fate = "leaf" if not node.num_unbranched_disjunctions else "pruned" if beaten else "branched"
        more = {
            "node": number,
            "parent": parent,
            "branch": branch,
            "fate": "infeasible" if bound == math.inf else fate,
        }
        if self._solved:
            self.session.log("node", self._solved[0], self._solved[1], **more)
        else:
            run.log_solve("node", (), bound, False, **more)

    def _evaluate_node(self, node_data: BBNodeData, node_model: Block, config: Any) -> BBNodeData:
        self.node, self._solved = node_data, None
        self.session.run.count(nodes=len(self._numbers) + 1)
        evaluated = super()._evaluate_node(node_data, node_model, config)
        if self._solved and not self._solved[1].finished:  # GDPopt takes a node with no point for infeasible
            evaluated = evaluated._replace(obj_lb=self._solved[1].bound, obj_ub=math.inf)
        self.prove(evaluated.obj_lb)
        self._log(evaluated.obj_lb)
        if self.session.run.over:
            raise Stopped
        return evaluated._replace(obj_lb=max(evaluated.obj_lb, node_data.obj_lb))

    def _branch_on_node(self, node_data: BBNodeData, node_model: Block, config: Any) -> None:
        """GDPopt takes the disjunctions in order, so the hints' most decisive are put first."""
        standard, first = self.session.standard, self.created_nodes + 1
        tops = list(standard.model.component_data_objects(Disjunction))
        groups = hints_of(standard.problem.model).branch_first
        rank = {id(item): i for i, group in enumerate(groups) for item in group}
        order = sorted(
            node_data.unbranched_disjunction_indices,
            key=lambda i: rank.get(id(standard.origin(tops[i])), len(groups)),
        )
        super()._branch_on_node(node_data._replace(unbranched_disjunction_indices=order), node_model, config)
        for count, term in enumerate(tops[order[0]].disjuncts, first):
            self._origins[count] = self._numbers.get(node_data.node_count, 0), standard.label(term) or "none"
