"""The rows of a stream table that are no plain streams: utilities, zones that share names, and segments."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from gdpnet.inputs.reading.sheets import bare
from gdpnet.inputs.reading.tables import Findings

Entry = dict[str, Any]

_TYPES = {
    "hot": "hot h hotstream hotstreams hotprocess condenser",
    "cold": "cold c coldstream coldstreams coldprocess reboiler",
    "hot utility": "hu hotutility heatingutility utilityhot",
    "cold utility": "cu coldutility coolingutility utilitycold",
    "both": "both hotcold hucu bothutility",
    "utility": "utility u",
    "": "process stream p",
}
_TYPE_OF = {word: kind for kind, words in _TYPES.items() for word in words.split()}
_OF_A_UTILITY = (
    "name",
    "supply_temperature",
    "target_temperature",
    "film_coefficient",
    "price",
    "contribution",
)
_OF_A_SEGMENT = ("target_temperature", "heat_capacity_flow", "duty", "film_coefficient", "contribution")


def sort_out(data: dict[str, Any], findings: Findings) -> dict[str, Any]:
    """Data that are sorted out already, or are not a list of rows, come back as they are."""
    given, listed = data.get("streams"), data.get("utilities", [])
    if not all(
        isinstance(rows, list) and all(isinstance(row, dict) for row in rows) for rows in (given, listed)
    ):
        return data
    streams, utilities = [], [dict(row) for row in listed]
    for row in map(dict, given or ()):
        kind = _TYPE_OF.get(bare(str(row.get("type", ""))), row.get("type"))
        if kind in ("hot utility", "cold utility", "both", "utility"):
            utilities.append({key: row[key] for key in _OF_A_UTILITY if key in row} | {"type": kind})
            findings.places[f"utilities.{row.get('name')}"] = findings.places.get(
                f"streams.{row.get('name')}", ""
            )
        else:
            streams.append(
                {
                    key: x
                    for key, x in (row | {"type": kind}).items()
                    if key != "price" and (key != "type" or x)
                }
            )
    sorted_out = {
        "streams": _named_by_zone(_joined(streams), findings),
        "utilities": [u for row in utilities for u in _sided(row, findings)],
    }
    return data | {name: rows for name, rows in sorted_out.items() if rows or name in data}


def level(cell: object) -> float:
    """The number in a value, whatever its unit. NaN if it has none."""
    found = re.match(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", str(cell), re.IGNORECASE)
    return float(found[0]) if found else math.nan


def unit_of(cell: object) -> str:
    """What follows the number in a value. Empty if nothing does."""
    return str(cell).partition(" ")[2]


def numbered(name: str, seen: Counter[tuple[str, str]], zone: str = "") -> str:
    """Count a use of the name in its zone. From the second on, the name carries that count."""
    seen[zone, name] += 1
    return f"{name} ({seen[zone, name]})" if seen[zone, name] > 1 else name


def _sided(row: Entry, findings: Findings) -> Iterator[Entry]:
    """Steam that can be raised or used is two utilities."""
    kind = _TYPE_OF.get(bare(str(row.get("type", ""))), "")
    ends = [row[key] for key in ("supply_temperature", "target_temperature") if key in row]
    if kind == "utility" and len({*map(level, ends)}) == 2:
        kind = "hot" if level(ends[0]) > level(ends[1]) else "cold"
    if kind != "both" or not ends:
        yield row | ({"type": kind.split()[0]} if kind[:1] in ("h", "c") else {})
        return
    low, high = min(ends, key=level), max(ends, key=level)
    yield row | {"type": "hot", "supply_temperature": high, "target_temperature": low}
    credit = (
        {"price": f"-{row['price']}" if isinstance(row["price"], str) else -row["price"]}
        if row.get("price")
        else {}
    )
    yield (
        row
        | {
            "name": f"{row.get('name')} raised",
            "type": "cold",
            "supply_temperature": low,
            "target_temperature": high,
        }
        | credit
    )
    if credit:
        findings.doubts.append(
            ("", f"utilities.{row.get('name')}", "what is raised of it earns the price of what is used")
        )


def _joined(rows: list[Entry]) -> list[Entry]:
    """Rows of one name and zone, each starting where another ends, are the segments of one stream."""
    groups: dict[object, list[Entry]] = {}
    for i, row in enumerate(rows):
        groups.setdefault((str(row["name"]), str(row.get("zone"))) if "name" in row else i, []).append(row)
    streams = []
    for group in groups.values():
        chain = (
            next((order for order in (group, group[::-1]) if _is_chain(order)), None) if group[1:] else None
        )
        if chain is None:
            streams += group
            continue
        whole = {
            key: x
            for row in chain[::-1]
            for key, x in row.items()
            if key not in (*_OF_A_SEGMENT[:3], "mass_flow", "specific_heat")
        }
        streams.append(
            whole
            | {
                "segments": [
                    {key: row[key] for key in (*_OF_A_SEGMENT, "mass_flow", "specific_heat") if key in row}
                    for row in chain
                ]
            }
        )
    return streams


def _is_chain(rows: list[Entry]) -> bool:
    ends = [(level(row.get("supply_temperature")), level(row.get("target_temperature"))) for row in rows]
    ways = {end > start for start, end in ends if end != start}
    return len(ways) == 1 and all(a[1] == b[0] for a, b in itertools.pairwise(ends))


def _named_by_zone(rows: list[Entry], findings: Findings) -> list[Entry]:
    counts = Counter(str(row.get("name")) for row in rows)
    for row in rows:
        if counts[name := str(row.get("name"))] > 1 and row.get("zone") and "name" in row:
            zones = {
                other.get("zone")
                for other in rows
                if other.get("name") == name or other.get("name") == f"{other.get('zone')} {name}"
            }
            if len(zones) > 1:
                row["name"] = f"{row['zone']} {name}"
                findings.places[f"streams.{row['name']}"] = findings.places.get(f"streams.{name}", "")
    return rows
