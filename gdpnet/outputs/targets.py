"""Pinch analysis of a case or a bare stream table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.inputs.loading import load
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.targets.tables import analyse
from gdpnet.solving.display import render, table

if TYPE_CHECKING:
    from gdpnet.networks.common.drawing.figure import Figure
    from gdpnet.networks.common.drawing.panel import Panel


@dataclass(frozen=True, repr=False)
class Targets:
    """Heat is in kW and temperatures are in K. Each table is an attribute too."""

    title: str
    design: Design
    assumptions: list[str]

    def __getattr__(self, name: str) -> Any:
        if name in ("hot_utility", "cold_utility", "units"):
            return self.design.tables["targets"][name][0].item()
        return getattr(vars(self).get("design"), name)

    def to_dict(self) -> dict[str, Any]:
        least = {name: getattr(self, name) for name in ("hot_utility", "cold_utility", "units")}
        about = {"title": self.title, "assumptions": self.assumptions, "column_units": self.design.units}
        return {"format": 1, **least, **about, "tables": self.design.rows()}

    def _panels(self) -> list[Panel]:
        from gdpnet.networks.heat_network.targets.curves import (
            composite_curves,
            cost_targets,
            grand_composite_curve,
        )

        shown = self.design.as_written()
        return [
            panel
            for draw in (composite_curves, grand_composite_curve, cost_targets)
            if (panel := draw(shown))
        ]

    def plot(self) -> Figure:
        """The composite and grand composite curves, and the cost against the approach."""
        from gdpnet.networks.common.drawing.panel import compose

        return compose(self._panels())

    def _section(self) -> dict[str, Any]:
        shown = self.design.as_written()
        tables = [table(name, rows, shown.units) for name, rows in shown.shown().items()]
        tables.sort(key=lambda one: one["title"] != "Targets")
        return {
            "title": "Targets",
            "tables": tables,
            "notes": [],
            "assumptions": self.assumptions,
            "figures": [],
        }

    def page(self) -> str:
        section = self._section() | {"figures": [self.plot().svg()]}
        return render(
            Path(__file__).with_name("report.html"), page=True, title=self.title, sections=[section]
        )

    def __repr__(self) -> str:
        least = f"hot_utility={self.hot_utility:.6g} kW, cold_utility={self.cold_utility:.6g} kW"
        return f"Targets({least}, units={self.units})"

    def _repr_html_(self) -> str:
        return render(Path(__file__).parents[1] / "solving" / "sections.html", sections=[self._section()])


def targets(
    source: Case | str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame,
    min_approach: float | str | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Targets:
    """The least utilities, the pinches, and what follows. A bare `min_approach` is in the table's degrees."""
    changes = {**({} if min_approach is None else {"settings.min_approach": min_approach}), **(changes or {})}
    case = (
        source.with_changes(changes) if isinstance(source, Case) else load(source, changes, for_targets=True)
    )
    if not isinstance(case, HeatNetworkCase):
        raise InputError(f"targets are for heat networks, and this case is of kind {case.kind}")
    assumed = {note.partition(":")[0] for note in case.assumptions}
    films = not {"film_coefficient", "utilities"} & assumed
    design = analyse(case, films, costs=films and not {"costs", "price"} & assumed)
    if "utilities" in assumed:
        design.tables |= {
            "utilities": design.utilities[:0],
            "streams": design.streams[~design.streams.type.str.endswith("utility")],
        }
    notes = [
        note
        for note in case.assumptions
        if note.partition(":")[0] not in ("film_coefficient", "utilities", "costs", "price")
    ]
    if any(stream.steps for stream in case.streams):
        notes.append(
            "changes of pressure are left out: each stream goes straight from its supply to its target"
        )
    return Targets(case.title or case.name, design, notes)
