"""The cheapest way to run the plant as it is, against which a retrofit's saving is measured."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import lru_cache

import transforms
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.tables import Retrofit
from transforms.components import Block

_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.2, 2.0, 20.0
"""Of a time limit."""


@dataclass
class Today:
    status: str = "no-solution"
    model: Block | None = None
    """It holds the flows, if any were found."""
    seconds: float = 0.0
    """What the solve was allowed."""


@lru_cache(4)
def _record(plant: str) -> Today:
    return Today()


def run_today(case: object, time_limit: float = 0.0) -> Today:
    """One solve serves every design of a plant. It is made again only if it has no proof and gets longer.

    Nothing is done unless the case is a hydrogen retrofit that lacks today's running cost.
    """
    if not (isinstance(case, HydrogenCase) and case.existing and case.existing.running_cost is None):
        return Today()
    unchanged = case.model_copy(update={"retrofit": Retrofit(max_changes=0)})
    today = _record(f"{case.unit('flow')} {unchanged!r}")
    seconds = min(max(_SHARE * time_limit, _LEAST_SECONDS), _MOST_SECONDS)
    if today.status not in ("optimal", "infeasible") and seconds > today.seconds:
        deadline, model = time.monotonic() + seconds, unchanged.build()
        result = transforms.solve(model, "auto", time_limit=max(deadline - time.monotonic(), seconds / 2))
        if result.interrupted:
            raise KeyboardInterrupt
        today.seconds = seconds
        if result.verified or today.model is None:
            today.status, today.model = result.status, model if result.verified else None
    return today
