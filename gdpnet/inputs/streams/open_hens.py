"""OpenHENS's CSV files, as the tables of a case."""

from __future__ import annotations

from collections import Counter
from typing import Any

from gdpnet.inputs.reading.sheets import Sheet, bare
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams.rows import level

_KEYS = ("supply_temperature", "target_temperature", "heat_capacity_flow", "film_coefficient", "price")
_LAWS = {"exchange": "exchanger", "heating": "heater", "cooling": "cooler"}


def from_open_hens(sheet: Sheet, findings: Findings) -> dict[str, Any] | None:
    """None for another layout. Its columns go by their place, and below the streams are the units' costs."""
    rows = [[*cells, *[None] * 10] for _, cells in sheet.rows]
    headings = [bare(str(cell)) for cell in rows[0]] if rows[3:] else []
    if headings[1:4] != ["subsystem", "description", "designation"]:
        return None
    keys = (*_KEYS, "contribution") if headings[9] == "tcont" else _KEYS
    units, streams, costs, seen = [str(unit or "") for unit in rows[2][4:]], [], {}, Counter[str]()
    for (line, _), (number, zone, name, kind, *cells) in zip(sheet.rows[3:], rows[3:], strict=True):
        cells = [None if cell is None else str(cell).replace(",", ".") for cell in cells]
        if (word := bare(str(kind))) in _LAWS:
            costs[_LAWS[word]] = dict(
                zip(("fixed", "coefficient", "exponent"), map(level, cells), strict=False)
            )
        elif word in ("hot", "cold", "hotutility", "coldutility"):
            seen[name := str(name or f"{kind} {number}")] += 1
            row = {
                key: f"{cell} {unit}".strip()
                for key, cell, unit in zip(keys, cells, units, strict=False)
                if cell
            }
            row |= {"name": name + f" ({seen[name]})" * (seen[name] > 1), "type": kind}
            streams.append(row | ({"zone": str(zone)} if zone else {}))
        elif level(cells[0]) == level(cells[0]):
            place = f"{sheet.origin}: row {line}"
            if word == "electricity":
                findings.doubts.append((place, "", "the price of electricity is left out"))
            else:
                known = "Hot, Cold, Hot Utility, Cold Utility, Exchange, Heating or Cooling"
                findings.faults.append(
                    (place, "streams", f"the designation must be {known}, not '{kind or ''}'")
                )
    return {"streams": streams} | ({"costs": costs} if "exchanger" in costs else {})
