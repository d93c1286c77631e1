"""Which demands and limits make a case infeasible."""

from __future__ import annotations

import time

import transforms
from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case, Changes
from gdpnet.networks.kinds import Kind


def find_conflicts(case: Case, time_limit: float = 20.0) -> list[str]:
    """Keys of an infeasible case that are proved to conflict, even with all its other limits lifted.

    Each was needed as far as a short solve could tell. The list is empty if none could be singled out.
    """
    lifts, deadline = Kind(case.kind).lifts(case), time.monotonic() + time_limit
    lifted: list[str] = []
    pending = [list(lifts)]
    while pending and (left := deadline - time.monotonic()) > 0:
        keys = pending.pop()
        changes = {key: value for name in lifted + keys for key, value in lifts[name].items()}
        if _proved_infeasible(case, changes, min(left, time_limit / 8)):
            lifted += keys
        elif len(keys) > 1:
            pending += [keys[len(keys) // 2 :], keys[: len(keys) // 2]]
    return [key for key in lifts if key not in lifted] if lifted or not pending else []


def _proved_infeasible(case: Case, changes: Changes, seconds: float) -> bool:
    try:
        model = case.with_changes(changes).build()
    except InputError:
        return False
    model.objective.expr = 0  # any design settles it
    result = transforms.solve(model, time_limit=seconds)
    if result.interrupted:
        raise KeyboardInterrupt
    return result.status == "infeasible"
