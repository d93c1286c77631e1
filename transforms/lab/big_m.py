"""The M values that big-M gives a model."""

from __future__ import annotations

from typing import Any

from transforms.components import Block
from transforms.lab.aside import compute, read
from transforms.methods.algebraic import bigm
from transforms.model.problem import Problem


def m_values(model: Block, time_limit: float = 60.0) -> list[dict[str, Any]]:
    """A row for each side of each constraint in a disjunct: how far it is relaxed when that is not chosen."""
    return compute(read(model), _read_back, time_limit)


def _read_back(problem: Problem, deadline: float) -> list[dict[str, Any]]:
    return [
        {
            "disjunction": problem.disjunction_of(row.owner).component.name,
            "constraint": row.source.name if row.source is not None else "",
            "side": side,
            "m": m,
        }
        for row, side, m in bigm.m_values(bigm.BigM().reformulate(problem).standard)
    ]
