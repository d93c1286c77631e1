"""Enumeration: every combination of disjuncts, each solved globally. The yardstick for small models."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo.contrib.gdpopt.enumerate import GDP_Enumeration_Solver

from transforms.algebra.program import NO_BOUND
from transforms.methods.logic_based.gdpopt import LogicBased, Session


@dataclass(frozen=True)
class Enumerate(LogicBased):
    name = "enumerate"

    def drive(self, session: Session) -> None:
        algorithm = GDP_Enumeration_Solver()
        session.linearise_objective()
        # GDPopt demands bounds on every integer, though it only enumerates disjuncts. Ours mean none.
        for x in session.standard.model.x.values():
            if x.is_integer():
                x.bounds = (-NO_BOUND if x.lb is None else x.lb, NO_BOUND if x.ub is None else x.ub)
        solver = session.iterating(algorithm)
        algorithm.solve(
            session.standard.model,
            mip_solver=solver,
            nlp_solver=solver,
            minlp_solver=solver,
            subproblem_presolve=False,
        )
        session.run.prove(session.explored)
