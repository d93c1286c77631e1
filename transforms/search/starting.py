"""Offer the design that the caller starts from, before a method begins."""

from __future__ import annotations

from collections.abc import Mapping

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from transforms.components import Block
from transforms.model.hints import Move
from transforms.running.options import Start
from transforms.running.result import START, Result
from transforms.running.run import Run
from transforms.search.moves import point_near


def offer_start(run: Run) -> None:
    """If its values make no design, its disjuncts alone may."""
    problem, start = run.problem, run.options.start
    move = start(problem.model) if callable(start) else move_by_name(problem.model, start)
    tries = [] if move is None else [move, *[move._replace(guesses=())] * bool(move.guesses and move.choose)]
    with run.credited_to(START):
        for attempt in tries:
            point = point_near(problem, attempt, (run.budget / 4).at_least(1.0))
            if point is not None and run.offer(point):
                return
    if not run.options.excluded:
        run.note("the start gave no design of this model, so the method began without it")


def require_start(model: Block, start: Start) -> None:
    if start is not None and not callable(start) and not any(move_by_name(model, start)[:3]):
        raise ValueError("the start has no value for any variable or disjunct of this model")


def move_by_name(model: Block, start: Start) -> Move:
    """From a `Result`, or from values by name. A disjunct is chosen by its own name or its indicator's."""
    values = start.values if isinstance(start, Result) else start
    if not isinstance(values, Mapping):
        raise TypeError(f"a start is a result, or values by name, not {type(start).__name__}")
    inside = (pyo.Block, Disjunct)
    chosen = [
        term
        for term in model.component_data_objects(Disjunct, descend_into=inside)
        if any(
            values.get(term.name + end, 0) > 0.5 for end in ("", ".indicator_var", ".binary_indicator_var")
        )
    ]
    named = ((v, values.get(v.name)) for v in model.component_data_objects(pyo.Var, descend_into=inside))
    return Move(chosen, guesses=[(variable, level) for variable, level in named if level is not None])
