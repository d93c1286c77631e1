"""The caps on units and branches, and the least share of a branch, in the stage-wise model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from gdpnet.networks.heat_network.case import Settings
from transforms.components import Block, Expression


def _count(units: Iterable[Block]) -> Expression:
    return sum(unit.present.binary_indicator_var for unit in units)


def cap_units(model: Block, settings: Settings) -> None:
    units = [*model.match.values(), *model.service.values(), *getattr(model, "existing", {}).values()]
    if settings.max_units and len(units) > settings.max_units:
        model.max_units = pyo.Constraint(expr=_count(units) <= settings.max_units)


def cap_outline(outline: Block, model: Block) -> None:
    """The same cap on the outline's counts, each of which is the sum of a pair's indicators."""
    if (cap := model.component("max_units")) is not None:
        matches = sum(pair.count for pair in outline.pair.values())
        outline.rows.add(matches + _count(model.service.values()) <= cap.ub)


def limit_split(leg: Block, side: str, units: Sequence[Block], settings: Settings) -> None:
    """`units` may stand side by side on a leg in one stage. They mix at one temperature, so a branch's
    share of the flow is its share of the duty.
    """
    most, least = settings.branch_limit, settings.min_branch_share
    if not settings.splits or most is None or len(units) < 2:
        return
    if len(units) > most:
        if leg.component("max_branches") is None:
            leg.max_branches = pyo.ConstraintList()
        leg.max_branches.add(_count(units) <= most)
    total = sum(unit.duty for unit in units)
    for unit in units if least and most > 1 else ():
        unit.present.add_component(f"{side}_share", pyo.Constraint(expr=unit.duty >= least * total))
