"""From one table of a sheet to its streams, with an account of how each row and column was taken."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gdpnet.errors import InputError
from gdpnet.inputs.reading.cells import own_unit
from gdpnet.inputs.reading.columns import find_column
from gdpnet.inputs.reading.sheets import Cell, Sheet, bare, letter
from gdpnet.inputs.reading.tables import Findings, read_rows
from gdpnet.inputs.streams import meanings as m
from gdpnet.inputs.streams.body import Body, sift, with_unit
from gdpnet.inputs.streams.columns import Columns, is_figure, written
from gdpnet.inputs.streams.headings import Line, settle
from gdpnet.inputs.streams.layout import Block, holds_figures
from gdpnet.inputs.streams.meanings import ENDS, HEATS, Reader
from gdpnet.inputs.streams.rows import Entry, level
from gdpnet.units.names import pretty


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
        self._columns = Columns(block, self.reader, self.units, self.findings)
        named = [column.heading for column in self._columns.all if column.key == "name"]
        labels = (block.title, *named[:1], block.sheet.title)
        self.role = next(filter(None, map(m.role, labels)), "")
        has_heat = self._columns.has_heat
        if not has_heat and self._columns.find("price") and "utility" not in self.role:
            self.role = "utility"
        self.is_likely = block.is_sure or (has_heat and bool(self._columns.find(ENDS[1])))
        if "utility" in self.role and not self._columns.find(ENDS[0]):
            for column in self._columns.all:
                if m.is_level(column.meaning):
                    column.take(ENDS[0])
                    self.is_likely = True
        self._body = self._sift()

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self._columns.all if column.cells]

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
        units = self._columns.decide(self._body)
        self._body = body = self._sift()
        for _, cells in body.rows:
            for i, at in units.items():
                cells[i] = with_unit(cells[i], m.as_unit(str(cells[at])))
        self._columns.fill(body)
        self._sections(body)
        self._columns.find_units(body)
        self._columns.faults += [(f"{self.origin}: row {number}", "", cause) for number, cause in body.faults]
        if self._columns.faults:
            raise InputError.listing(self.origin, self._columns.faults)
        headings = [written(column) for column in self._columns.all]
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

    def _sift(self) -> Body:
        keys = {column.key: i for i, column in reversed(list(enumerate(self._columns.all)))}
        figures = [i for i, column in enumerate(self._columns.all) if is_figure(column.key)]
        figures = (
            figures if ENDS[0] in keys else [i for i, c in enumerate(self._columns.all) if c.has_numbers]
        )
        return sift(self.block, keys, figures, self.role)

    def _sections(self, body: Body) -> None:
        """Hot and cold streams may share names. Under other labels, the same name may be the same stream."""
        at = next((i for i, column in enumerate(self._columns.all) if column.key == "name"), None)
        if at is None or self._columns.find("zone"):
            return
        labels: dict[Cell, dict[str, None]] = {}
        for number, cells in body.rows:
            labels.setdefault(cells[at], {})[body.labels[number]] = None
        for number, cells in body.rows:
            own = labels[name := cells[at]]
            if name is not None and len({*map(m.role, own)}) == len(own) > 1:
                cells[at] = f"{body.roles[number]} {name}".strip()
            elif name is not None and len(own) > 1:
                cause = f"'{name}' stands under both {' and '.join(map(repr, own))}"
                advice = "add a column 'Zone' to read both, or choose with --sheet and a range such as A1:D9"
                return self._columns.fault("", f"{cause}: {advice}")

    def _cast(self, row: Entry, role: str) -> None:
        """A label makes a row a utility, or gives a side to one whose temperatures do not."""
        supply, target = (level(row.get(key)) for key in ENDS)
        if "utility" in role:
            if "price" not in row and any(key in row for key in HEATS):
                self._columns.doubt(str(row.get("name")), "is listed as a utility, so its heat was left out")
            side = {"h": "hot ", "c": "cold "}.get(bare(str(row.get("type", "")))[:1], "")
            is_both = bare(str(row.get("type"))) in ("both", "hotcold", "hucu")
            row["type"] = "both" if is_both else f"{side}utility" if side else role
        elif role and not abs(supply - target) > 0:
            row.setdefault("type", role)
        elif role and "type" not in row and (supply > target) != (role == "hot"):
            self._columns.doubt(
                str(row.get("name")), f"is listed as {role}, but its temperatures say otherwise"
            )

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
        if not numbers:
            self.findings.doubts.append((self.origin, "streams", f"{self.cells} has headings, but no rows"))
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
        for column, heading in zip(self._columns.all, headings, strict=False):
            found = find_column(heading, Line) if heading[0] != "#" else None
            units = dict.fromkeys(filter(None, (found and found.unit, *map(own_unit, column.cells))))
            unit = (
                f" in {' and '.join(map(pretty, units))}" if units and found and is_figure(found.name) else ""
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
