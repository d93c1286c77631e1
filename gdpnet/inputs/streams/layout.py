"""Where the stream tables of a sheet lie: their headings, which may fill several rows, and their columns."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

from gdpnet.inputs.reading.cells import is_number
from gdpnet.inputs.reading.sheets import Cell, Sheet, Unreadable, letter
from gdpnet.inputs.streams.meanings import (
    ENDS,
    SKIP,
    Basis,
    Reader,
    as_unit,
    is_end,
    is_level,
    is_spelt_right,
    name_and_unit,
    role,
    words,
)

_HEADING_ROWS = 4
_LABEL_ROWS = 6
"""The most rows between a heading and its first number."""


@dataclass
class Block:
    """One table. Its rows are counted in the sheet's list of rows, and its columns from 0."""

    sheet: Sheet
    headings: range
    columns: range
    anchor: int
    """The column of the supply temperature."""
    end: int = 0
    """The row after its last."""
    title: str = ""
    is_sure: bool = True
    """A column was understood as the supply temperature."""
    aside: list[range] = field(default_factory=list)
    """Columns beside it that belong to no table."""

    def cells(self, row: int) -> list[Cell]:
        cells = self.sheet.rows[row][1][self.columns.start : self.columns.stop]
        return cells + [None] * (len(self.columns) - len(cells))

    def parts(self, column: int) -> list[str]:
        """A column's heading from the top down, with those of the groups that it lies under."""
        texts = (self._heading(row, column) for row in self.headings)
        return list(dict.fromkeys(" ".join(str(text).split()) for text in texts if text is not None))

    def _heading(self, row: int, column: int) -> Cell:
        sheet = self.sheet
        if (own := _at(sheet, row, column)) is not None:
            return own
        left = next((c for c in range(column, self.columns.start - 1, -1) if _at(sheet, row, c)), None)
        if left is None:
            return None
        group, width = _at(sheet, row, left), sheet.merged.get((sheet.rows[row][0], left))
        below = [_at(sheet, row + 1, c) for c in range(left, column + 1)]
        if width:
            return group if column < left + width else None
        if row + 1 not in self.headings or not all(isinstance(cell, str) for cell in below):
            return None
        # Unmerged, a group is known by its ends: `Temperature` over `in` and `out`, or the reverse.
        is_state = is_end(str(group)) and all(name_and_unit(cell)[0][:1].upper() in "TP" for cell in below)
        return group if all(map(is_end, below)) or (is_state and not as_unit(below[-1])) else None


def find_blocks(sheet: Sheet, reader: Reader) -> list[Block]:
    """Each column of supply temperatures marks a table. With none, the likeliest headings are given."""
    blocks: list[Block] = []
    for row, (_, cells) in enumerate(sheet.rows):
        for column, cell in enumerate(cells):
            if not _is_text(cell) or any(row in b.headings and column == b.anchor for b in blocks):
                continue
            below = (_at(sheet, row + i, column) for i in range(1, _LABEL_ROWS + 1))
            if not any(map(is_number, below)):
                continue
            block = _around(sheet, row, column)
            if block and _is_table(block, reader, not any(b.anchor == column for b in blocks)):
                blocks.append(block)
    blocks = _apart(blocks, reader) or _likeliest(sheet, reader)
    for block in blocks:
        later = (b for b in blocks if b.headings.start >= block.headings.stop and _overlap(b, block))
        block.end = min((b.headings.start for b in later), default=len(sheet.rows))
    for block in blocks:
        _widen(block, blocks, reader)
        above = block.headings.start - 1
        texts = [cell for cell in block.cells(above) if cell is not None] if above >= 0 else []
        block.title = texts[0] if len(texts) == 1 and _is_text(texts[0]) else ""
    return sorted(blocks, key=lambda block: (block.headings.start, block.columns.start))


def _is_table(block: Block, reader: Reader, is_first: bool) -> bool:
    """A column that the user names by its letter marks only the first table in it."""
    meaning = reader.meaning(block.parts(block.anchor), letter(block.anchor) * is_first)
    if sum(bool(block.parts(column)) for column in block.columns) < 2:
        return False
    if not is_level(meaning):
        return meaning.key == ENDS[0]
    others = [reader.meaning(block.parts(column)) for column in block.columns]
    is_utility = any(other.key == "price" or "utility" in role(other.name) for other in others)
    return is_utility and not any(other.key == ENDS[0] for other in others)


def holds_figures(sheet: Sheet, columns: range = range(10**5)) -> bool:
    """Whether a row has as many numbers there as a stream needs."""
    return any(sum(map(is_number, cells[columns.start : columns.stop])) > 2 for _, cells in sheet.rows)


def _at(sheet: Sheet, row: int, column: int) -> Cell:
    cells = sheet.rows[row][1] if 0 <= row < len(sheet.rows) else []
    return cells[column] if 0 <= column < len(cells) else None


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell)


def _overlap(a: Block, b: Block) -> bool:
    return a.anchor in b.columns or b.anchor in a.columns


def _around(sheet: Sheet, row: int, column: int) -> Block | None:
    """The headings that a cell lies among. None if it lies among numbers."""
    number = sheet.rows[row][0]
    near = [i for i in (row, row + 1) if i < len(sheet.rows)]
    near += [row - 1] if row and sheet.rows[row - 1][0] == number - 1 and _at(sheet, row - 1, column) else []
    left, right = column, column + 1
    while left and any(_at(sheet, i, left - 1) is not None for i in near):
        left -= 1
    while any(_at(sheet, i, right) is not None for i in near):
        right += 1
    block = Block(sheet, range(row, row + 1), range(left, right), column)

    def joins(other: int, neighbour: int) -> bool:
        if not 0 <= other < len(sheet.rows):
            return False
        cells = block.cells(other)
        filled = [i for i, cell in enumerate(cells) if cell is not None]
        if not filled or not all(_is_text(cells[i]) for i in filled) or str(cells[0]).startswith("# "):
            return False
        units = sum(bool(as_unit(cells[i])) for i in filled if i)
        if other > row:
            return bool(units) or any(is_end(cells[i]) for i in filled[1:]) or _continues(block, other)
        is_title = len(filled) == 1 and (
            not filled[0] or sheet.merged.get((sheet.rows[other][0], left + filled[0]), 1) > 3
        )
        return not is_title and (units > 1 or sheet.rows[neighbour][0] - sheet.rows[other][0] == 1)

    own = [cell for cell in block.cells(row) if cell is not None]
    if sum(map(_is_text, own)) * 3 < len(own) * 2:
        return None
    top, bottom = row, row + 1
    while bottom - top < _HEADING_ROWS and joins(bottom, bottom - 1):
        bottom += 1
    while bottom - top < _HEADING_ROWS and joins(top - 1, top):
        top -= 1
    block.headings = range(top, bottom)
    return block


def _continues(block: Block, row: int) -> bool:
    """Whether a row of text below a heading is more of it, as `Temp.` or `Ts` is below `Supply`."""
    first, *others = block.cells(row)
    said = words(" ".join(filter(None, others)))
    if first is None and is_spelt_right(" ".join(said)) and not said & {"hot", "cold", "stream", "streams"}:
        return True
    cell = _at(block.sheet, row, block.anchor)
    return cell is not None and Reader({}).meaning([cell, "in"]).key == ENDS[0] and cell.lower()[0] == "t"


def _apart(blocks: list[Block], reader: Reader) -> list[Block]:
    """Tables that touch are parted at the second's names. With no such names they are one table."""
    kept: list[Block] = []
    for block in sorted(blocks, key=lambda block: block.anchor):
        beside = [b for b in kept if set(b.headings) & set(block.headings) and block.anchor in b.columns]
        if not beside:
            kept.append(block)
            continue
        first = beside[0]
        between = range(first.anchor + 1, block.anchor)
        start = block.anchor - (first.anchor - first.columns.start)
        cuts = [start] if block.parts(start)[-1:] == block.parts(first.columns.start)[-1:] else []
        cuts += [c for c in between if reader.meaning(block.parts(c)).key == "name"]
        if cut := next((c for c in cuts if c in between), None):
            first.columns, block.columns = range(first.columns.start, cut), range(cut, block.columns.stop)
            kept.append(block)
    for block in kept:  # a row of titles over tables that touch is no row of headings
        if len(block.headings) > 1 and not any(block.cells(block.headings.start)[1:]):
            block.headings = block.headings[1:]
    return kept


def _likeliest(sheet: Sheet, reader: Reader) -> list[Block]:
    best: tuple[int, bool, int] = (0, False, 0)
    found = []
    for row, (_, cells) in enumerate(sheet.rows[:30]):
        texts = {i: cell for i, cell in enumerate(cells) if _is_text(cell)}
        meanings = {reader.meaning([cell], letter(i)).key for i, cell in texts.items()} - {"", SKIP}
        numbers = sum(is_number(_at(sheet, row + 1, i)) for i in texts)
        score = len(meanings) if len(meanings) > 1 else 0, numbers > 2, len(texts)
        if score > best and any(score[:2]):
            column = max(texts)
            block = _around(sheet, row, column) or Block(sheet, range(row, row + 1), range(0), column)
            block.columns, block.is_sure = range(len(cells)), False
            best, found = score, [block]
    return found


def _widen(block: Block, blocks: list[Block], reader: Reader) -> None:
    """Take in the columns that adjoin it, and those past a gap if one of their headings is understood."""
    sheet, rows = block.sheet, range(block.headings.start, block.end)
    others = [b for b in blocks if b is not block and b.headings.start < block.end and rows.start < b.end]
    low = max((b.columns.stop for b in others if b.columns.stop <= block.columns.start), default=0)
    high = min((b.columns.start for b in others if b.columns.start >= block.columns.stop), default=10**6)
    filled = {
        column
        for row in rows
        for column, cell in enumerate(sheet.rows[row][1])
        if cell is not None and low <= column < high and not isinstance(cell, Unreadable)
    } | set(block.columns)
    runs = [
        [column for _, column in run]
        for _, run in itertools.groupby(enumerate(sorted(filled)), lambda pair: pair[1] - pair[0])
    ]
    strips, own = [range(run[0], run[-1] + 1) for run in runs], []
    for strip in strips:
        block.columns = strip
        is_headed = not any(is_number(cell) for row in block.headings for cell in block.cells(row))
        meanings = [reader.meaning(block.parts(column), letter(column)) for column in strip]
        is_known = any(m.key not in ("", SKIP) and m.basis > Basis.UNIT for m in meanings)
        own += [strip] if block.anchor in strip or (is_headed and is_known) else []
    block.columns = range(own[0].start, own[-1].stop)
    block.aside = [strip for strip in strips if strip.start not in block.columns]
