"""A design: the answer to a case, as tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    import networkx as nx

Rows = list[dict[str, Any]]

_FOR_DRAWING = ("composite_curves", "grand_composite_curve", "places")
_DIFFERENCES = ("approach", "contribution", "largest_error")


@dataclass
class Design:
    """Each table is an attribute too: `design.connections` is `design.tables["connections"]`."""

    tables: dict[str, pd.DataFrame]
    costs: dict[str, float] = field(default_factory=dict)
    """The items that add up to the objective."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each column that has one."""
    notes: list[str] = field(default_factory=list)
    """What a reader should know of it. They join the result's message."""
    written: dict[str, tuple[str, float, float]] = field(default_factory=dict, repr=False)
    """For a unit that the case writes otherwise: that unit, and the factor and offset to it."""

    def as_written(self) -> Design:
        """The same design in the units of its case file."""
        tables, units = {name: frame.copy() for name, frame in self.tables.items()}, dict(self.units)
        for column, unit in self.units.items():
            if unit in self.written:
                units[column], factor, offset = self.written[unit]
                for frame in (frame for frame in tables.values() if column in frame):
                    frame[column] = frame[column].astype(float) * factor + offset * (
                        column not in _DIFFERENCES
                    )
        return Design(tables, self.costs, units, self.notes)

    def shown(self) -> dict[str, Rows]:
        """The tables that have rows and are not just for drawing."""
        return {name: rows for name, rows in self.rows().items() if rows and name not in _FOR_DRAWING}

    @property
    def flowsheet(self) -> nx.MultiDiGraph[str] | None:
        """The units and the pipes between them, for a kind that has to be turned into a flowsheet."""
        if "equipment" not in self.tables:
            return None
        import networkx as nx

        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        rows = self.rows()
        graph.add_nodes_from((row.pop("name"), row) for row in rows["equipment"])
        graph.add_edges_from((row.pop("from"), row.pop("to"), row) for row in rows["pipes"])
        return graph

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

    def add_exergy(self, entropy: Mapping[str, float], ambient: float = 298.15) -> None:
        """The table `exergy`, from the entropy that each unit makes."""
        rows = [{"name": name, "entropy_made": x, "exergy_lost": ambient * x} for name, x in entropy.items()]
        self.tables["exergy"] = table(rows, "name", "entropy_made", "exergy_lost")
        self.units |= {"entropy_made": "kW/K", "exergy_lost": "kW"}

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


def restored(rows: Rows, columns: list[str] | None) -> pd.DataFrame:
    """The inverse of `Design.rows`: whole numbers stay whole beside an empty cell."""
    frame = pd.DataFrame(rows, columns=columns)
    kinds = {column: {type(row.get(str(column))) for row in rows} for column in frame}
    return frame.astype({column: "Int64" for column in frame if kinds[column] == {int, type(None)}})


def is_idle(amount: Any) -> bool:
    """Whether a duty or a power is next to nothing, for the range that its variable has."""
    return amount.value <= 1e-5 * min(amount.ub, 1e4)
