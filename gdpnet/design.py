"""A design: the answer to a case, as tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import pandas as pd

Rows = list[dict[str, Any]]


@dataclass
class Design:
    """Each table is an attribute too: `design.connections` is `design.tables["connections"]`."""

    tables: dict[str, pd.DataFrame]
    costs: dict[str, float] = field(default_factory=dict)
    """The items that add up to the objective."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each column that has one."""
    flowsheet: nx.MultiDiGraph[str] | None = None
    """The units and the pipes between them, for a kind that has to be turned into a flowsheet."""

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"this design has no table '{name}': it has {', '.join(tables)}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return (
            "Design(" + ", ".join(f"{name}: {len(table)} rows" for name, table in self.tables.items()) + ")"
        )

    def rows(self) -> dict[str, Rows]:
        """The tables in plain Python types, with None for an empty cell."""
        return {
            name: [
                {str(column): None if pd.isna(cell) else cell for column, cell in row.items()}
                for row in table.to_dict("records")
            ]
            for name, table in self.tables.items()
        }


def table(rows: Iterable[Mapping[str, Any]], *columns: str) -> pd.DataFrame:
    """A table that has its columns even when it has no rows."""
    return pd.DataFrame(list(rows), columns=list(columns))
