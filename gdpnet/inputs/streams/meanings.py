"""What the heading of a stream table's column means, from its words and its unit together."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from gdpnet.errors import InputError, suggest
from gdpnet.inputs.keys import keys_of
from gdpnet.inputs.reading.columns import find_column, is_remark
from gdpnet.inputs.reading.sheets import bare, narrow
from gdpnet.inputs.streams.headings import Line
from gdpnet.units.quantities import measures

SKIP, APPROACH, SPAN = "skip", "approach", "span"
"""Meanings that are no keys: a column not to read, a whole approach, and some difference of temperatures."""
ENDS = ("supply_temperature", "target_temperature")
HEATS = ("heat_capacity_flow", "duty", "specific_heat")

_DIMENSIONS = {
    "temperature": "K",
    "heat_capacity_flow": "kW/K",
    "duty": "kW",
    "specific_heat": "kJ/(kg*K)",
    "mass_flow": "kg/s",
    "film_coefficient": "kW/(m**2*K)",
    "pressure": "bar",
    "price": "USD/(kW*year)",
}
_WORDS = {
    kind: set(words.split())
    for kind, words in {
        "supply": "in inlet supply start starting initial from source entry entering feed begin tin ts tsup",
        "target": "out outlet target end final to exit leaving destination return tout tt ttar",
        "temperature": "t temp temps temperature temperatures th tc tin tout ts tt tsup ttar",
        "pressure": "p pres press pressure",
        "difference": "dt delta deltat dtmin deltatmin diff difference change span rise drop range",
        "approach": "min minimum tmin dtmin deltatmin approach emat hrat",
        "half": "half cont contr contrib contribution shift",
        "heat": "heat heating cooling enthalpy duty load q dh thermal energy",
        "capacity": "capacity cap cp cph cpc mcp fcp",
        "rate": "flow flowrate rate",
        "film": "film transfer htc",
        "name": "name names stream streams id tag no nr number service",
        "filler": "of the process stream total net required hot cold coefficient coeff mass specific h m",
        "derived": "shifted interval cumulative pinch adjusted corrected modified",
        "other": "ua u overall entropy work power shaft electric electricity loss losses fouling",
    }.items()
}
_KNOWN = set().union(*_WORDS.values())
_EITHER = ("cp", "c", "h", "f", "m", "w", "flow", "flowrate", "heatcapacity", "enthalpy", "load", "heatflow")
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_MEANT_AS_UNIT = re.compile(r"(?i)(m*btu|[kmg]?(w|j|cal|g)|lb|[$€£]\w*)\s*/.*|m(btu|w|pa)")


class Basis(IntEnum):
    """What a meaning rests on. Of two columns with one meaning, the better founded is read."""

    UNIT = 0
    WORDS = 1
    NAME = 2
    USER = 3


class Meaning(NamedTuple):
    key: str
    """Empty if the heading is not understood."""
    units: tuple[str, ...] = ()
    """Each that the heading gives."""
    basis: Basis = Basis.WORDS
    name: str = ""
    """The heading without its units."""

    @property
    def unit(self) -> str:
        return self.units[0] if self.units else ""


@lru_cache(maxsize=4096)
def dimension(unit: str) -> str:
    """Which quantity of a stream table has this unit. Empty if none has."""
    if not re.match(r"[^\W\d_]|[°º˚℃℉$€£]", unit):
        return ""
    unit = re.sub(r"^(?:mW|(?i:mbtu))", "kW" if unit[:2] == "mW" else "kJ", unit)  # doubtful only in size
    return next((name for name, usual in _DIMENSIONS.items() if measures(unit, usual)), "")


def as_unit(text: str) -> str:
    """The unit that the whole text is, or is meant to be, as in `[kW]`, `in °C` or `kW_per_K`."""
    text = re.sub(r"^in\s+|^\((.*)\)$|^\[(.*)\]$", r"\1\2", text.strip()).strip()
    text = re.sub(r"(?i)[_ ]per[_ ]", "/", re.sub(r"(?i)\bdeg_", "deg", text))
    spellings = (text, text.replace("_", "/"))
    return next(filter(dimension, spellings[::-1]), text if _MEANT_AS_UNIT.fullmatch(text) else "")


@lru_cache(maxsize=4096)
def name_and_unit(text: str) -> tuple[str, str]:
    text = " ".join(text.split())
    for found in reversed(list(_BRACKETS.finditer(text))):
        inside = found[1] or found[2] or ""
        if (unit := as_unit(inside)) or inside == "-":
            return (text[: found.start()] + text[found.end() :]).strip(), unit
    if unit := as_unit(text):
        return "", unit
    for gap in re.finditer(r"\s*[,/_ ]\s*|(?=[°℃℉])", text):
        if gap.start() and (unit := as_unit(text[gap.end() :])):
            name, worded = text[: gap.start()], text[gap.end() :].startswith("in ")
            return name + " in" * (worded and words(name) <= _WORDS["temperature"] | _WORDS["pressure"]), unit
    return text, ""


def words(text: str) -> set[str]:
    text = re.sub(
        r"(?:/\s*|(?<=min)_)2(?!\d)|½|\b0[.,]5\b|\b1/2\b", " half ", re.sub("[Δδ∆]", " delta ", text)
    )
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[TP])(?=[A-Z][a-z])", " ", text)
    return set(re.findall(r"[^\W\d_]+", text.lower()))


def is_end(text: str) -> bool:
    """It says which end of a stream, but not of what."""
    own = words(name_and_unit(text)[0])
    return bool(own) and own <= (_WORDS["supply"] | _WORDS["target"]) - _WORDS["temperature"]


class Reader:
    """Gives headings their meanings, with the user's word before its own."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._given = {heading: _chosen(heading, key) for heading, key in columns.items()}
        self.unused = set(columns)

    def meaning(self, parts: Sequence[str], letter: str = "", own_unit: str = "") -> Meaning:
        """`parts` are the heading's cells from the top down. `own_unit` is that of the column's cells."""
        found = _meaning(tuple(map(narrow, parts)), own_unit)
        for text in (f"@{letter}", " ".join(parts), *parts[-1:], found.name):
            for heading, chosen in self._given.items():
                if text and "".join(heading.lower().split()) == "".join(text.lower().split()):
                    self.unused.discard(heading)
                    return chosen._replace(units=chosen.units or found.units, name=found.name)
        return found


def _chosen(heading: str, key: str) -> Meaning:
    if bare(key) in (SKIP, "ignore", "none", ""):
        return Meaning(SKIP, basis=Basis.USER)
    if (column := find_column(key, Line)) is None or any(isinstance(step, int) for step in column.path):
        raise InputError(f"columns: '{heading}': unknown key '{key}'; {suggest(key, [*keys_of(Line), SKIP])}")
    return Meaning(column.name, (column.unit,) if column.unit else (), Basis.USER)


@lru_cache(maxsize=4096)
def _meaning(parts: tuple[str, ...], own_unit: str) -> Meaning:
    if any(is_remark(part) for part in parts[-1:]):
        return Meaning(SKIP, name=" ".join(parts))
    pairs = [name_and_unit(part) if len(part) < 200 else (part, "") for part in parts if part != "-"]
    letters = [i for i, (name, unit) in enumerate(pairs) if not name and unit in ("F", "W", "C")]
    if any(len(unit) > 1 for _, unit in pairs) or not any(name for name, _ in pairs):  # symbols, then
        pairs = [(pair[1], "") if i in letters else pair for i, pair in enumerate(pairs)]
    names = [name for name, _ in pairs if name]
    units = tuple(dict.fromkeys(unit for _, unit in pairs[::-1] if unit))
    kind = dimension(units[0] if units else own_unit)
    whole = " ".join(names)
    for name in dict.fromkeys((whole, *(" ".join(names[i:]) for i in range(len(names))), *names)):
        column = find_column(name, Line)
        if column and _BRACKETS.search(name) and (key := _by_words(words(name), kind)) and not kind:
            column = column if words(column.unit) - _KNOWN else None
        if column and name != whole and words(whole) & _WORDS["derived"]:
            break
        if column and kind in (*HEATS, "mass_flow", "film_coefficient") and bare(name) in _EITHER:
            return Meaning(kind, units, Basis.NAME, name)
        if column and (column.key.leaf is float or not kind) and not (column.unit and units):
            return Meaning(column.name, units or ((column.unit,) if column.unit else ()), Basis.NAME, name)
        if key := _by_words(words(name), kind):
            return Meaning(key, units, Basis.WORDS, whole)
    if not units and (column := find_column(" ".join(parts), Line)):
        return Meaning(column.name, (column.unit,) if column.unit else (), Basis.NAME, whole)
    alien = words(whole) & (_WORDS["other"] | _WORDS["derived"] | _WORDS["supply"] | _WORDS["target"]) - {
        "in"
    }
    by_unit = kind in _DIMENSIONS and kind not in ("temperature", "pressure") and not alien
    return Meaning(kind if by_unit and not is_end(whole.rpartition(" ")[2]) else "", units, Basis.UNIT, whole)


def _by_words(own: set[str], kind: str) -> str:
    """With no unit to confirm it, every word must be a known one."""
    has = {name for name, known in _WORDS.items() if own & known}
    if not own or "other" in has or (not kind and own - _KNOWN):
        return ""
    if "derived" in has:
        return SKIP
    end = "target" if "target" in has else "supply" if "supply" in has else ""
    if end == "target" and own & _WORDS["supply"] - {"in"}:
        end = ""
    if kind == "pressure" or (not kind and "pressure" in has):
        return f"{end}_pressure" if end else ""
    if kind == "temperature" or (not kind and not has & {"heat", "capacity", "rate", "film"}):
        if "half" in has:
            return "contribution"
        if "approach" in has and ("difference" in has or own & {"approach", "emat", "hrat"}):
            return APPROACH
        if "difference" in has:
            return SPAN
        if end and (kind or "name" not in has or "temperature" in has):
            return f"{end}_temperature"
        return "name" if "name" in has and not kind and "temperature" not in has else ""
    if end and kind in ("duty", "") and not own & {"duty", "load"}:
        return ""  # the enthalpy at one end
    if kind:
        return kind if has & {"heat", "capacity", "rate", "film"} or own & {"price", "cost"} else ""
    if "film" in has:
        return "film_coefficient"
    if "capacity" in has:
        is_flow = "rate" in has or own & {"cph", "cpc", "mcp", "fcp"}
        return "specific_heat" if "specific" in own else "heat_capacity_flow" if is_flow else ""
    return "duty" if "heat" in has and not own & {"specific", "mass"} else ""


def is_level(meaning: Meaning) -> bool:
    """A temperature of neither end, as a utility has."""
    return not meaning.key and bare(meaning.name) in (
        "t",
        "temp",
        "temperature",
        "tsat",
        "saturationtemperature",
    )


def is_spelt_right(name: str) -> bool:
    return words(name) <= _KNOWN


def role(label: str) -> str:
    """What a title calls its rows: `hot`, `cold`, `utility`, `hot utility`, `cold utility` or nothing."""
    own = words(label) - {"table", "data", "list", "the", "of", "available", "site", "and"}
    sides = {"hot": {"hot", "sources", "cooled"}, "cold": {"cold", "sinks", "heated"}}
    found = [side for side, known in sides.items() if own & known]
    side = found[0] if len(found) == 1 else ""
    if own & {"utility", "utilities"}:
        rest = own - {"utility", "utilities", "hot", "cold", "levels", "prices"}
        return f"{side} utility".strip() if not rest or (rest == {"streams"} and "utility" in own) else ""
    usual = {"stream", "streams", "process", "heat", "to", "be", "side", "name", "fluids"}
    return side if side and own <= usual | sides[side] else ""
