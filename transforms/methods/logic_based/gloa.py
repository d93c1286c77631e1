"""GDPopt's global outer approximation, with cuts from our envelopes in place of those of MC++."""

from __future__ import annotations

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.contrib.gdpopt.gloa import GDP_GLOA_Solver

from transforms.components import Block
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.methods.logic_based.ric import decompose
from transforms.model.problem import Problem
from transforms.rewriting.linearise import Linearise


@dataclass(frozen=True)
class GDPoptGLOA(LogicBased):
    """The master starts without the nonlinear rows. Each design adds the envelopes of those in force."""

    name = "gdpopt.gloa"

    def drive(self, session: Session) -> None:
        session.require_big_m()
        session.linearise_objective()
        algorithm = _Algorithm(Problem(session.standard.model))
        decompose(session, algorithm, session.solve_subproblem, exact=True, subproblem_presolve=False)


class _Algorithm(GDP_GLOA_Solver):
    def __init__(self, gdp: Problem) -> None:
        super().__init__()
        self.gdp, (self.linear, self.big_m) = gdp, Linearise(hull=False).apply(gdp)
        self._enveloped: set[int] = set()

    def _add_cuts_to_discrete_problem(self, sub: Block, master: Block, *_: object) -> None:
        """A disjunct gets its envelopes with its first design, and tangents with each."""
        gdp, linear, box = self.gdp, self.linear, self.big_m.program
        if master.component("affine") is None:
            master.term = pyo.Var(list(linear.terms), bounds=lambda _, c: (box.lower[c], box.upper[c]))
            master.affine = pyo.ConstraintList()
        point = [sub.model().find_component(x).value or 0.0 for x in gdp.variables]
        variables = dict(enumerate(map(master.model().find_component, gdp.variables))) | dict(master.term)
        for owner in sorted(gdp.enforced(point)):
            rows = [] if owner in self._enveloped else linear.problem.rows_of(owner)
            rows = [row for row in rows if not linear.terms.keys().isdisjoint(row.body.linear)]
            self._enveloped.add(owner)
            for row in (*rows, *linear.tangents(owner, linear.extended(point))):
                for cut in self.big_m.lift(row):
                    if cut.body.linear:
                        master.affine.add((cut.lower, cut.body.emit(variables, sum, pyo), cut.upper))
