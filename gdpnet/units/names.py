"""Units as the trade writes them, and as Pint reads them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

import pint

CURRENCIES = ("USD", "EUR", "CNY", "GBP", "JPY", "INR", "BRL", "CAD", "AUD", "CHF", "NOK", "KRW")

_DEFINITIONS = (
    "fraction = 1",
    "m2 = m ** 2",
    "m3 = m ** 3",
    "ft2 = ft ** 2",
    "Nm3 = 44.615033 mol",  # ideal gas at 0 °C and 1 atm
    "Sm3 = 42.292543 mol",  # at 15 °C and 1 atm
    "scf = 1.1952869 mol = SCF",  # at 60 °F and 1 atm
    "scfm = scf / minute = SCFM",
    "scfh = scf / hour = SCFH",
    "scfd = scf / day = SCFD",
    "MSCFD = 1e3 scfd",
    "MMSCFD = 1e6 scfd = mmscfd = MMscfd",
    "MMBtu = 1e6 Btu",
    "kcal_table = 4.1868 kJ",  # the trade's kilocalorie, where Pint's is the thermochemical one
    "MMkcal = 1e6 kcal_table",
    "lbmol = 453.59237 mol",
    "bara = bar",
    "psia = psi",
    "barg = bar; offset: 1.01325",
    "psig = psi; offset: 14.695949",
    "kPag = kPa; offset: 101.325",
    "MPag = MPa; offset: 0.101325",
    # All count as one unit. A case may use only one of them, so no exchange rate is ever implied.
    "USD = [currency] = " + " = ".join(CURRENCIES[1:]),
)
_WORDS = (
    "K W kW MW kJ MJ GJ kWh MWh Btu MMBtu kcal Mcal Gcal MMkcal Pa kPa MPa bar bara barg psi psia psig "
    "kPag MPag atm m m2 m3 ft2 mm km Nm3 Sm3 MSCFD MMSCFD scfm scfh scfd kg t mol kmol lb lbmol h s year "
    "ppm fraction kUSD"
)
_ANY_CASE = {word.lower(): word for word in (*_WORDS.split(), *CURRENCIES)}
_ANY_CASE |= {"c": "degC", "degc": "degC", "oc": "degC", "celsius": "degC", "degk": "K", "kelvin": "K"}
_ANY_CASE |= {"f": "degF", "degf": "degF", "of": "degF", "fahrenheit": "degF", "r": "degR", "degr": "degR"}
_ANY_CASE |= {"hr": "h", "yr": "year", "y": "year", "a": "year", "kpaa": "kPa", "mpaa": "MPa"}
_SIGNS = str.maketrans(
    {"℃": "°C", "℉": "°F", "º": "°", "˚": "°", "\N{KELVIN SIGN}": "K", "·": "*", "⋅": "*", "\xa0": " "}
    | {"$": "USD", "€": "EUR", "£": "GBP"}
)
_MOLE_PERCENT = re.compile(r"\b(mol|mole|vol|v)[ .-]*%|%\s*(mol|mole|vol|v/v)\b", re.IGNORECASE)
_POWER_TOWER = re.compile(r"(\*\*|\^)[^a-zA-Z]*(\*\*|\^|\d{3})")


@cache
def registry() -> Any:
    units: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        units.define(definition)
    return units


def with_codes(text: str) -> str:
    """With `USD` for `$` and so on, and one sign for each other symbol."""
    return text.translate(_SIGNS).replace("USUSD", "USD")


@cache
def readings(text: str) -> list[Any]:
    """The units that the text may mean, the most literal first. The dimension that is wanted decides."""
    if re.search(r"\bmbtu", text, re.IGNORECASE):
        raise ValueError(f"'{text}' may mean a thousand Btu or a million: write kBtu or MMBtu")
    if small := re.search(r"\bm(Wh?|J|Pa)\b(?!\s*/\s*\(?c?m|[ *.·]+s\b)", text):
        spelt = {"W": "watt", "Wh": "watt_hour", "J": "joule", "Pa": "pascal"}[small[1]]
        raise ValueError(
            f"'{small[0]}' is ambiguous: it means milli{spelt}, but may be meant as mega{spelt}: "
            f"write M{small[1]} or milli{spelt}"
        )
    found = []
    for spelling in () if _POWER_TOWER.search(text) or len(text) > 60 else dict.fromkeys(_spellings(text)):
        try:
            found.append(registry().Unit(spelling))
        except Exception:  # Pint's parser raises many kinds
            continue
    if not found:
        raise ValueError(f"unknown unit '{text}'")
    return found


def _spellings(text: str) -> Iterator[str]:
    text = _MOLE_PERCENT.sub("%", with_codes(text))
    text = re.sub(r"(?i)\b(bar|psi|[km]pa)[ _-]*\(?(g|a)(auge|bs)?\b\)?", r"\1\2", text)
    text = re.sub(
        r"(?<=[A-Za-z])\^?[-\u2212\u207b]([123¹²³])(?!\w)", lambda m: f"**-{unicodedata.digit(m[1])}", text
    )
    if not re.search(r"[A-Za-z]-[A-Za-z]|\d-[A-Za-z]", text):
        yield text
    text = re.sub(r"(?i)(°|\bdeg(?:rees?)?\.?)\s*([cfkr])\b", r" deg\2", text)
    text = re.sub(
        r"(m|ft)(?:\^|\*\*)?([23²³])", lambda m: m[1] + m[2].translate({178: "2", 179: "3"}) + " ", text
    )
    text = re.sub(r"(?i)\b(kg|kmol|mol|m2)([kc])\b", r"\1 \2", text)
    text = re.sub(r"[A-Za-z]\w*", lambda word: _ANY_CASE.get(word[0].lower(), word[0]), text).strip()
    above, slash, below = text.partition("/")
    if slash:  # all that follows the first stroke divides, as in W/m2 K
        yield (
            f"{above}/({'*'.join(re.findall(r'[A-Za-z][A-Za-z0-9]*', below))})"
            if _only_words(below)
            else text
        )
    else:
        yield text


def _only_words(text: str) -> bool:
    return re.fullmatch(r"([A-Za-z][A-Za-z0-9]*\b|[-\s*./()])+", text) is not None


def is_unit(text: str) -> bool:
    try:
        return bool(text) and not text[0].isdigit() and bool(readings(text))
    except ValueError:
        return False


def pretty(unit: str) -> str:
    """As a table's heading shows it."""
    unit = re.sub(r"(?i)^(?:deg|°|o)?\s*([cf])$", lambda scale: f"°{scale[1].upper()}", unit.strip())
    return re.sub(r"(m|ft)(?:\*\*|\^)2", r"\1²", unit).replace("deg", "°").replace("*", " ")
