"""Logic-based branch and bound (Lee and Grossmann 2000): branch on whole disjunctions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.gdpopt.branch_and_bound import GDP_LBB_Solver

from transforms.errors import Stopped, Unbounded
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.model.problem import Problem
from transforms.solvers.outcome import Outcome


@dataclass(frozen=True)
class LBB(LogicBased):
    """Each node keeps the linear rows of its open disjunctions, by big-M, and is solved globally."""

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
        self.node: Any = None

    def prove(self, bound: float) -> None:
        waiting = self.bb_queue[0][0].obj_lb if self.bb_queue else math.inf
        self.session.run.prove(min(max(bound, self.node.obj_lb), waiting))

    def solve_node(self, problem: Problem) -> Outcome:
        outcome = self.session.solve_globally(problem, on_bound=self.prove)
        self.session.log("node", problem, outcome)
        if outcome.unbounded and not self.node.num_unbranched_disjunctions:
            raise Unbounded
        if outcome.doubtful or not (outcome.finished or outcome.unbounded):
            self.prove(outcome.bound)
            raise Stopped
        return outcome

    def _evaluate_node(self, node_data: Any, node_model: Any, config: Any) -> Any:
        self.node = node_data
        self.session.run.count(nodes=self.explored_nodes)
        evaluated = super()._evaluate_node(node_data, node_model, config)
        self.prove(evaluated.obj_lb)
        if self.session.run.over:
            raise Stopped
        return evaluated._replace(obj_lb=max(evaluated.obj_lb, node_data.obj_lb))
