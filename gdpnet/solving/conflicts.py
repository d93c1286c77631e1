"""Which demands and limits make a case infeasible."""

from __future__ import annotations

import transforms
from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case, Changes
from gdpnet.networks.kinds import Kind
from transforms.components import Block
from transforms.lab.conflicts import conflicts, needed


def find_conflicts(case: Case | Block, time_limit: float = 20.0) -> list[str]:
    """Keys of an infeasible case that are proved to conflict, even with all its other limits lifted.

    For a Pyomo model, the names of its constraints and disjunctions that do. Each was needed as far as a
    short solve could tell. The list is empty if none could be singled out.
    """
    if not isinstance(case, Case):
        return conflicts(case, time_limit)
    limits = Kind(case.kind).limits(case)

    def conflict_without(keys: list[str], seconds: float) -> bool:
        return _proved_infeasible(case, {key: x for name in keys for key, x in limits[name].items()}, seconds)

    return needed(list(limits), conflict_without, time_limit)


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
