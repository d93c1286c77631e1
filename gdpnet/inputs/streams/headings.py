"""Headings that may mean two things, settled by their unit or by the table's own numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import Annotated

from gdpnet.inputs.keys import keys_of
from gdpnet.inputs.reading.cells import Cells, own_unit
from gdpnet.inputs.reading.columns import Column, find_column, split_heading
from gdpnet.inputs.reading.sheets import Cell, Sheet, bare
from gdpnet.inputs.reading.tables import Findings, heading_row
from gdpnet.networks.common.equipment import PowerCost
from gdpnet.networks.heat_network.case import Stream
from gdpnet.units.quantities import Measure, measures

_MEANINGS = {
    "heat_capacity_flow": "kW/K",
    "specific_heat": "kJ/(kg*K)",
    "mass_flow": "kg/s",
    "duty": "kW",
    "film_coefficient": "kW/(m**2*K)",
}


class Line(Stream):
    """A row of a stream table, which may be a utility's. It is only read by, never made."""

    type: str | None = None  # type: ignore[assignment]
    film_coefficient: Annotated[float, Measure("film_coefficient")] = 0.0
    price: PowerCost | None = None


def settle(sheet: Sheet, units: Mapping[str, str], findings: Findings) -> Sheet:
    """The sheet with each such heading replaced by the key that it means."""
    count, start = heading_row(sheet, Line)
    if not count:
        return sheet
    number, given = sheet.rows[start]
    table = _Table([*given], [cells for _, cells in sheet.rows[start + 1 :]])

    def assume(key: str, cause: str) -> None:
        findings.doubts.append((f"{sheet.origin}: row {number}", f"streams.{key}", cause))

    table.specific_heat(assume)
    table.enthalpy(assume)
    for key in ("mass_flow", "specific_heat") if table.find("specific_heat") is not None else ():
        if (
            (i := table.find(key)) is not None
            and not table.unit(i)
            and key not in units
            and not table.has_own_units(i)
            and any(cell not in (None, "") for cell in table.cells(i))
        ):
            assume(key, f"'{given[i]}' has no unit, and was read in {_MEANINGS[key].replace('*', ' ')}")
            table.headings[i] = f"{key} [{_MEANINGS[key]}]"
    if table.find("specific_heat") is None and (i := table.find("mass_flow")) is not None:
        table.headings[i] = f"# {given[i]}"
    return replace(sheet, rows=[*sheet.rows[:start], (number, table.headings), *sheet.rows[start + 1 :]])


@dataclass
class _Table:
    headings: list[Cell]
    body: list[list[Cell]]

    def column(self, i: int) -> Column | None:
        return find_column(self.headings[i], Line)

    def find(self, key: str) -> int | None:
        return next((i for i in range(len(self.headings)) if (c := self.column(i)) and c.name == key), None)

    def headed(self, *names: str) -> int | None:
        """A column with one of these names, and with no unit to tell what it is."""
        found = (
            i for i, text in enumerate(self.headings) if bare(str(text)) in names and str(text)[0] != "#"
        )
        return next((i for i in found if not self.unit(i) and not self.has_own_units(i)), None)

    def cells(self, i: int) -> list[Cell]:
        return [row[i] if i < len(row) else None for row in self.body]

    def unit(self, i: int) -> str:
        unit = split_heading(str(self.headings[i]))[1]
        return unit if any(measures(unit, other) for other in _MEANINGS.values()) else ""

    def has_own_units(self, i: int) -> bool:
        return any(map(own_unit, self.cells(i)))

    def numbers(self, i: int | None) -> list[float]:
        """NaN where there is none."""
        column = Column(("duty",), keys_of(Line)["duty"], ())
        cells, found = self.cells(i) if i is not None else [None] * len(self.body), []
        reader = Cells(cells, False)
        for cell in cells:
            try:
                found.append(float(str(reader.read(cell, column)).split()[0]))
            except ValueError:
                found.append(math.nan)
        return found

    def rename(self, i: int, key: str) -> None:
        unit = split_heading(str(self.headings[i]))[1]
        self.headings[i] = f"{key} [{unit}]" if unit else key

    def is_duty(self, i: int, flows: list[float]) -> bool:
        """Whether a column equals heat capacity flow times span."""
        ends = (self.numbers(self.find(f"{end}_temperature")) for end in ("supply", "target"))
        ratios = [
            abs(q / (f * (a - b)))
            for q, f, a, b in zip(self.numbers(i), flows, *ends, strict=True)
            if f * (a - b)
        ]
        ratios = [ratio for ratio in ratios if ratio == ratio]
        return bool(ratios) and all(abs(ratio - 1) < 0.02 for ratio in ratios)

    def specific_heat(self, assume: Callable[[str, str], None]) -> None:
        """`Cp` is the heat capacity flow, unless a mass flow stands beside it, if only as a remark."""
        skipped = (i for i, text in enumerate(self.headings) if _is_mass_flow(text))
        i, flow = self.headed("cp", "heatcapacity"), next(skipped, None)
        if (own := self.find("specific_heat")) is not None and flow is not None:
            self.headings[flow] = str(self.headings[flow]).lstrip("# ")
        if i is None or flow is None or own is not None:
            return
        values, duty, name = self.numbers(i), self.find("duty"), self.headings[i]
        usual = 0.1 <= median([x for x in values if x == x] or [0]) <= 6
        others = [
            j
            for j in range(len(self.headings))
            if j != i and (c := self.column(j)) and c.name == "heat_capacity_flow"
        ]
        if not others and (not usual or (duty is not None and self.is_duty(duty, values))):
            assume(
                "heat_capacity_flow",
                f"'{name}' was read as flow times specific heat, though a mass flow is given",
            )
            self.rename(i, "heat_capacity_flow")
            return
        assume("specific_heat", f"'{name}' was read as a specific heat, and multiplied by the mass flow")
        self.rename(i, "specific_heat")
        self.headings[flow] = str(self.headings[flow]).lstrip("# ")

    def enthalpy(self, assume: Callable[[str, str], None]) -> None:
        """`H` is the film coefficient, unless the table has another, lacks the heat, or shows otherwise."""
        if (i := self.headed("h")) is None:
            return
        name, self.headings[i] = self.headings[i], None
        flows = self.numbers(self.find("heat_capacity_flow"))
        if self.find("specific_heat") is not None:
            flows = [
                a * b
                for a, b in zip(
                    *map(self.numbers, map(self.find, ("mass_flow", "specific_heat"))), strict=True
                )
            ]
        no_heat = self.find("duty") is None and not any(flow == flow for flow in flows)
        is_duty = self.find("duty") is None and (
            no_heat or self.find("film_coefficient") is not None or self.is_duty(i, flows)
        )
        self.headings[i] = "duty" if is_duty else name
        if is_duty:
            assume("duty", f"'{name}' was read as the duty, not as a film coefficient")


def _is_mass_flow(heading: Cell) -> bool:
    column = find_column(heading.lstrip("# "), Line) if isinstance(heading, str) else None
    return column is not None and column.name == "mass_flow"
