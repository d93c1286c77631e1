"""Seeded work and heat networks on a block grid: a ladder of instances for comparing formulations."""

from __future__ import annotations

import re
from random import Random
from typing import Any

from gdpnet import limits
from gdpnet.errors import InputError

_NAME = re.compile(r"blocks:(\d+):(\d+)x(\d+)(?::(\d+))?", re.IGNORECASE)
_GASES = {"light gas": (18, 2.2), "dry gas": (29, 1.005), "heavy gas": (44, 0.9)}
"""Molar mass and heat capacity."""
_STAGE = 2.6
"""A pressure ratio that one compressor reaches from 330 K without passing the highest temperature."""


def block_case(streams: int = 2, rows: int = 2, columns: int = 2, seed: int = 0) -> dict[str, Any]:
    """The data of a `work-heat` case of ideal gases, for `gdpnet.load`. It always has a design.

    A stream changes its pressure only if the grid has two blocks for each stream, and needs two stages of
    compression only if it has three. The utilities alone can bring each stream to its target.
    """
    if not (
        1 <= min(rows, columns) <= max(rows, columns) <= limits.GRID_SIDE and 1 <= streams <= rows * columns
    ):
        raise InputError(
            f"a grid has 1 to {limits.GRID_SIDE} rows and columns, and from one stream to one for each block"
        )
    rng, room = Random(f"{streams}:{seed}"), rows * columns // streams
    return {
        "kind": "work-heat",
        "title": f"{streams} ideal gas stream{'s' * (streams > 1)} on {rows} x {columns} blocks, seed {seed}",
        "source": "Generated",
        "units": {
            "flow": "kg/s",
            "temperature": "K",
            "pressure": "bar",
            "enthalpy": "kJ/kg",
            "molar_mass": "kg/kmol",
            "film_coefficient": "kW/(m**2*K)",
            "area": "m**2",
            "power": "kW",
            "capital_cost": "USD",
            "power_cost": "USD/(kW*year)",
        },
        "grid": {"rows": rows, "columns": columns},
        "settings": {
            "min_approach": 10,
            "temperature": [220, 480],
            "pressure": [1, 40],
            "efficiency": 0.8,
            "shafts": 1,
            "valves": "allowed",
            "splits": False,
            "formulation": "extensive",
        },
        "costs": {
            "annual_factor": 0.2,
            "electricity": rng.randrange(500, 701, 50),
            "electricity_revenue": rng.randrange(100, 451, 50),
            "valve": 2000,
            "exchanger": {"fixed": 20000, "coefficient": 800, "exponent": 0.8},
            "compressor": {"fixed": 60000, "linear": 400},
            "turbine": {"fixed": 80000, "linear": 500},
            "motor": {"fixed": 15000, "linear": 80},
            "generator": {"fixed": 25000, "linear": 100},
        },
        "fluids": [
            {"name": name, "molar_mass": mass, "vapour_enthalpy": {"temperature": capacity}}
            for name, (mass, capacity) in _GASES.items()
        ],
        "streams": [_stream(number, room, rng) for number in range(1, streams + 1)],
        "utilities": [
            {"name": "steam", "type": "hot", "supply_temperature": 430, "film_coefficient": 5, "price": 150},
            {"name": "water", "type": "cold", "supply_temperature": 290, "film_coefficient": 2, "price": 15},
        ],
    }


def _stream(number: int, room: int, rng: Random) -> dict[str, Any]:
    """Every third is let down, the next is compressed, and the next keeps its pressure."""
    cool, warm, low = rng.randrange(300, 331, 5), rng.randrange(340, 416, 5), rng.choice([1, 2, 4])
    share, rises = rng.uniform(0.6, 1), number % 3 == 2
    temperatures = (cool, warm) if rises or rng.random() < 0.5 else (warm, cool)
    ratio = 1.0 if room < 2 or not number % 3 else (_STAGE ** min(room - 1, 2) if rises else 8) ** share
    pressures = (low, round(low * ratio, 1))[:: 1 if rises else -1]
    return {
        "name": f"S{number}",
        "fluid": rng.choice(list(_GASES)),
        "flow": round(rng.uniform(1, 5), 1),
        "supply_temperature": temperatures[0],
        "target_temperature": temperatures[1],
        "supply_pressure": pressures[0],
        "target_pressure": pressures[1],
        "film_coefficient": rng.choice([0.1, 0.2, 0.3]),
    }


def find_case(name: str) -> dict[str, Any] | None:
    """For `blocks:STREAMS:ROWSxCOLUMNS`, with or without `:SEED`. None if the name is of no such family."""
    if name.lower().partition(":")[0] != "blocks":
        return None
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(f"{name}: write blocks:STREAMS:ROWSxCOLUMNS:SEED, as in blocks:2:2x3:0")
    return block_case(*map(int, parts.groups("0")))
