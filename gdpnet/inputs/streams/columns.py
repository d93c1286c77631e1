"""The columns of one stream table taken together: which is read for each key, and in what unit."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gdpnet.inputs.keys import keys_of
from gdpnet.inputs.reading.cells import is_number, own_unit
from gdpnet.inputs.reading.columns import find_column, misspelt
from gdpnet.inputs.reading.sheets import Cell, Formatted, Unreadable, bare, letter
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams import meanings as m
from gdpnet.inputs.streams.body import Body
from gdpnet.inputs.streams.headings import Line
from gdpnet.inputs.streams.layout import Block
from gdpnet.inputs.streams.meanings import ENDS, HEATS, SKIP, Basis, Meaning, Reader
from gdpnet.inputs.streams.rows import level
from gdpnet.units.names import readings
from gdpnet.units.quantities import convert, measures, same_unit


@dataclass
class Column:
    heading: str
    """As the user names it in `--column`: its text, or `@` and its letter if it has none of its own."""
    meaning: Meaning
    cells: list[Cell]
    """Those that are filled."""

    @property
    def key(self) -> str:
        return self.meaning.key

    @property
    def has_numbers(self) -> bool:
        return any(is_number(cell) or isinstance(cell, Unreadable) for cell in self.cells)

    def take(self, key: str) -> None:
        self.meaning = self.meaning._replace(key=key, name=key or self.meaning.name, basis=Basis.WORDS)

    def option(self, key: str) -> str:
        return f'--column "{self.heading}={key}"'


class Columns:
    """The columns of a block. What is unclear about them is gathered in `faults`."""

    def __init__(self, block: Block, reader: Reader, units: Mapping[str, str], findings: Findings) -> None:
        self.block, self.reader, self.units, self.findings = block, reader, units, findings
        self.faults: list[tuple[str, ...]] = []
        self._place = f"{block.sheet.origin}: row {block.sheet.rows[block.headings.stop - 1][0]}"
        self.all = [self._column(i) for i in block.columns]
        counts = Counter(column.heading for column in self.all)
        for i, column in zip(block.columns, self.all, strict=True):
            if counts[column.heading] > 1:
                column.heading = f"@{letter(i)}"

    @property
    def has_heat(self) -> bool:
        return any(column.key in HEATS or bare(column.heading) == "h" for column in self.all)

    def fill(self, body: Body) -> None:
        for i, column in enumerate(self.all):
            column.cells = [cells[i] for _, cells in body.rows if cells[i] is not None]

    def decide(self, body: Body) -> dict[int, int]:
        """Leave one column to each key. Gives the columns that hold the units of others."""
        self.fill(body)
        self._texts(body)
        units = self._columns_of_units()
        self._repeats()
        self._unknown(body)
        return units

    def _column(self, i: int) -> Column:
        block, parts = self.block, self.block.parts(i)
        below = (block.cells(row)[i - block.columns.start] for row in range(block.headings.stop, block.end))
        cells = [cell for cell in below if cell is not None]
        unit = next((unit for cell in cells if m.dimension(unit := own_unit(cell))), "")
        meaning = self.reader.meaning(parts, letter(i), unit)
        column = Column(" ".join(parts) or f"@{letter(i)}", meaning, cells)
        if meaning.basis <= Basis.WORDS and meaning.key not in ("name", SKIP) and not column.has_numbers:
            column.take("")
        if meaning.basis < Basis.USER and measures(meaning.unit or "K", "kJ/kg"):
            column.take("")  # an enthalpy for each kilogram is neither a duty nor a film coefficient
        return column

    def find(self, key: str) -> list[Column]:
        return [column for column in self.all if column.key == key]

    def doubt(self, key: str, cause: str) -> None:
        self.findings.doubts.append((self._place, f"streams.{key}".rstrip("."), cause))

    def fault(self, key: str, cause: str) -> None:
        self.faults.append((self._place, f"streams.{key}".rstrip("."), cause))

    def _texts(self, body: Body) -> None:
        """Columns of words whose headings say nothing: hot or cold, and the names if there are no others."""
        free = [c for c in self.all if c.cells and (not c.key or bare(c.heading) in ("description", ""))]
        free = [column for column in free if column.meaning.basis != Basis.USER]
        for column in free:
            sides = (re.fullmatch(r"(hot|cold)(streams?)?|h|c", bare(str(cell))) for cell in column.cells)
            if not self.find("type") and all(sides):
                column.take("type")
        full = [c for c in free if c.key != "type" and len(c.cells) == len(body.rows)]
        counts = [c for c in full if c is self.all[0] and all(str(x).isdecimal() for x in c.cells)]
        if not self.find("name") and (names := [c for c in full if not c.has_numbers] + counts):
            names[0].take("name")
        elif counts and not counts[0].key and counts[0].heading[0] == "@":
            counts[0].take(SKIP)

    def _columns_of_units(self) -> dict[int, int]:
        """For each column of numbers that has its units in another, that one: the nearest that fits."""
        kinds = {}
        for i, column in enumerate(self.all):
            found = {m.dimension(m.as_unit(str(cell))) for cell in column.cells}
            is_free = not column.key and bare(column.meaning.name) in ("", "unit", "units", "uom")
            if is_free and found and all(found) and i and self.all[i - 1].has_numbers:
                kinds[i] = found
        units = {}
        for i, column in enumerate(self.all):
            kind = (
                "temperature" if column.key in (*ENDS, "contribution") else column.key.removeprefix("supply_")
            )
            fitting = [at for at in kinds if kind.removeprefix("target_") in kinds[at] or at == i + 1]
            if fitting and is_figure(column.key) and not column.meaning.units:
                units[i] = min(fitting, key=lambda at: (at < i, abs(at - i)))
        for at in units.values():
            self.all[at].take(SKIP)
        return units

    def _repeats(self) -> None:
        """Of several columns with one meaning, keep one, or else ask."""
        for key in dict.fromkeys(column.key for column in self.all):
            same = [c for c in self.find(key) if c.meaning.basis < Basis.NAME or "." not in c.key]
            if key in ("", SKIP, m.APPROACH, m.SPAN) or len(same) < 2:
                continue
            best, *others = sorted(same, key=_merit, reverse=True)
            for other in others:
                is_plain = key == "name" or best.meaning.basis == Basis.USER or _agree(best, other)
                if not is_plain and _merit(best)[:3] == _merit(other)[:3]:
                    cause = f"is given twice, as '{best.heading}' and '{other.heading}'"
                    self.fault(key, f"{cause}: leave one out, as with {other.option(SKIP)}")
                elif not is_plain:
                    self.doubt(key, f"is '{best.heading}'; for '{other.heading}' use {other.option(key)}")
                other.take(SKIP)
        heats = [column for column in self.all if column.key in HEATS]
        for column in heats:
            others = [c for c in heats if c is not column and c.key in HEATS[:2] and c.meaning.basis]
            is_blind = all(isinstance(x, Unreadable) and "never" in x.cause for x in column.cells)
            if others and column.meaning.basis == Basis.UNIT:
                column.take("")
            elif column.cells and is_blind and any(all(map(is_number, c.cells)) for c in others):
                self.doubt(column.key, f"the formulas of '{column.heading}' were never calculated: skipped")
                column.take(SKIP)

    def _unknown(self, body: Body) -> None:
        for column in self.all:
            if column.key in (m.APPROACH, m.SPAN):
                if column.cells and not self.find("contribution") and not self._is_span(column):
                    cause = f"'{column.heading}' may be each stream's part of the approach, or something else"
                    self.fault("", f"{cause}: say {column.option('contribution')} or {column.option(SKIP)}")
                column.take(SKIP)
            elif column.key and column.meaning.basis == Basis.UNIT:
                self.doubt(column.key, f"'{column.heading}' was read as this, going by its unit alone")
        unknown = [column for column in self.all if not column.key and column.cells]
        for column in unknown:
            name = column.meaning.name
            near = None if m.is_spelt_right(name) else misspelt(name, Line)
            if not name and not column.meaning.units and column.has_numbers:
                cause = f"'{column.cells[0]}' is in column {column.heading[1:]}, which has no heading"
                self.fault("", f"{cause}: head it, or say what it is with {column.option('KEY')}")
            elif near and not self.find(near) and column.has_numbers == is_figure(near):
                advice = f"Say {column.option(near)} or {column.option(SKIP)}"
                self.fault(column.heading, f"unknown column; did you mean '{near}'? {advice}")
            else:
                self.doubt(column.heading, f"unknown column, skipped; {column.option('KEY')} reads it")
        if not self.faults and body.rows:
            self._missing(body, [column for column in unknown if column.has_numbers])

    def _missing(self, body: Body, unknown: list[Column]) -> None:
        keys = {column.key.partition(".")[0] for column in self.all}
        keys |= {"duty"} if self.has_heat else set()
        needs: list[tuple[str, ...]] = [("name",), ENDS[:1]]
        if not all("utility" in role for role in body.roles.values()):
            needs += [("duty", *HEATS, "segments")]
            needs += [(ENDS[1], "target_pressure", "segments")] if unknown else []
        if lacking := [need[0] for need in needs if not keys & set(need)]:
            said = ", ".join(lacking).replace("duty", "the heat (heat_capacity_flow or duty)")
            listed = ", ".join(f"'{column.heading}'" for column in unknown)
            how = f'--column "{unknown[0].heading if unknown else "HEADING"}=KEY"'
            advice = (
                f"Not understood: {listed}. Say what each is with {how}"
                if unknown
                else f"Add it, or use {how}"
            )
            self.fault("", f"no column was found for {said}. {advice}")

    def _is_span(self, column: Column) -> bool:
        ends = [found[0].cells for key in ENDS if (found := self.find(key))]
        spans = [abs(level(a) - level(b)) for a, b in zip(*ends, strict=False)] if len(ends) == 2 else []
        close = [abs(abs(level(x)) - span) <= 1 for x, span in zip(column.cells, spans, strict=False)]
        return column.key == m.SPAN and 2 * sum(close) > len(close)

    def find_units(self, body: Body) -> None:
        """A column with no unit takes that of its cells' format, of its other end, or of a title or note."""
        figures = [column for column in self.all if is_figure(column.key) and column.cells]
        for column in figures:
            formats = {x.unit for x in column.cells if isinstance(x, Formatted) and m.as_unit(x.unit)}
            units = column.meaning.units or (tuple(formats) if len(formats) == 1 else ())
            column.meaning = column.meaning._replace(units=units)
            if len(units) > 1 and not all(same_unit(units[0], other) for other in units[1:]):
                cause = f"is headed both {' and '.join(units)}"
                self.fault(column.key, f"{cause}: say which with {column.option(f'{column.key} [UNIT]')}")
            try:
                readings(units[0]) if units else None
            except ValueError as error:
                unit = units[0].replace("mW", "MW") if "mW" in units[0] else "UNIT"
                self.fault(column.key, f"{error}; or say {column.option(f'{column.key} [{unit}]')}")
        titles = (cell for _, cells in self.block.sheet.rows[: self.block.headings.start] for cell in cells)
        told = _units_in([*titles, *body.texts, *(text for _, text in body.doubtful)])
        for column in figures:
            if column.meaning.units or any(map(own_unit, column.cells)):
                continue
            kind = "temperature" if column.key in (*ENDS, "contribution") else column.key
            ends = [c.meaning.unit for key in ENDS for c in self.find(key) if c.meaning.unit]
            found = ends[:1] if kind == "temperature" and ends else told.get(kind, [])
            if len(found) == 1 and kind.replace("duty", "power") not in self.units:
                column.meaning = column.meaning._replace(units=(found[0],))
                if found != ends[:1]:
                    self.doubt(column.key, f"was read in {found[0]}, which a title or note names")


def is_figure(key: str) -> bool:
    return key.startswith("segments.") or (key in keys_of(Line) and keys_of(Line)[key].leaf is float)


def _merit(column: Column) -> tuple[int, ...]:
    """A star marks a shifted temperature. Names are best in words, and under a heading that says `name`."""
    basis = column.meaning.basis
    if column.key != "name":
        return basis == Basis.USER, bool(column.cells) and "*" not in column.heading, basis
    said = m.words(column.heading)
    return basis == Basis.USER, len(column.cells), "name" in said, "stream" in said, not column.has_numbers


def _agree(a: Column, b: Column) -> bool:
    """They hold the same amounts, perhaps in different units."""
    try:
        return bool(a.meaning.unit) and all(
            math.isclose(level(x), convert(level(y), b.meaning.unit, a.meaning.unit), rel_tol=5e-3)
            for x, y in zip(a.cells, b.cells, strict=True)
        )
    except ValueError:
        return False


def written(column: Column) -> str:
    """Its heading for the plain reader. A doubtful `Cp` or `H` is left to `settle`."""
    meaning = column.meaning
    if column.key in ("", SKIP):
        return column.heading if column.heading[0] == "#" and meaning.basis != Basis.USER else "#"
    is_own = (named := find_column(meaning.name, Line)) is not None and named.name == column.key
    keeps = is_own and meaning.basis == Basis.NAME and ("." in column.key or not meaning.unit)
    name = re.sub(r"\s*[(\[].*", "", meaning.name) if keeps else column.key
    return f"{name} [{meaning.unit}]" if meaning.unit else name


def _units_in(texts: Iterable[Cell]) -> dict[str, list[str]]:
    """The units that sentences such as `Temperatures in °F, duties in MW` name, by quantity."""
    found: dict[str, list[str]] = {}
    for text in texts:
        for before, word in itertools.pairwise(
            re.split(r"[\s,;:]+", f" {text}" if isinstance(text, str) else "")
        ):
            unit = m.as_unit(word.rstrip(".")) or m.as_unit(word.strip(".()[]"))
            is_named = (
                len(unit) > 1 or before.lower() in ("in", "deg", "degrees") or "temp" in str(text).lower()
            )
            if unit and is_named and not before[-1:].isdigit() and (kind := m.dimension(unit)):
                found[kind] = list(dict.fromkeys([*found.get(kind, []), unit]))
    return found
