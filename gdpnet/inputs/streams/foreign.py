"""The layouts of OpenPinch (workbook and JSON) and OpenHENS (CSV), as the tables of a case."""

from __future__ import annotations

from collections import Counter
from typing import Any

from gdpnet.inputs.reading.sheets import Sheet, Workbook, bare
from gdpnet.inputs.streams.rows import level

Data = dict[str, Any]

_KEYS = {"t_supply": "supply_temperature", "t_target": "target_temperature", "heat_flow": "duty"}
_KEYS |= {"dt_cont": "contribution", "htc": "film_coefficient"} | {
    key: key for key in ("zone", "name", "type", "price")
}
_SHEETS = {
    "streams": ("Stream Data", ("zone", "name", "t_supply", "t_target", "heat_flow", "dt_cont", "htc")),
    "utilities": ("Utility Data", ("name", "type", "t_supply", "t_target", "dt_cont", "price", "htc")),
}
_OWN_UNITS = {
    "t_supply": "degC",
    "t_target": "degC",
    "dt_cont": "K",
    "heat_flow": "kW",
    "htc": "kW/(m**2*K)",
    "price": "USD/MWh",
}


def is_open_pinch(document: Data) -> bool:
    streams = document.get("streams")
    return (
        "kind" not in document
        and isinstance(streams, list)
        and any("t_supply" in s for s in streams if isinstance(s, dict))
    )


def from_open_pinch(document: Data) -> Data:
    """Rows may share a name, and a utility's ends come in any order. At one temperature, a negative
    heat flow is a hot stream's.
    """
    data: Data = {}
    for table in _SHEETS:
        rows = [
            _row(row)
            for row in document.get(table) or ()
            if isinstance(row, dict) and row.get("active", True)
        ]
        seen: Counter[tuple[object, object]] = Counter()
        for row in rows:
            seen[key := (row.get("zone"), row.get("name"))] += 1
            row["name"] = f"{key[1]} ({seen[key]})" if seen[key] > 1 else key[1]
            if table == "utilities":
                row.pop("duty", None)
                ends = [key for key in ("supply_temperature", "target_temperature") if key in row]
                levels = sorted(map(row.get, ends), key=level, reverse=bare(str(row.get("type"))) != "cold")
                row |= zip(ends, levels, strict=True)
            elif level(row.get("supply_temperature")) == level(row.get("target_temperature")):
                row.setdefault("type", "hot" if level(row.get("duty")) < 0 else "cold")
        data[table] = [row for row in rows if level(row.get("duty")) != 0]
    return data


def _row(row: Data) -> Data:
    found = {}
    for key, given in ((key, row.get(key)) for key in _KEYS):
        value, unit = (given.get("value"), given.get("units")) if isinstance(given, dict) else (given, None)
        if value is not None and value == value and not (key == "htc" and value == 0):
            found[_KEYS[key]] = f"{value} {unit or _OWN_UNITS[key]}" if key in _OWN_UNITS else str(value)
    return found


def from_open_pinch_workbook(book: Workbook) -> Data:
    """Its columns go by their place, under a row of names and a row of units."""
    document: Data = {}
    for table, (title, keys) in _SHEETS.items():
        _, units, *rows = (
            [cells for _, cells in book.sheet(title).rows] + [[], []] if book.find(title) else [[], []]
        )
        units = [unit if isinstance(unit, str) else None for unit in units] + [None] * len(keys)
        document[table] = [
            {key: {"value": cell, "units": unit} for key, cell, unit in zip(keys, row, units, strict=False)}
            for row in rows
            if len(row) > 2 and row[2] is not None
        ]
    return from_open_pinch(document)


def is_open_pinch_workbook(book: Workbook) -> bool:
    return bool(book.find("Stream Data") and book.find("Utility Data"))


def from_open_hens(sheet: Sheet) -> Data | None:
    """None for another layout. It has the streams and utilities, and below them the units' costs."""
    rows = [[*cells, *[None] * 9] for _, cells in sheet.rows]
    if len(rows) < 4 or [bare(str(cell)) for cell in rows[0][1:4]] != [
        "subsystem",
        "description",
        "designation",
    ]:
        return None
    keys = ("supply_temperature", "target_temperature", "heat_capacity_flow", "film_coefficient", "price")
    units, streams, costs = [str(unit or "") for unit in rows[2][4:9]], [], {}
    laws = {"exchange": "exchanger", "heating": "heater", "cooling": "cooler"}
    seen: Counter[str] = Counter()
    for number, zone, name, kind, *cells in rows[3:]:
        cells = [None if cell is None else str(cell).replace(",", ".") for cell in cells]
        if (word := bare(str(kind))) in laws:
            costs[laws[word]] = {
                key: level(cell)
                for key, cell in zip(("fixed", "coefficient", "exponent"), cells, strict=False)
            }
        elif word in ("hot", "cold", "hotutility", "coldutility"):
            seen[name := str(name or f"{kind} {number}")] += 1
            row = {
                key: f"{cell} {unit}".strip()
                for key, cell, unit in zip(keys, cells, units, strict=False)
                if cell
            }
            streams.append(
                row
                | {"name": name + f" ({seen[name]})" * (seen[name] > 1), "type": kind}
                | ({"zone": str(zone)} if zone else {})
            )
    return {"streams": streams} | ({"costs": costs} if "exchanger" in costs else {})
