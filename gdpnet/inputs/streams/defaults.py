"""What a bare stream table does not say, and is assumed. Each assumption is stated."""

from __future__ import annotations

import math
from typing import Any

from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams.rows import level, unit_of
from gdpnet.units.names import pretty
from gdpnet.units.quantities import convert, measures

_UNITS = {
    "temperature": "degC",
    "heat_capacity_flow": "kW/K",
    "power": "kW",
    "film_coefficient": "kW/(m**2*K)",
    "pressure": "bar",
    "power_cost": "USD/(kW*year)",
    "area": "m**2",
    "capital_cost": "USD",
}
_QUANTITIES = {
    "supply_temperature": "temperature",
    "duty": "power",
    "price": "power_cost",
    "supply_pressure": "pressure",
}
_FILM, _MARGIN = 0.5, 30.0
_PRICES = {"hot": 120, "cold": 15}


class Defaults:
    """It fills `data` in place."""

    def __init__(self, data: dict[str, Any], origin: str, findings: Findings) -> None:
        self.data, self._origin, self._findings = data, origin, findings

    def _rows(self, *tables: str) -> list[dict[str, Any]]:
        lists = (self.data.get(table) for table in tables)
        return [row for rows in lists if isinstance(rows, list) for row in rows if isinstance(row, dict)]

    def _say(self, key: str, what: str) -> None:
        self._findings.doubts.append((self._origin, key, f"assumed {what}"))

    def films(self) -> None:
        lacking = [row for row in self._rows("streams", "utilities") if row.get("film_coefficient") is None]
        for row in lacking:
            row["film_coefficient"] = f"{_FILM} kW/(m**2*K)"
        if lacking:
            names = ", ".join(str(row.get("name")) for row in lacking[:4]) + (
                " and others" if lacking[4:] else ""
            )
            self._say("film_coefficient", f"{_FILM} kW/(m² K) for {names}")

    def degrees(self, approach: object) -> None:
        """A bare approach is in the table's degrees, which is easily forgotten if they are no kelvins."""
        units = self.data.get("units")
        unit = units.get("temperature") if isinstance(units, dict) else None
        if isinstance(approach, int | float) and isinstance(unit, str) and measures(unit, "K"):
            kelvins = convert(approach, unit, "K") - convert(0, unit, "K")
            if not math.isclose(kelvins, approach) and "temperature_difference" not in (units or ()):
                cause = (
                    f'{approach:g} is in {pretty(unit)}, which is {kelvins:.4g} K; or write "{approach:g} K"'
                )
                self._findings.doubts.append((self._origin, "min_approach", cause))

    def everything(self, approach_given: bool) -> None:
        data = self.data
        self._units()
        settings = data.setdefault("settings", {})
        if isinstance(settings, dict):
            settings["structure"] = settings.get("structure") or (
                None if any(row.get("supply_pressure") for row in self._rows("streams")) else "free"
            )
            if "min_approach" not in settings:
                settings["min_approach"] = "10 K"
                if not approach_given and any("contribution" not in row for row in self._rows("streams")):
                    self._say("settings.min_approach", "10 K")
        self._utilities()
        self.films()
        if "costs" not in data:
            data["costs"] = {
                "annual_factor": 0.2,
                "exchanger": {"fixed": 20000, "coefficient": 800, "exponent": 0.8},
            }
            self._say("costs", "0.2 x (20,000 + 800 area^0.8) a year for an exchanger, with the area in m²")

    def _units(self) -> None:
        """A bare temperature takes the unit of those that have one."""
        units, rows = self.data.setdefault("units", {}), self._rows("streams", "utilities")
        if not isinstance(units, dict):
            return
        written = (unit_of(row.get("supply_temperature")) for row in rows)
        if own := next(filter(None, written), None):
            units.setdefault("temperature", own)
        for key in (
            "supply_temperature",
            "heat_capacity_flow",
            "duty",
            "film_coefficient",
            "price",
            "supply_pressure",
        ):
            name = _QUANTITIES.get(key, key)
            if name not in units and any(isinstance(row.get(key), int | float) for row in rows):
                self._say(f"units.{name}", _UNITS[name].replace("degC", "°C"))
        self.data["units"] = _UNITS | units

    def _utilities(self) -> None:
        """One of each type that lacks, beyond the streams' temperatures."""
        cells = [
            row.get(f"{end}_temperature") for row in self._rows("streams") for end in ("supply", "target")
        ]
        cells += [
            part.get("target_temperature")
            for row in self._rows("streams")
            for part in row.get("segments", ())
        ]
        try:
            unit = self.data["units"]["temperature"]
            levels = [convert(level(x), unit_of(x) or unit, "K") for x in cells if level(x) == level(x)]
        except (ValueError, TypeError, AttributeError):  # validation will say what is wrong
            return
        rows = self.data.setdefault("utilities", [])
        if levels and rows == []:
            ends = {"hot": max(levels) + _MARGIN, "cold": max(min(levels) - _MARGIN, min(levels) / 2)}
            shown = {kind: f"{convert(at, 'K', unit):.6g} {unit}" for kind, at in ends.items()}
            rows += [
                {"name": f"{kind} utility", "type": kind, "supply_temperature": at}
                for kind, at in shown.items()
            ]
            self._say(
                "utilities",
                f"a hot one at {shown['hot']} and a cold one at {shown['cold']}".replace("deg", "°"),
            )
        if unpriced := [row for row in self._rows("utilities") if row.get("price") is None]:
            for row in unpriced:
                price = _PRICES["hot" if row.get("type") == "hot" else "cold"]
                row["price"] = f"{price} {self.data['units']['capital_cost']}/(kW*year)"
            self._say(
                "price", f"{_PRICES['hot']} a kW and year for heating, and {_PRICES['cold']} for cooling"
            )
