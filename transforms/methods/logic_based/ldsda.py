"""Logic-based discrete steepest descent: from each disjunct to the next in order."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from pyomo.contrib.gdpopt.ldsda import GDP_LDSDA_Solver

from transforms.algebra.program import Point
from transforms.errors import Unbounded
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds, prepare_big_m, require_bounds, require_defined
from transforms.search.neighbourhood import Neighbourhoods


@dataclass(frozen=True)
class LDSDA(LogicBased):
    """A heuristic for disjunctions whose disjuncts have an order. It starts from SCIP's first design.

    Under `L2` one disjunction changes at a time; under `Linf` all may, which gives 3 ** n neighbours.
    """

    name = "ldsda"
    norm: Literal["L2", "Linf"] = "L2"
    subproblem_seconds: float = 2.0

    def drive(self, session: Session) -> None:
        standard, algorithm = session.standard, GDP_LDSDA_Solver()
        box = complete_bounds(standard)
        require_bounds(standard, (row for row, _ in standard.disjunctive), box)
        require_defined(standard, box, self.name)
        prepare_big_m(standard, box)
        gdp = Problem(standard.model)
        start = _first_design(session, gdp)
        if start is None:
            return
        session.offer(gdp, start)
        algorithm.solve(
            standard.model,
            minlp_solver=session.iterating(algorithm, self.subproblem_seconds),
            disjunction_list=[disjunction.component for disjunction in gdp.disjunctions],
            starting_point=[
                1 + [start[i] > 0.5 for i in disjunction.members].index(True)
                for disjunction in gdp.disjunctions
            ],
            direction_norm=self.norm,
        )


def _first_design(session: Session, gdp: Problem) -> Point | None:
    run, found = session.run, list[Point]()
    outcome = run.solve(
        "minlp",
        Neighbourhoods(gdp).program((), ()),
        run.budget,
        run.options.gap,
        on_point=found.append,
        on_progress=lambda *_: run.over or bool(found),
    )
    if outcome.bound == math.inf:
        run.prove(math.inf)
    if outcome.unbounded:
        raise Unbounded
    return found[0] if found else outcome.point
