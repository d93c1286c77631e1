"""Several structures of one case or model, cheapest first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import Kind
from gdpnet.solving.result import Result
from transforms.components import Block, Expression
from transforms.interpreter.packing import clone
from transforms.model.hints import hints_of
from transforms.running.claim import Claim
from transforms.running.options import Option, Options
from transforms.running.result import Progress

OF_A_DESIGN = (
    "objective",
    "design",
    "verified",
    "max_violation",
    "checks",
    "multipliers",
    "choices",
    "values",
)
"""The fields of a result that tell of its design, and not of the solve."""


def with_alternatives(
    result: Result,
    target: Case | Block,
    strengthen: bool | Iterable[str],
    count: int,
    options: dict[str, Option],
    solve: Callable[..., Result],
) -> Result:
    """`count` structures in all, each from `solve(model, **options)` with those before it excluded.

    Each has the time limit to itself. A strengthening that keeps only some optimum is left out.
    """
    if not result.choices:
        result.add_notes(
            "no other design was sought: solutions differ in their disjuncts, and this model has none"
        )
        return result
    model = target.build(strengthen) if isinstance(target, Case) else clone(target)
    case, settings = case_of(model), Options.among(options)
    safe = [s.name for s in Kind(case.kind).strengthenings if s.keeps_every_design] if case else []
    for block in hints_of(model).cuts:
        if not case or block.index() not in safe:
            block.deactivate()
    found, levels = [result], {}
    while len(found) < count and found[-1].verified and not found[-1].interrupted:
        excluded = [[name for names in one.choices.values() for name in names] for one in found]
        given: dict[str, Option] = options | {
            "excluded": [*settings.excluded, *excluded],
            "relaxation": False,
        }
        found.append(solve(model, **given))
        if not isinstance(target, Case):
            levels[id(found[-1].values)] = {name: x.value for name, x in _variables(model).items()}
    best = ranked([one for one in found if one.verified], settings.gap)
    if id(best.values) in levels:
        _load(levels[id(best.values)], target)
    note_shortfall(best, count, proved=found[-1].status == "infeasible")
    return best


def note_shortfall(result: Result, count: int, proved: bool = False) -> None:
    if (found := 1 + len(result.alternatives)) < count:
        ending = "there is no other choice of disjuncts" if proved else "no other was found"
        result.add_notes(f"{found} of {count} structures: {ending}")


def ranked(found: list[Result], gap: float) -> Result:
    """The best of these designs as the result of the first solve, with the rest as its `alternatives`.

    Each bound in `found` holds for all structures but those found before it. Each bound in the ranking
    must hold for all but those ranked before it, and so comes from a solve that excluded none of the rest.
    """
    first, sign = found[0], found[0].sign
    costs = [sign * (one.objective or 0.0) for one in found]
    bounds = [-math.inf if one.bound is None else sign * one.bound for one in found]
    order, results = sorted(range(len(found)), key=costs.__getitem__), []
    for rank, number in enumerate(order):
        one, earliest = found[number], min(order[rank:])
        if not number == rank == earliest:
            one = replace(one) if rank else _in_place_of(first, one, number)
            _claim(one, Claim(gap, objective=costs[number], bound=max(bounds[: earliest + 1])))
        results.append(one)
    best, *rest = results
    best.alternatives = rest
    if order[0]:
        best.history = [
            *best.history,
            Progress(best.method, best.seconds, best.objective, best.bound, best.gap),
        ]
    return best


def _in_place_of(first: Result, better: Result, number: int) -> Result:
    """The first solve's account of the whole model, with a later solve's design."""
    new = better.design.notes if better.design else []
    notes = (
        first.message_of_the_solve(),
        *new,
        f"this design came from the solve for structure {number + 1}",
    )
    return replace(
        first,
        **{name: getattr(better, name) for name in (*OF_A_DESIGN, "found_by")},
        seconds=first.seconds + better.seconds,
        message="; ".join(filter(None, notes)),
    )


def _claim(result: Result, claim: Claim) -> None:
    if claim.excludes(claim.objective):
        claim.bound = -math.inf
        result.add_notes("the bound lay beyond this checked design, and so was dropped")
    is_bounded = math.isfinite(claim.bound)
    result.status, result.gap = claim.status, claim.gap if is_bounded else None
    result.bound = result.sign * min(claim.bound, claim.objective) if is_bounded else None


def _variables(model: Block) -> dict[str, Expression]:
    every = model.component_data_objects((pyo.Var, pyo.BooleanVar), descend_into=(pyo.Block, Disjunct))
    return {variable.name: variable for variable in every}


def _load(levels: dict[str, float | None], model: Block) -> None:
    """A model keeps the values of the answer, which was found on a copy."""
    for name, variable in _variables(model).items():
        if name in levels and not variable.fixed:
            variable.set_value(levels[name], skip_validation=True)
