"""Where each exchanger stands on its streams."""

from __future__ import annotations

from collections.abc import Collection
from itertools import groupby

from gdpnet.networks.common.design import Rows

COLUMNS = ("exchanger", "side", "stream", "position", "branch", "order", "share")
"""Positions follow the flow. Branches split and mix within one, and `order` counts along a branch."""


def by_stage(exchangers: Rows, legs: Collection[str]) -> Rows:
    """Of a stage-wise design: a stage is a position, and so is each utility after the stages."""
    places = []
    for side, sign in (("hot", 1), ("cold", -1)):
        own = [
            (row[side], (0, sign * row["stage"]) if row["stage"] else (1, number), row)
            for number, row in enumerate(exchangers)
            if row[side] in legs
        ]
        for leg, entries in groupby(sorted(own, key=lambda entry: entry[:2]), lambda entry: entry[0]):
            for position, (_, group) in enumerate(groupby(entries, lambda entry: entry[1]), 1):
                rows = [row for *_, row in group]
                total = sum(row["duty"] for row in rows)
                for branch, row in enumerate(rows, 1):
                    share = row["duty"] / total if total > 0 else 1 / len(rows)
                    cells = row["name"], side, leg, position, branch, 1, share
                    places.append(dict(zip(COLUMNS, cells, strict=True)))
    return places
