"""OpenPinch's workbooks and JSON files, as the tables of a case."""

from __future__ import annotations

import itertools
from collections import Counter
from typing import Any

from gdpnet.inputs.reading.cells import is_number
from gdpnet.inputs.reading.sheets import Workbook, bare
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams.meanings import APPROACH, SPAN, Reader
from gdpnet.inputs.streams.rows import level, numbered, unit_of
from gdpnet.inputs.streams.understanding import span
from gdpnet.units.quantities import convert

Data = dict[str, Any]

# For each of its keys: ours, the option that names the unit of a bare number, and that unit by default.
_FIGURES = {
    "t_supply": ("supply_temperature", "INPUT_UNIT_TEMPERATURE", "degC"),
    "t_target": ("target_temperature", "INPUT_UNIT_TEMPERATURE", "degC"),
    "heat_flow": ("duty", "INPUT_UNIT_HEAT_FLOW", "kW"),
    "heat_capacity_flowrate": ("heat_capacity_flow", "", "kW/K"),
    "dt_cont": ("contribution", "INPUT_UNIT_DELTA_T", "K"),
    "htc": ("film_coefficient", "INPUT_UNIT_HTC", "kW/(m**2*K)"),
    "price": ("price", "INPUT_UNIT_PRICE", "USD/MWh"),
}
_DEFAULTS = {"dt_cont": "THERMAL_DT_CONT", "htc": "THERMAL_HTC", "price": "COSTING_UTILITY_PRICE"}
_COSTING = {
    "HX_UNIT_COST": 0,
    "HX_AREA_COEFF": 1e4,
    "HX_AREA_EXP": 0.6,
    "DISCOUNT_RATE": 0.07,
    "SERVICE_LIFE": 20,
}
_AS_WRITTEN = {"COSTING_ANNUAL_OP_TIME": 1000, "COSTING_DISCOUNT_RATE": 0, "COSTING_SERVICE_LIFE": 1}
"""With these, a price per MWh is the same number per kW and year, and an exchanger's cost is a year's."""
_SHEETS = {
    "streams": ("Stream Data", ("zone", "name", "t_supply", "t_target", "heat_flow", "dt_cont", "htc")),
    "utilities": ("Utility Data", ("name", "type", "t_supply", "t_target", "dt_cont", "price", "htc")),
}


def is_open_pinch(document: Data) -> bool:
    parts = [part for row in _rows(document, "streams") for part in (row, *_rows(row, "segments"))]
    return "kind" not in document and any("t_supply" in part or "profile" in part for part in parts)


def from_open_pinch(document: Data, origin: str, findings: Findings) -> Data:
    reader = _Reader(
        options if isinstance(options := document.get("options"), dict) else {}, origin, findings
    )
    return {table: reader.table(table, _rows(document, table)) for table in _SHEETS} | reader.costs()


def is_open_pinch_workbook(book: Workbook) -> bool:
    """Others name their sheets so too, so no heading may contradict the place of its column."""
    if not book.find("Stream Data") or not book.find("Utility Data"):
        return False
    names, units, *_ = [cells for _, cells in book.sheet("Stream Data").rows] + [[], []]
    keys = [Reader({}).meaning([str(name)]).key for name in names[2:]]
    ours = [_FIGURES[key][0] for key in _SHEETS["streams"][1][2:]]
    in_place = all(key in (own, "", APPROACH, SPAN) for key, own in zip(keys, ours, strict=False))
    return len(keys) > 2 and in_place and not any(map(is_number, units))


def from_open_pinch_workbook(book: Workbook, origin: str, findings: Findings) -> Data:
    """Its columns go by their place, under a row of names and a row of units."""
    document: Data = {}
    for table, (title, keys) in _SHEETS.items():
        _, units, *rows = [cells for _, cells in book.sheet(title).rows] + [[], []]
        units = [unit if isinstance(unit, str) else None for unit in units] + [None] * len(keys)
        document[table] = [
            {key: {"value": cell, "unit": unit} for key, cell, unit in zip(keys, row, units, strict=False)}
            for row in rows
            if len(row) > 2 and row[2] is not None
        ]
        if numbers := [n for n, row in book.sheet(title).rows[2:] if len(row) > 2 and row[2] is not None]:
            order = ", ".join(_FIGURES.get(key, (key,))[0] for key in keys)
            findings.notes.append(f"read: sheet '{title}', {span(numbers)}, in OpenPinch's order: {order}")
    return from_open_pinch(document, origin, findings)


def _rows(table: object, key: str) -> list[Data]:
    rows = table.get(key) if isinstance(table, dict) else None
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


class _Reader:
    def __init__(self, options: Data, origin: str, findings: Findings) -> None:
        self._options, self._origin, self._findings = options, origin, findings
        self._is_synthesis = any(key.startswith("HENS_") for key in options)
        if self._is_synthesis:
            self._follow_synthesis()

    def _follow_synthesis(self) -> None:
        """Up to 0.6, its synthesis took costs as annual. From 0.7 it goes by the hours and the life."""
        if any(key in self._options for key in _AS_WRITTEN):
            self._options = {"COSTING_ANNUAL_OP_TIME": 8300} | self._options
            hours = level(self._options["COSTING_ANNUAL_OP_TIME"])
            how = f"from 0.7: prices are for {hours:g} hours a year, and capital is recovered over its life"
        else:
            self._options = _AS_WRITTEN | self._options
            how = (
                "up to 0.6: each price is per kW and year whatever its label, and the annual factor is 1. "
                "Give COSTING_ANNUAL_OP_TIME for prices per MWh"
            )
        cause = f"with HENS_* options, costs are as in OpenPinch's network synthesis {how}"
        self._findings.doubts.append((self._origin, "options", cause))
        if "HENS_APPROACH_TEMPERATURES" in self._options:
            cause = (
                "HENS_APPROACH_TEMPERATURES is not swept: `sweep --vary settings.min_approach=...` does that"
            )
            self._findings.doubts.append((self._origin, "options", cause))

    def table(self, table: str, given: list[Data]) -> list[Data]:
        """Rows may share a name. One that is not active, or has no heat, is left out."""
        rows: list[Data] = []
        seen: Counter[tuple[str, str]] = Counter()
        for row in (row for row in given if row.get("active", True)):
            words = {
                key: str(x) for key in ("zone", "name", "type") if (x := _cell(row.get(key))[0]) is not None
            }
            if name := numbered(words.get("name", ""), seen, words.get("zone", "")):
                words["name"] = name
            read = self._stream if table == "streams" else self._utility
            rows.append(read(row, words, f"{table}.{words.get('name', len(rows) + 1)}"))
        return [row for row in rows if level(row.get("duty")) != 0]

    def costs(self) -> Data:
        """Only for synthesis, or if the options price an exchanger. Capital is recovered over its life."""
        if not self._is_synthesis and not any(key.startswith("COSTING_HX_") for key in self._options):
            return {}
        fixed, coefficient, exponent, rate, life = (
            level(self._options.get(f"COSTING_{key}", default)) for key, default in _COSTING.items()
        )
        life = max(life, 1.0)
        factor = rate / (1 - (1 + rate) ** -life) if rate > 0 else 1 / life
        law = {"fixed": fixed, "coefficient": coefficient, "exponent": exponent}
        return {"costs": {"annual_factor": factor, "exchanger": law}}

    def _stream(self, row: Data, words: Data, key: str) -> Data:
        """At one temperature, a negative heat flow is a hot stream's."""
        found = words | self._figures(self._filled(row, "dt_cont", "htc"), key)
        if parts := [self._figures(part, key) for part in _rows(row, "segments")] or self._profile(row, key):
            starts = [part.pop("supply_temperature", None) for part in parts]
            if any(
                level(a) != level(b.get("target_temperature"))
                for a, b in zip(starts[1:], parts, strict=False)
            ):
                self._findings.faults.append(
                    (self._origin, key, "each segment must start where the last ends")
                )
            whole = {name: x for name, x in found.items() if name not in ("target_temperature", "duty")}
            return whole | {"supply_temperature": starts[0], "segments": parts}
        if level(found.get("supply_temperature")) == level(found.get("target_temperature")):
            found.setdefault("type", "hot" if level(found.get("duty")) < 0 else "cold")
        return found

    def _profile(self, row: Data, key: str) -> list[Data]:
        points = [
            self._figures(
                {"t_supply": point.get("temperature"), "heat_flow": point.get("cumulative_heat")}, key
            )
            for point in _rows(row.get("profile"), "points")
        ]
        if len(units := {unit_of(point.get("duty")) for point in points}) > 1:
            self._findings.faults.append(
                (self._origin, key, "each point of its profile needs its heat, in one unit")
            )
        return [
            {
                "supply_temperature": a.get("supply_temperature"),
                "target_temperature": b.get("supply_temperature"),
                "duty": f"{level(b.get('duty')) - level(a.get('duty'))} {max(units)}",
            }
            for a, b in itertools.pairwise(points)
        ]

    def _utility(self, row: Data, words: Data, key: str) -> Data:
        """Its ends come in any order, and its price is for the hours that the plant runs."""
        if row.get("segments") or row.get("profile"):
            self._findings.faults.append(
                (self._origin, key, "a utility has no segments here: give its two ends")
            )
        if _cell(row.get("maximum_heat_flow"))[0] is not None:
            self._findings.doubts.append((self._origin, key, "its maximum_heat_flow is left out"))
        found = words | self._figures(self._filled(row, *_DEFAULTS) | {"heat_flow": None}, key)
        ends = [end for end in ("supply_temperature", "target_temperature") if end in found]
        levels = sorted(map(found.get, ends), key=level, reverse=bare(words.get("type", "")) != "cold")
        if "price" in found and (hours := level(self._options.get("COSTING_ANNUAL_OP_TIME"))) > 0:
            price = level(found["price"]) * hours / convert(1, "year", "hour")
            found["price"] = f"{price} {unit_of(found['price'])}"
        return found | dict(zip(ends, levels, strict=True))

    def _filled(self, row: Data, *keys: str) -> Data:
        return row | {
            key: self._options.get(_DEFAULTS[key]) for key in keys if _cell(row.get(key)) == (None, None)
        }

    def _figures(self, row: Data, key: str) -> Data:
        found = {}
        for name, (ours, option, default) in _FIGURES.items():
            value, unit = _cell(row.get(name))
            if isinstance(value, list):
                cause = f"{name} has a value for each of several periods: give each its own file"
                self._findings.faults.append((self._origin, key, cause))
                value = value[0]
            if value is not None and not (name == "htc" and value == 0):
                found[ours] = f"{value} {unit or self._options.get(option) or default}"
        return found


def _cell(given: object) -> tuple[Any, str | None]:
    """Its value and unit, both None if it is blank. The value is a list if it changes between periods."""
    table: Data = given if isinstance(given, dict) else {"value": given}
    value = table.get("values", table.get("value"))
    if isinstance(value, list) and all(x == value[0] for x in value):
        value = value[0] if value else None
    return (
        (None, None) if value is None or value != value else (value, table.get("unit") or table.get("units"))
    )
