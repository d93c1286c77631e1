"""OpenHENS's CSV files, as the tables of a case."""

from __future__ import annotations

from collections import Counter
from typing import Any

from gdpnet.inputs.reading.sheets import Sheet, bare
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams.rows import level, numbered

_LABELS = ("number", "subsystem", "description", "designation")
_FIGURES = {
    "supplytemp": "supply_temperature",
    "targettemp": "target_temperature",
    "flowheatcapacity": "heat_capacity_flow",
    "htc": "film_coefficient",
    "streamcost": "price",
    "cost": "price",
    "tcont": "contribution",
}
_LAWS = {"exchange": "exchanger", "heating": "heater", "cooling": "cooler"}
_OF_A_LAW = {"supplytemp": "fixed", "targettemp": "coefficient", "flowheatcapacity": "exponent"}


def from_open_hens(sheet: Sheet, findings: Findings) -> dict[str, Any] | None:
    """None for another layout. Under the headings are symbols, units, streams and then cost laws."""
    rows = _under_the_headings(sheet)
    if len(rows) < 3:
        return None
    units, streams, costs, seen = rows[1][1], [], {}, Counter[tuple[str, str]]()
    for line, row in rows[2:]:
        number, zone, name, kind = (row.get(key, "") for key in _LABELS)
        figures = {key: row[key].replace(",", ".") for key in _FIGURES if key in row}
        if (word := bare(kind)) in _LAWS:
            costs[_LAWS[word]] = {ours: level(figures.get(key)) for key, ours in _OF_A_LAW.items()}
        elif word in ("hot", "cold", "hotutility", "coldutility"):
            stream = {_FIGURES[key]: f"{x} {units.get(key, '')}".strip() for key, x in figures.items()}
            stream |= {"name": numbered(name or f"{kind} {number}", seen), "type": kind}
            streams.append(stream | ({"zone": zone} if zone else {}))
        elif word == "electricity":
            findings.doubts.append(
                (f"{sheet.origin}: row {line}", "", "the price of electricity is left out")
            )
        elif level(figures.get("supplytemp")) > 0:
            known = "Hot, Cold, Hot Utility, Cold Utility, Exchange, Heating or Cooling"
            cause = f"the designation must be {known}, not '{kind}'"
            findings.faults.append((f"{sheet.origin}: row {line}", "streams", cause))
    findings.notes.append(f"read: rows {rows[2][0]} to {rows[-1][0]}, in the layout of OpenHENS")
    return {"streams": streams} | ({"costs": costs} if "exchanger" in costs else {})


def _under_the_headings(sheet: Sheet) -> list[tuple[int, dict[str, str]]]:
    """Each row's number, and its filled cells by heading."""
    for i, (_, cells) in enumerate(sheet.rows):
        headings = [bare(str(cell)) for cell in cells]
        if {"subsystem", "designation", *_OF_A_LAW} <= set(headings):
            return [
                (line, {key: str(x) for key, x in zip(headings, row, strict=False) if x is not None})
                for line, row in sheet.rows[i + 1 :]
            ]
    return []
