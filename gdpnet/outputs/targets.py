"""Pinch analysis of a case or a bare stream table."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.inputs.loading import load
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.targets.tables import analyse
from gdpnet.networks.hydrogen import surplus
from gdpnet.networks.hydrogen.case import HydrogenCase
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

    _HEADLINE: ClassVar[tuple[str, ...]] = ("hot_utility", "cold_utility", "units")

    def __getattr__(self, name: str) -> Any:
        if name in Targets._HEADLINE and name in self._HEADLINE:
            return self.design.tables["targets"][name][0].item()
        return getattr(vars(self).get("design"), name)

    def to_dict(self) -> dict[str, Any]:
        least = {name: getattr(self, name) for name in self._HEADLINE}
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
        """The composite curves, then the grand composite curve and the costs, or the hydrogen surplus."""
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


@dataclass(frozen=True, repr=False)
class HydrogenTargets(Targets):
    """Flows are in the case's unit and purities in percent. With modes, see the table `targets` for each."""

    utility: float | None
    """The least fresh hydrogen without purifiers, as the mean over the modes. None if that is not enough."""
    pinch: float | None
    """The purity at which the surplus is zero. None if there is none, or if the modes differ in it."""

    _HEADLINE = ("utility", "pinch")

    def _panels(self) -> list[Panel]:
        from gdpnet.networks.hydrogen.draw import pinch_panels

        return pinch_panels(self.design)

    def __repr__(self) -> str:
        least = "None" if self.utility is None else f"{self.utility:.6g} {self.design.units['utility']}"
        return f"Targets(utility={least}, pinch={'None' if self.pinch is None else f'{self.pinch:g} %'})"


def _for_hydrogen(case: HydrogenCase) -> HydrogenTargets:
    design = surplus.analyse(case)
    rows, notes = design.rows()["targets"], case.assumptions
    pinches, utility = {row["pinch"] for row in rows}, None
    if all(row["utility"] is not None for row in rows):
        utility = sum(share * row["utility"] for (_, share, _), row in zip(case.periods, rows, strict=True))
    else:
        notes.append("without a purifier the utilities are not enough, so the surplus falls below zero")
    return HydrogenTargets(
        case.title or case.name, design, notes, utility, pinches.pop() if len(pinches) == 1 else None
    )


def targets(
    source: Case | str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame,
    min_approach: float | str | None = None,
    changes: Mapping[str, Any] | None = None,
    sheets: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Targets:
    """The least utilities, the pinches, and what follows. A bare `min_approach` is in the table's degrees."""
    changes = {**({} if min_approach is None else {"settings.min_approach": min_approach}), **(changes or {})}
    changes |= {key: x for key, x in (("sheets", sheets), ("columns", columns)) if x}
    case = (
        source.with_changes(changes) if isinstance(source, Case) else load(source, changes, for_targets=True)
    )
    if isinstance(case, HydrogenCase):
        return _for_hydrogen(case)
    if not isinstance(case, HeatNetworkCase):
        raise InputError(f"targets are for heat networks and hydrogen, and this case is of kind {case.kind}")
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
