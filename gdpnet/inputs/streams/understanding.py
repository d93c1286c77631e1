"""From one table of a sheet to its streams, with an account of how each row and column was taken."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gdpnet.errors import InputError
from gdpnet.inputs.keys import keys_of
from gdpnet.inputs.reading.cells import is_number, own_unit
from gdpnet.inputs.reading.columns import find_column, misspelt
from gdpnet.inputs.reading.sheets import Cell, Formatted, Sheet, Unreadable, bare, letter
from gdpnet.inputs.reading.tables import Findings, read_rows
from gdpnet.inputs.streams import meanings as m
from gdpnet.inputs.streams.body import Body, sift, with_unit
from gdpnet.inputs.streams.headings import Line, settle
from gdpnet.inputs.streams.layout import Block, holds_figures
from gdpnet.inputs.streams.meanings import ENDS, HEATS, SKIP, Basis, Meaning, Reader
from gdpnet.inputs.streams.rows import Entry, level
from gdpnet.units.names import pretty, readings
from gdpnet.units.quantities import convert, measures, same_unit


@dataclass
class _Column:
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


@dataclass(eq=False)
class Table:
    """Its findings stay its own until it is chosen."""

    block: Block
    reader: Reader
    units: Mapping[str, str]
    findings: Findings = field(default_factory=Findings)
    rows: list[Entry] = field(default_factory=list)

    def __post_init__(self) -> None:
        block = self.block
        self.origin, self._top = block.sheet.origin, block.sheet.rows[block.headings.stop - 1][0]
        self._place = f"{self.origin}: row {self._top}"
        self._columns = [self._column(i) for i in block.columns]
        for _, same in itertools.groupby(sorted(self._columns, key=_heading), _heading):
            for column in twins if len(twins := list(same)) > 1 else ():
                at = next(i for i, other in enumerate(self._columns) if other is column)
                column.heading = f"@{letter(block.columns[at])}"
        named = [column.heading for column in self._columns if column.key == "name"]
        labels = (block.title, *named[:1], block.sheet.title)
        self.role = next(filter(None, map(m.role, labels)), "")
        has_heat = any(column.key in HEATS or bare(column.heading) == "h" for column in self._columns)
        if not has_heat and self._find("price") and "utility" not in self.role:
            self.role = "utility"
        self.is_likely = block.is_sure or (has_heat and bool(self._find(ENDS[1])))
        if "utility" in self.role and not self._find(ENDS[0]):
            for column in self._columns:
                if m.is_level(column.meaning):
                    column.take(ENDS[0])
                    self.is_likely = True
        self._body = self._sift()

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self._columns if column.cells]

    @property
    def unread(self) -> list[range]:
        """The columns beside it that might hold streams."""
        return [strip for strip in self.block.aside if holds_figures(self.block.sheet, strip)]

    @property
    def label(self) -> str:
        return self.block.title or self.block.sheet.title

    @property
    def cells(self) -> str:
        """As `--sheet` takes it."""
        block, last = self.block, max((number for number, _ in self._body.rows), default=self._top)
        first = block.sheet.rows[block.headings.start][0]
        area = f"{letter(block.columns.start)}{first}:{letter(block.columns.stop - 1)}{last}"
        return f"{block.sheet.title}!{area}" if block.sheet.title else area

    def read(self) -> None:
        """Fill in `rows`. What leaves the table's meaning open is an InputError."""
        self._faults: list[tuple[str, ...]] = []
        for i, column in enumerate(self._columns):
            column.cells = [cells[i] for _, cells in self._body.rows if cells[i] is not None]
        self._texts()
        units = self._columns_of_units()
        self._repeats()
        self._unknown()
        self._body = body = self._sift()
        for _, cells in body.rows:
            for i, at in units.items():
                cells[i] = with_unit(cells[i], m.as_unit(str(cells[at])))
        for i, column in enumerate(self._columns):
            column.cells = [cells[i] for _, cells in body.rows if cells[i] is not None]
        self._sections(body)
        self._units(body)
        self._faults += [(f"{self.origin}: row {number}", "", cause) for number, cause in body.faults]
        if self._faults:
            raise InputError.listing(self.origin, self._faults)
        headings = [_written(column) for column in self._columns]
        rows = [
            (number, [c if h != "#" else None for c, h in zip(cells, headings, strict=True)])
            for number, cells in body.rows
        ]
        plain = Sheet(self.origin, [(self._top, headings), *rows], self.block.sheet.semicolons)
        plain = settle(plain, self.units, self.findings)
        self.rows = read_rows(plain, "streams", Line, (), self.findings)
        for row, (number, _) in zip(self.rows, body.rows, strict=False):
            self._cast(row, body.roles[number])
        self._account(plain.rows[0][1], body)

    def _column(self, i: int) -> _Column:
        block, parts = self.block, self.block.parts(i)
        below = (block.cells(row)[i - block.columns.start] for row in range(block.headings.stop, block.end))
        cells = [cell for cell in below if cell is not None]
        unit = next((unit for cell in cells if m.dimension(unit := own_unit(cell))), "")
        meaning = self.reader.meaning(parts, letter(i), unit)
        column = _Column(" ".join(parts) or f"@{letter(i)}", meaning, cells)
        if meaning.basis <= Basis.WORDS and meaning.key not in ("name", SKIP) and not column.has_numbers:
            column.take("")
        if meaning.basis < Basis.USER and measures(meaning.unit or "K", "kJ/kg"):
            column.take("")  # an enthalpy for each kilogram is neither a duty nor a film coefficient
        return column

    def _find(self, key: str) -> list[_Column]:
        return [column for column in self._columns if column.key == key]

    def _sift(self) -> Body:
        keys = {column.key: i for i, column in reversed(list(enumerate(self._columns)))}
        figures = [i for i, column in enumerate(self._columns) if _is_figure(column.key)]
        figures = figures if ENDS[0] in keys else [i for i, c in enumerate(self._columns) if c.has_numbers]
        return sift(self.block, keys, figures, self.role)

    def _doubt(self, key: str, cause: str) -> None:
        self.findings.doubts.append((self._place, f"streams.{key}".rstrip("."), cause))

    def _fault(self, key: str, cause: str) -> None:
        self._faults.append((self._place, f"streams.{key}".rstrip("."), cause))

    def _texts(self) -> None:
        """Columns of words whose headings say nothing: hot or cold, and the names if there are no others."""
        free = [c for c in self._columns if c.cells and (not c.key or bare(c.heading) in ("description", ""))]
        free = [column for column in free if column.meaning.basis != Basis.USER]
        for column in free:
            sides = (re.fullmatch(r"(hot|cold)(streams?)?|h|c", bare(str(cell))) for cell in column.cells)
            if not self._find("type") and all(sides):
                column.take("type")
        full = [c for c in free if c.key != "type" and len(c.cells) == len(self._body.rows)]
        counts = [c for c in full if c is self._columns[0] and all(str(x).isdecimal() for x in c.cells)]
        if not self._find("name") and (names := [c for c in full if not c.has_numbers] + counts):
            names[0].take("name")
        elif counts and not counts[0].key and counts[0].heading[0] == "@":
            counts[0].take(SKIP)

    def _columns_of_units(self) -> dict[int, int]:
        """For each column of numbers that has its units in another, that one: the nearest that fits."""
        kinds = {}
        for i, column in enumerate(self._columns):
            found = {m.dimension(m.as_unit(str(cell))) for cell in column.cells}
            is_free = not column.key and bare(column.meaning.name) in ("", "unit", "units", "uom")
            if is_free and found and all(found) and i and self._columns[i - 1].has_numbers:
                kinds[i] = found
        units = {}
        for i, column in enumerate(self._columns):
            kind = (
                "temperature" if column.key in (*ENDS, "contribution") else column.key.removeprefix("supply_")
            )
            fitting = [at for at in kinds if kind.removeprefix("target_") in kinds[at] or at == i + 1]
            if fitting and _is_figure(column.key) and not column.meaning.units:
                units[i] = min(fitting, key=lambda at: (at < i, abs(at - i)))
        for at in units.values():
            self._columns[at].take(SKIP)
        return units

    def _sections(self, body: Body) -> None:
        """Hot and cold streams may share names. Under other labels, the same name may be the same stream."""
        at = next((i for i, column in enumerate(self._columns) if column.key == "name"), None)
        if at is None or self._find("zone"):
            return
        labels: dict[Cell, dict[str, None]] = {}
        for number, cells in body.rows:
            labels.setdefault(cells[at], {})[body.labels[number]] = None
        for number, cells in body.rows:
            own = labels[name := cells[at]]
            if name is not None and len({*map(m.role, own)}) == len(own) > 1:
                cells[at] = f"{body.roles[number]} {name}".strip()
            elif name is not None and len(own) > 1:
                cause = f"'{name}' stands under both {' and '.join(map(repr, own))}: add a column 'Zone' to read both"
                return self._fault("", f"{cause}, or choose the rows with --sheet and a range such as A1:D9")

    def _repeats(self) -> None:
        """Of several columns with one meaning, keep one, or else ask."""
        for key in dict.fromkeys(column.key for column in self._columns):
            same = [c for c in self._find(key) if c.meaning.basis < Basis.NAME or "." not in c.key]
            if key in ("", SKIP, m.APPROACH, m.SPAN) or len(same) < 2:
                continue
            best, *others = sorted(same, key=_merit, reverse=True)
            for other in others:
                is_plain = key == "name" or best.meaning.basis == Basis.USER or _agree(best, other)
                if not is_plain and _merit(best)[:3] == _merit(other)[:3]:
                    cause = f"is given twice, as '{best.heading}' and '{other.heading}'"
                    self._fault(key, f"{cause}: leave one out, as with {other.option(SKIP)}")
                elif not is_plain:
                    self._doubt(key, f"is '{best.heading}'; for '{other.heading}' use {other.option(key)}")
                other.take(SKIP)
        heats = [column for column in self._columns if column.key in HEATS]
        for column in heats:
            others = [c for c in heats if c is not column and c.key in HEATS[:2] and c.meaning.basis]
            is_blind = all(isinstance(x, Unreadable) and "never" in x.cause for x in column.cells)
            if others and column.meaning.basis == Basis.UNIT:
                column.take("")
            elif column.cells and is_blind and any(all(map(is_number, c.cells)) for c in others):
                self._doubt(column.key, f"the formulas of '{column.heading}' were never calculated: skipped")
                column.take(SKIP)

    def _unknown(self) -> None:
        for column in self._columns:
            if column.key in (m.APPROACH, m.SPAN):
                if column.cells and not self._find("contribution") and not self._is_span(column):
                    cause = f"'{column.heading}' may be each stream's part of the approach, or something else"
                    self._fault("", f"{cause}: say {column.option('contribution')} or {column.option(SKIP)}")
                column.take(SKIP)
            elif column.key and column.meaning.basis == Basis.UNIT:
                self._doubt(column.key, f"'{column.heading}' was read as this, going by its unit alone")
        unknown = [column for column in self._columns if not column.key and column.cells]
        for column in unknown:
            name = column.meaning.name
            near = None if m.is_spelt_right(name) else misspelt(name, Line)
            if not name and not column.meaning.units and column.has_numbers:
                cause = f"'{column.cells[0]}' is in column {column.heading[1:]}, which has no heading"
                self._fault("", f"{cause}: head it, or say what it is with {column.option('KEY')}")
            elif near and not self._find(near) and column.has_numbers == _is_figure(near):
                cause = f"unknown column; did you mean '{near}'? Say {column.option(near)} or {column.option(SKIP)}"
                self._fault(column.heading, cause)
            else:
                self._doubt(column.heading, f"unknown column, skipped; {column.option('KEY')} reads it")
        if not self._faults and self._body.rows:
            self._missing([column for column in unknown if column.has_numbers])

    def _missing(self, unknown: list[_Column]) -> None:
        keys = {column.key.partition(".")[0] for column in self._columns}
        keys |= {"duty"} if any(bare(column.heading) == "h" for column in self._columns) else set()
        needs = [("name",), ENDS[:1]]
        if not all("utility" in role for role in self._body.roles.values()):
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
            self._fault("", f"no column was found for {said}. {advice}")

    def _is_span(self, column: _Column) -> bool:
        ends = [found[0].cells for key in ENDS if (found := self._find(key))]
        spans = [abs(level(a) - level(b)) for a, b in zip(*ends, strict=False)] if len(ends) == 2 else []
        close = [abs(abs(level(x)) - span) <= 1 for x, span in zip(column.cells, spans, strict=False)]
        return column.key == m.SPAN and 2 * sum(close) > len(close)

    def _units(self, body: Body) -> None:
        """A column with no unit takes that of its cells' format, of its other end, or of a title or note."""
        figures = [column for column in self._columns if _is_figure(column.key) and column.cells]
        for column in figures:
            formats = {x.unit for x in column.cells if isinstance(x, Formatted) and m.as_unit(x.unit)}
            units = column.meaning.units or (tuple(formats) if len(formats) == 1 else ())
            column.meaning = column.meaning._replace(units=units)
            if len(units) > 1 and not all(same_unit(units[0], other) for other in units[1:]):
                cause = f"is headed both {' and '.join(units)}"
                self._fault(column.key, f"{cause}: say which with {column.option(f'{column.key} [UNIT]')}")
            try:
                readings(units[0]) if units else None
            except ValueError as error:
                unit = units[0].replace("mW", "MW") if "mW" in units[0] else "UNIT"
                self._fault(column.key, f"{error}; or say {column.option(f'{column.key} [{unit}]')}")
        titles = (cell for _, cells in self.block.sheet.rows[: self.block.headings.start] for cell in cells)
        told = _units_in([*titles, *body.texts, *(text for _, text in body.doubtful)])
        for column in figures:
            if column.meaning.units or any(map(own_unit, column.cells)):
                continue
            kind = "temperature" if column.key in (*ENDS, "contribution") else column.key
            ends = [c.meaning.unit for key in ENDS for c in self._find(key) if c.meaning.unit]
            found = ends[:1] if kind == "temperature" and ends else told.get(kind, [])
            if len(found) == 1 and (ends or kind not in self.units):
                column.meaning = column.meaning._replace(units=(found[0],))
                if found != ends[:1]:
                    self._doubt(column.key, f"was read in {found[0]}, which a title or note names")

    def _cast(self, row: Entry, role: str) -> None:
        """A label makes a row a utility, or gives a side to one whose temperatures do not."""
        supply, target = (level(row.get(key)) for key in ENDS)
        if "utility" in role:
            side = {"h": "hot ", "c": "cold "}.get(bare(str(row.get("type", "")))[:1], "")
            is_both = bare(str(row.get("type"))) in ("both", "hotcold", "hucu")
            row["type"] = "both" if is_both else f"{side}utility" if side else role
        elif role and not abs(supply - target) > 0:
            row.setdefault("type", role)
        elif role and "type" not in row and (supply > target) != (role == "hot"):
            self._doubt(str(row.get("name")), f"is listed as {role}, but its temperatures say otherwise")

    def _account(self, headings: list[Cell], body: Body) -> None:
        sheet, numbers = self.block.sheet, [number for number, _ in body.rows]
        where = f"sheet '{sheet.title}', " if sheet.title else ""
        for text, group in itertools.groupby(body.doubtful[:10], lambda row: row[1]):
            cause = f"{where}{span(n for n, _ in group)} holds no stream, and was skipped: '{text[:80]}'"
            self.findings.doubts.append((self.origin, "streams", cause))
        for state, marked in (("hidden", sheet.hidden), ("struck out", sheet.struck)):
            if rows := marked.intersection(numbers):
                cause = f"{where}{span(rows)}: {state}, but read; delete what is no part of the plant"
                self.findings.doubts.append((self.origin, "streams", cause))
        for strip in self.unread:
            cause = f"{where}{_letters(strip)}: numbers under no headings that are understood were not read"
            self.findings.doubts.append((self.origin, "streams", cause))
        skipped = [*body.skipped, *((number, "no stream") for number, _ in body.doubtful)]
        passed = [
            f"{span(n for n, own in skipped if own == what)} ({what})"
            for what in dict.fromkeys(what for _, what in skipped)
        ]
        passed += [f"{_letters(strip)} (beside the table)" for strip in self.block.aside]
        told = f"{where}{span(numbers)}, {_letters(self.block.columns)}"
        told += ", as utilities" * ("utility" in self.role) + f"; skipped {', '.join(passed)}" * bool(passed)
        taken = []
        for column, heading in zip(self._columns, headings, strict=False):
            found = find_column(heading, Line) if heading[0] != "#" else None
            units = dict.fromkeys(filter(None, (found and found.unit, *map(own_unit, column.cells))))
            unit = (
                f" in {' and '.join(map(pretty, units))}"
                if units and found and _is_figure(found.name)
                else ""
            )
            if column.cells:
                taken.append(f"'{column.heading}' is {found.name + unit if found else 'skipped'}")
        self.findings.notes += [f"read: {told}", f"columns: {'; '.join(taken)}"] if numbers else []


def span(numbers: Iterable[int]) -> str:
    """As in `rows 2 to 4 and 7`."""
    groups = itertools.groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    texts = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return ("rows " if sum(map(len, runs)) > 1 else "row ") + " and ".join(texts)


def _letters(columns: range) -> str:
    first, last = letter(columns.start), letter(columns.stop - 1)
    return f"column {first}" if first == last else f"columns {first} to {last}"


def _heading(column: _Column) -> str:
    return column.heading


def _is_figure(key: str) -> bool:
    return key.startswith("segments.") or (key in keys_of(Line) and keys_of(Line)[key].leaf is float)


def _merit(column: _Column) -> tuple[int, ...]:
    """A star marks a shifted temperature. Names are best in words, and under a heading that says `name`."""
    basis = column.meaning.basis
    if column.key != "name":
        return basis == Basis.USER, bool(column.cells) and "*" not in column.heading, basis
    said = m.words(column.heading)
    return basis == Basis.USER, len(column.cells), "name" in said, "stream" in said, not column.has_numbers


def _agree(a: _Column, b: _Column) -> bool:
    """They hold the same amounts, perhaps in different units."""
    try:
        return bool(a.meaning.unit) and all(
            math.isclose(level(x), convert(level(y), b.meaning.unit, a.meaning.unit), rel_tol=5e-3)
            for x, y in zip(a.cells, b.cells, strict=True)
        )
    except ValueError:
        return False


def _written(column: _Column) -> str:
    """The heading under which the plain reader takes the column. A doubtful `Cp` or `H` is left to `settle`."""
    meaning = column.meaning
    if column.key in ("", SKIP):
        return column.heading if column.heading[0] == "#" and meaning.basis != Basis.USER else "#"
    keeps = meaning.basis == Basis.NAME and ("." in column.key or not meaning.unit)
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
