"""The columns of a hydrogen network's tables that follow from its connections and the case."""

from __future__ import annotations

from collections.abc import Mapping

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Rows
from gdpnet.networks.hydrogen.case import HydrogenCase


def derive(
    case: HydrogenCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    new = {row["to"] for row in tables["connections"] if row["to_type"] == "new compressor"}
    derived: dict[str, Rows] = {"compressors": [{"new": row["name"] in new} for row in tables["compressors"]]}
    if "investments" in tables:
        derived["investments"] = [{"length": _length(case, row["name"])} for row in tables["investments"]]
    return derived


def _length(case: HydrogenCase, item: str) -> float | None:
    if not item.startswith("pipe "):
        return None
    a, b = (case.positions.get(end) for end in item.removeprefix("pipe ").split(" -> ", 1))
    return abs(a[0] - b[0]) + abs(a[1] - b[1]) if a and b else case.costs.pipe_length or 0.0
