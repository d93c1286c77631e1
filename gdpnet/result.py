"""The result of a solve, with the design if the model came from a case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import transforms
from gdpnet.design import Design, restored


@dataclass
class Result(transforms.Result):
    target: str = ""
    """The name of the case or model."""
    kind: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    """The keys that were set apart from the case file."""
    unit: str = ""
    """The unit of the objective and the bound."""
    strengthenings: list[str] = field(default_factory=list, repr=False)
    design: Design | None = None

    @property
    def costs(self) -> dict[str, float]:
        return self.design.costs if self.design else {}

    def to_dict(self) -> dict[str, Any]:
        names = ("target", "kind", "changes", "unit", "strengthenings", "costs")
        return {
            "format": 1,
            **{name: getattr(self, name) for name in names},
            "tables": self.design.rows() if self.design else {},
            "columns": {name: list(table) for name, table in self.design.tables.items()}
            if self.design
            else {},
            "column_units": self.design.units if self.design else {},
        } | super().to_dict()

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        result = super().from_dict(saved)
        if saved.get("tables"):
            columns = saved.get("columns", {})
            tables = {name: restored(rows, columns.get(name)) for name, rows in saved["tables"].items()}
            result.design = Design(tables, dict(saved.get("costs", {})), dict(saved.get("column_units", {})))
        return result
