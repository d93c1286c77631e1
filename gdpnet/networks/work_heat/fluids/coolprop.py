"""A fluid or mixture that CoolProp knows. CoolProp is slow to import, so that waits for its use."""

from __future__ import annotations

import math
import re
import sys
from functools import cache, lru_cache
from typing import Any

import numpy as np

from gdpnet.networks.work_heat.fluids.properties import Isobar
from gdpnet.networks.work_heat.fluids.remembering import remembered

Mixture = tuple[tuple[str, float], ...]
"""CoolProp's names with their mole fractions."""

_POINTS, _WET_POINTS = 60, 9


@cache
def known_names() -> dict[str, str]:
    """CoolProp's names, by each of their aliases in lower case without spaces."""
    if "CoolProp" in sys.modules:  # the program may have added fluids of its own
        return _ask_names()
    return remembered("CoolProp", "names", _ask_names)


def _ask_names() -> dict[str, str]:
    from CoolProp import CoolProp

    names = CoolProp.get_global_param_string("FluidsList").split(",")
    return {_bare(alias): name for name in names for alias in (*CoolProp.get_aliases(name), name)}


def find(name: str) -> str | None:
    return known_names().get(_bare(name))


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


@cache
def _state(mixture: Mixture) -> Any:
    from CoolProp import CoolProp

    state = CoolProp.AbstractState("HEOS", "&".join(name for name, _ in mixture))
    if len(mixture) > 1:
        state.set_mole_fractions([share for _, share in mixture])
    return state


def molar_mass(mixture: Mixture) -> float:
    return 1e3 * _state(mixture).molar_mass()


@lru_cache(maxsize=4096)
def isobar(mixture: Mixture, pressure: float, temperatures: tuple[float, float]) -> Isobar:
    """Over this range, and over its saturation wherever that lies. States that CoolProp lacks are left out.

    Above its critical pressure a fluid counts as vapour. Raises `ValueError` if too little is left.
    """
    from CoolProp import CoolProp

    state = _state(mixture)

    def look(inputs: int, second: float, phase: int = CoolProp.iphase_not_imposed) -> list[tuple[float, ...]]:
        try:
            state.specify_phase(phase)
            state.update(inputs, 1e6 * pressure, second)
            found = state.hmass() / 1e3, state.T(), state.smass() / 1e3
        except ValueError:
            return []
        return [found] if all(map(math.isfinite, found)) else []

    shares = np.linspace(0, 1, _WET_POINTS if len(mixture) > 1 else 2)
    wet = [point for share in shares for point in look(CoolProp.PQ_INPUTS, share)]
    wet = wet if len(wet) > 1 and wet[-1][0] > wet[0][0] + 1 and wet[-1][1] >= wet[0][1] - 1e-6 else []
    points = list(wet)
    for level in np.linspace(*temperatures, _POINTS):
        if not wet:
            points += look(CoolProp.PT_INPUTS, level)
        elif not wet[0][1] - 0.05 <= level <= wet[-1][1] + 0.05:
            points += look(
                CoolProp.PT_INPUTS,
                level,
                CoolProp.iphase_liquid if level < wet[0][1] else CoolProp.iphase_gas,
            )
    rising: list[tuple[float, ...]] = []
    for point in sorted(points, key=lambda point: (round(point[1], 6), point[0])):
        if not rising or point[0] > rising[-1][0]:
            rising.append(point)
    if len(rising) < _POINTS / 4:
        raise ValueError(f"CoolProp has too few states of it at {pressure:g} MPa within settings.temperature")
    heats, levels, entropies = zip(*rising, strict=True)
    found = Isobar(heats, levels, 0.0, (wet[0][0], wet[-1][0]) if wet else (-math.inf, -math.inf))
    found.entropies = np.array(entropies)
    return found
