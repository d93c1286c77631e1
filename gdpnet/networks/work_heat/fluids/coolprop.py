"""A fluid or mixture that CoolProp knows. CoolProp is slow to import, so that waits for its use."""

from __future__ import annotations

import math
import re
import sys
from functools import cache, lru_cache
from typing import Any

from gdpnet.networks.work_heat.fluids.flashing import Blend, Pure
from gdpnet.networks.work_heat.fluids.properties import GAS_CONSTANT, Isobar
from gdpnet.networks.work_heat.fluids.remembering import remembered

Mixture = tuple[tuple[str, float], ...]
"""CoolProp's names with their mole fractions."""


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


def critical_temperature(mixture: Mixture) -> float:
    """Of a mixture, the mean of its components' by moles."""
    return sum(share * _state(((name, 1.0),)).T_critical() for name, share in mixture)


@lru_cache(maxsize=4096)
def isobar(mixture: Mixture, pressure: float, temperatures: tuple[float, float]) -> Isobar:
    """Over this range, and over its saturation wherever that lies, but only down to where it freezes.

    Above its critical pressure a fluid counts as vapour. Raises `ValueError` if CoolProp has too few states.
    """
    flash = (Blend if len(mixture) > 1 else Pure)(_state(mixture), pressure)
    return flash.isobar(*temperatures)


def supercooled(mixture: Mixture, pressure: float) -> tuple[float, float]:
    """The boiling point and latent heat that a pure fluid would have below its triple point, as a liquid."""
    from CoolProp import CoolProp

    state, heats = _state(mixture), []
    state.unspecify_phase()
    for quality in (0, 1):
        state.update(CoolProp.QT_INPUTS, quality, state.Ttriple())
        heats.append(state.hmass() / 1e3)
    latent, fall = heats[1] - heats[0], math.log(state.p() / 1e6 / pressure)
    return 1 / (1 / state.T() + GAS_CONSTANT / molar_mass(mixture) * fall / latent), latent
