"""From the heading of a column to the key that it fills, and its unit."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from gdpnet.inputs.keys import Key, Schema, keys_of
from gdpnet.inputs.reading.sheets import bare
from gdpnet.units.names import is_unit


def _ends(letter: str, word: str, ends: str) -> str:
    return " ".join(
        a + b for end in ends.split() for w in (letter, word, word[:4]) for a, b in ((w, end), (end, w))
    )


_SUPPLY, _TARGET = "in inlet supply start initial s", "out outlet target end final t"
_ALIASES = {
    "name": "stream streams streamname streamid id tag label "
    "utility source sink component fluid consumer producer",
    "supply_temperature": _ends("t", "temperature", _SUPPLY),
    "target_temperature": _ends("t", "temperature", _TARGET),
    "supply_pressure": _ends("p", "pressure", _SUPPLY),
    "target_pressure": _ends("p", "pressure", _TARGET),
    "inlet_pressure": "pin suction suctionpressure",
    "outlet_pressure": "pout discharge dischargepressure",
    "heat_capacity_flow": "fcp mcp cp wcp cpflow heatcapacity flowheatcapacity "
    "heatcapacityflowrate heatcapacityrate",
    "mass_flow": "m mdot w f flow flowrate massflowrate massrate",
    "specific_heat": "specificheatcapacity cpmass massheatcapacity",
    "contribution": "dtcont δtcont deltatcont dtcontribution temperaturecontribution "
    "tcont dtmincontribution dtshift",
    "zone": "subsystem section plant processzone",
    "film_coefficient": "h htc alpha heattransfercoefficient filmheattransfercoefficient filmcoeff",
    "duty": "q load heatload heatduty dh δh deltah enthalpychange enthalpy heatflow heat",
    "flow": "f flowrate massflow massflowrate molarflow molarflowrate",
    "max_flow": "capacity available availability maximumflow maxflowrate",
    "purity": "h2 h2purity hydrogenpurity concentration",
    "min_purity": "h2 purity h2purity hydrogenpurity minimumpurity concentration",
    "temperature": "t temp",
    "pressure": "p",
    "price": "cost unitcost streamcost utilitycost",
    "heating_value": "lhv lowerheatingvalue",
    "heat_capacity": "cp",
    "molar_mass": "mw molecularweight",
    "energy_demand": "demand",
    "type": "kind hotcold streamtype designation",
    "length": "l",
    "diameter": "d",
}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "meaning")
_SIDES = {"min": 0, "low": 0, "max": 1, "high": 1}


class Column(NamedTuple):
    path: tuple[str | int, ...]
    """Into a row. A number is a place in a list or range."""
    key: Key
    wrappers: tuple[str, ...]
    """Those of the key that a cell still has to fill."""
    unit: str = ""

    @property
    def name(self) -> str:
        return ".".join(str(step) for step in self.path if isinstance(step, str))


def is_remark(heading: str) -> bool:
    return heading.startswith("#") or bare(heading) in _REMARKS


def find_column(heading: Any, table: Schema, components: Collection[str] = ()) -> Column | None:
    if not isinstance(heading, str) or len(heading) > 200:
        return None
    for name, unit in _splits(" ".join(heading.split())):
        column = _follow(name, table) or (
            _follow(f"composition.{name}", table) if name in components else None
        )
        if column and (not unit or unit == "-" or heading.rstrip()[-1] in ")]" or is_unit(unit)):
            return column._replace(unit="" if unit == "-" else unit)
    return None


def split_heading(heading: str) -> tuple[str, str]:
    """Its name and its unit, which may be empty."""
    return next((pair for pair in _splits(" ".join(heading.split())) if is_unit(pair[1])), (heading, ""))


def misspelt(heading: str, table: Schema) -> str | None:
    """The key that an unknown heading is probably meant to be."""
    words = {
        word: key
        for key in keys_of(table)
        for word in (bare(key), *_ALIASES.get(key, "").split())
        if len(word) > 3
    }
    near = difflib.get_close_matches(bare(re.sub(r"\s*[(\[].*", "", heading)), words, n=1, cutoff=0.8)
    return words[near[0]] if near else None


def _splits(heading: str) -> Iterator[tuple[str, str]]:
    """A heading cut into a name and a unit: `T (°C)`, `T`, `T, °C`, `T / °C`, `T in °C`, `T_C`."""
    if bracketed := re.fullmatch(r"([^(\[]+?)\s*[(\[](.*)[)\]]", heading):
        yield bracketed[1], bracketed[2].strip()
    if not re.search(r"[%°]", heading):
        yield heading, ""
    for gap in reversed(list(re.finditer(r" in |\s*[,/_ ]\s*|(?=[%°])", heading))):
        yield heading[: gap.start()], heading[gap.end() :]


def _follow(dotted: str, table: Schema) -> Column | None:
    keys = keys_of(table)
    for first, rest in ((dotted, ""), dotted.partition(".")[::2]):
        named = [key for key in keys.values() if bare(key.name) == bare(first)]
        named += [key for key in keys.values() if bare(first) in _ALIASES.get(key.name, "").split()]
        if named:
            return _inside(named[0], (named[0].name,), named[0].wrappers, rest.strip())
    return None


def _inside(key: Key, path: tuple[str | int, ...], wrappers: tuple[str, ...], rest: str) -> Column | None:
    if not rest:
        return Column(path, key, wrappers)
    if not wrappers:
        inner = _follow(rest, key.table) if key.table else None
        return inner._replace(path=path + inner.path) if inner else None
    step, _, more = rest.partition(".")
    if wrappers[0] == "dict":
        name, dot, side = rest.rpartition(".")
        if wrappers[1:] in ((), ("pair",)):  # a name may hold dots
            step, more = (name, side) if wrappers[1:] and dot and side.lower() in _SIDES else (rest, "")
        return _inside(key, (*path, step), wrappers[1:], more)
    place = _SIDES.get(step.lower()) if wrappers[0] == "pair" else int(step) - 1 if step.isdecimal() else None
    return (
        None if place is None or not 0 <= place < 10**5 else _inside(key, (*path, place), wrappers[1:], more)
    )
