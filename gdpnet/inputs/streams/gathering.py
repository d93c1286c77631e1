"""Which of a file's stream tables are read: all that make up one plant, or those that the user names."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gdpnet.errors import InputError
from gdpnet.inputs.reading.sheets import Sheet, Workbook, bare, letter
from gdpnet.inputs.reading.tables import Findings
from gdpnet.inputs.streams.layout import find_blocks, holds_figures
from gdpnet.inputs.streams.meanings import ENDS, Reader, role, words
from gdpnet.inputs.streams.rows import Entry, level
from gdpnet.inputs.streams.understanding import Table

CHOICES = ("sheets", "columns")
"""The keys of a case that say how its stream table is read."""
_AREA = re.compile(r"(?:'?(.*?)'?!)?([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
_RESULTS = (
    "exchanger exchangers hx matches result results interval intervals cascade composite curves shifted"
)


@dataclass(frozen=True)
class Choices:
    sheets: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Mapping[str, Any], origin: str) -> Choices:
        sheets, columns = data.get("sheets") or [], data.get("columns") or {}
        if not isinstance(columns, dict):
            raise InputError(
                f'{origin}: columns: must be a table of headings and keys, as in {{ Q = "duty" }}'
            )
        listed = sheets if isinstance(sheets, list) else [sheets]
        return cls(list(dict.fromkeys(map(str, listed))), {name: str(key) for name, key in columns.items()})

    def __bool__(self) -> bool:
        return bool(self.sheets or self.columns)


def choices_among(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that must be known before the file is read."""
    return {key: value for key, value in changes.items() if key.partition(".")[0] in CHOICES}


def fit(sheet: Sheet) -> int:
    """How well a text file was split into cells."""
    blocks = find_blocks(sheet, Reader({}))
    return max((len(block.columns) + 100 * block.is_sure for block in blocks), default=0)


def gather(
    source: Workbook | Sheet,
    choices: Choices,
    units: Mapping[str, str],
    findings: Findings,
    with_utilities: bool = True,
) -> list[Entry]:
    """The rows of the stream tables. `with_utilities` adds those of a workbook's sheet of utilities."""
    origin = source.origin if isinstance(source, Sheet) else str(source.path)
    reader = Reader(choices.columns)
    sheets = _sheets(source, choices.sheets, with_utilities)
    found = [Table(block, reader, units) for sheet in sheets for block in find_blocks(sheet, reader)]
    for sheet in sheets:
        if _is_turned(sheet) and not any(table.block.sheet is sheet and table.is_likely for table in found):
            cause = "has a stream in each column, and is read only with one in each row: paste it transposed"
            if not any(table.is_likely for table in found) or role(sheet.title):
                raise InputError(f"{sheet.origin}: {cause}")
            findings.doubts.append((origin, "streams", f"sheet '{sheet.title}' {cause}"))
    if not found:
        raise InputError(f"{origin}: {_nothing(source, sheets)}")
    if reader.unused:
        listed = ", ".join(f"'{h}'" for h in dict.fromkeys(h for table in found for h in table.headings))
        raise InputError(f"{origin}: columns: no column is headed '{min(reader.unused)}'; there are {listed}")
    tables = _read(_likely(found, choices.sheets))
    if len(_sides([row for table in tables for row in table.rows])) < 2 and not choices.sheets:
        tables += _read([table for table in found if table not in tables and not table.is_likely], tables)
        for name in source.hidden if isinstance(source, Workbook) else ():
            cause = f"the streams are all hot or all cold, and the hidden sheet '{name}' was not read"
            findings.doubts.append((origin, "streams", f"{cause}; --sheet names the sheets to read"))
        _require_all(tables, [s for s in sheets if all(s is not table.block.sheet for table in found)])
    for table in found:
        if table not in tables:
            cause = f"{table.cells} does not look like a stream table, and was not read"
            findings.doubts.append((origin, "streams", f"{cause}; name it with --sheet if it is one"))
    tables = _one_plant(tables, choices.sheets, origin, findings)
    for table in tables:
        findings.add(table.findings)
    findings.places["streams"] = tables[0].origin if len(tables) == 1 else origin
    if isinstance(source, Workbook) and not source.find("case"):
        used = {table.block.sheet.title for table in tables}
        others = [
            f"'{name}'" + " (hidden)" * (name in source.hidden) for name in source.names if name not in used
        ]
        findings.notes += [
            f"read: nothing from the sheet{'s' * (len(others) > 1)} {', '.join(others)}"
        ] * bool(others)
    findings.notes[:] = dict.fromkeys(sorted(findings.notes, key=lambda note: note.startswith("columns")))
    return [row for table in tables for row in table.rows]


def _sheets(source: Workbook | Sheet, chosen: Sequence[str], with_utilities: bool) -> list[Sheet]:
    book, sheets = source if isinstance(source, Workbook) else None, []
    for name in chosen:
        area = None if book and name in book.names else _AREA.fullmatch(name)
        title = area[1] if area else name
        if isinstance(source, Sheet) and title:
            raise InputError(f"{source.origin}: has no sheets; to read a part, give a range such as A1:D5")
        sheet = source if isinstance(source, Sheet) else source.sheet(title or source.visible[0])
        sheets.append(sheet.within(area[2]) if area else sheet)
    if isinstance(source, Sheet):
        return sheets or [source]
    titles = {sheet.title for sheet in sheets}
    return sheets + [
        source.sheet(name)
        for name in source.visible
        if name not in titles and (with_utilities if "utility" in role(name) else not chosen)
    ]


def _require_all(tables: list[Table], unread: list[Sheet]) -> None:
    """With only hot streams or only cold ones, numbers that were not read are probably the others."""
    places = [f"{t.origin}: column {letter(strip.start)} and on" for t in tables for strip in t.unread]
    places += [sheet.origin for sheet in unread if holds_figures(sheet)]
    if places and len(_sides([row for table in tables for row in table.rows])) < 2:
        raise InputError(
            f"{places[0]}: may hold the other streams, but has no headings that are understood: head its "
            f"columns or name them with --column, or leave it out with {' '.join(map(_option, tables))}"
        )


def _is_turned(sheet: Sheet) -> bool:
    firsts = (next(cell for cell in cells if cell is not None) for _, cells in sheet.rows[:50])
    return {Reader({}).meaning([str(cell)]).key for cell in firsts} >= {*ENDS}


def _likely(found: list[Table], chosen: Sequence[str]) -> list[Table]:
    """Without tables of other things, such as exchangers, unless they are named or there is no other."""
    tables = []
    for table in found:
        is_named = bool(chosen) and "utility" not in table.role
        is_result = words(table.label) & set(_RESULTS.split()) and "stream" not in table.label.lower()
        if is_named or table.role in ("hot", "cold") or (table.is_likely and not is_result):
            tables.append(table)
    if all("utility" in table.role for table in tables):
        tables += sorted((t for t in found if t not in tables), key=lambda table: not table.is_likely)[:1]
    return tables


def _nothing(source: Workbook | Sheet, sheets: list[Sheet]) -> str:
    cause = "no row names the columns of streams, such as name, supply_temperature and target_temperature"
    if isinstance(source, Workbook):
        hidden = "".join(f'; --sheet "{name}" reads that hidden sheet' for name in source.hidden)
        cause += f", in {', '.join(repr(sheet.title) for sheet in sheets)}{hidden}"
        cause += ". A workbook that is a whole case has a sheet 'case' that gives the kind"
    return cause


def _option(table: Table, whole: bool = False) -> str:
    return f'--sheet "{table.block.sheet.title if whole else table.cells}"'


def _read(tables: list[Table], done: Sequence[Table] = ()) -> list[Table]:
    for table in tables:
        try:
            table.read()
        except InputError as error:
            others = " ".join(_option(other) for other in (*done, *tables) if other is not table)
            advice = f"\n{table.origin}: if {table.cells} is no stream table, read the rest with {others}"
            raise InputError(f"{error}{advice if others else ''}") from None
    return tables


def _one_plant(tables: list[Table], chosen: Sequence[str], origin: str, findings: Findings) -> list[Table]:
    """Tables that share streams may be revisions or seasons of one plant, so the user chooses."""
    plant = [table for table in tables if "utility" not in table.role and table.rows]
    titles = [table.block.sheet.title for table in plant]
    options = [_option(t, whole=bool(x) and titles.count(x) == 1) for t, x in zip(plant, titles, strict=True)]
    for a, b in itertools.combinations(plant, 2):
        if (chosen and a.block.sheet is not b.block.sheet) or not (shared := _shared(a, b)):
            continue
        cause = f"{a.cells} and {b.cells} both have {shared}, so they may be versions of one table"
        advice = f"Choose with {' or '.join(options)}, or give several to read them as one plant"
        if [bare(title) for title in titles].count("streams") == 1 and a.block.sheet is not b.block.sheet:
            findings.doubts.append((origin, "streams", f"{cause}; the sheet of streams was read. {advice}"))
            return [t for t in tables if t not in plant or bare(t.block.sheet.title) == "streams"]
        raise InputError(f"{origin}: {cause}. {advice} (in Python or a case file, `sheets`)")
    sides = [_sides(table.rows) for table in plant]
    if len(plant) > 1 and not chosen and sorted(map(list, sides)) != [[False], [True]]:
        cause = f"{len(plant)} tables were read as one plant; to read fewer, use {' or '.join(options)}"
        findings.doubts.append((origin, "streams", cause))
    names = [{_identity(row) for row in table.rows} for table in plant]
    labels = [table.label for table in plant]
    for i, table in enumerate(plant):
        label = table.label if table.label and labels.count(table.label) == 1 else f"table {i + 1}"
        for row in table.rows:
            if "name" in row and sum(_identity(row) in own for own in names) > 1:
                place = table.findings.places.get(f"streams.{row['name']}", "")
                row["name"] = f"{label} {row['name']}"
                table.findings.places[f"streams.{row['name']}"] = place
    return tables


def _identity(row: Entry) -> tuple[str, str]:
    return str(row.get("zone", "")), str(row.get("name", "")).casefold()


def _sides(rows: list[Entry]) -> set[bool]:
    ends = ([level(row.get(key)) for key in ENDS] for row in rows)
    return {supply > target for supply, target in ends if abs(supply - target) > 0}


def _shared(a: Table, b: Table) -> str:
    """A hot and a cold stream are never the same one, whatever their names."""
    names = {(_identity(row), *_sides([row])) for row in a.rows}
    if same := [row for row in b.rows if (_identity(row), *_sides([row])) in names]:
        return f"the stream '{same[0].get('name')}'"
    spans = [{tuple(level(row.get(key)) for key in ENDS) for row in table.rows} for table in (a, b)]
    is_copy = 2 * len(spans[0] & spans[1]) > min(map(len, spans))
    return "streams of the same temperatures" if is_copy else ""
