"""Which rows under a table's headings are streams, and which are labels, sums, notes or spare formulas."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from gdpnet.inputs.reading.cells import is_number, own_unit
from gdpnet.inputs.reading.sheets import Cell, Unreadable
from gdpnet.inputs.streams.layout import Block
from gdpnet.inputs.streams.meanings import ENDS, HEATS, as_unit, role, words
from gdpnet.inputs.streams.rows import level

Row = tuple[int, list[Cell]]
_NOTE = re.compile(r"(?i)[*†#]|(notes?|sources?|n\.?b)\b|.*:$")


@dataclass
class Body:
    rows: list[Row] = field(default_factory=list)
    roles: dict[int, str] = field(default_factory=dict)
    """By row number, what the label above a row says that it is."""
    labels: dict[int, str] = field(default_factory=dict)
    """Likewise, that label."""
    skipped: list[tuple[int, str]] = field(default_factory=list)
    """Rows that are plainly no streams, each with what it is."""
    doubtful: list[tuple[int, str]] = field(default_factory=list)
    """Skipped rows that may matter, each with its text."""
    faults: list[tuple[int, str]] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    """Of its labels and notes."""


def sift(block: Block, keys: Mapping[str, int], figures: list[int], kind: str) -> Body:
    """`keys` gives the column of each key, `figures` those of numbers, and `kind` the role of the table."""
    rows = [(block.sheet.rows[i][0], block.cells(i)) for i in range(block.headings.stop, block.end)]
    rows = [(number, cells) for number, cells in rows if any(cell is not None for cell in cells)]
    ends, heats = ([keys[key] for key in group if key in keys] for group in (ENDS, HEATS))

    def is_whole(cells: list[Cell]) -> bool:
        given = [i for i in figures if is_number(cells[i])]
        has_heat = any(i in heats for i in given)
        if not has_heat and _is_aside(cells):
            return False
        is_placed = has_heat and bool(ends) and all(cells[i] is not None for i in ends)
        return is_placed or (len(given) > 1 and any(i in ends for i in given))

    body, last = Body(), max((number for number, cells in rows if is_whole(cells)), default=math.inf)
    is_apart, is_foreign, before = False, False, 0
    label, units = "", dict[int, str]()
    for at, (number, cells) in enumerate(rows):
        after_gap, before = bool(body.rows) and number > before + 1, number
        is_apart |= number > last and (after_gap or _is_aside(cells))
        filled = [i for i, cell in enumerate(cells) if cell is not None]
        text = " ".join(dict.fromkeys(str(cells[i]) for i in filled if not isinstance(cells[i], Unreadable)))
        name = cells[keys["name"]] if "name" in keys else None
        written = [i for i in figures if cells[i] is not None and cells[i] != "-"]
        typed = [i for i in filled if (number, i + block.columns.start) not in block.sheet.formulas]
        is_words = not any(is_number(cells[i]) or _is_void(cells[i]) for i in written)
        if _is_comment(cells):
            body.skipped.append((number, "a comment"))
        elif written and number < last and all(as_unit(str(cells[i])) for i in written):
            units |= {i: as_unit(cells[i]) for i in written}
            kind = role(str(name)) or kind
            body.skipped.append((number, "units"))
        elif (
            is_words and len(written) > 1 and after_gap and any(is_number(c) for _, r in rows[at:] for c in r)
        ):
            is_foreign = True
            body.doubtful.append((number, text))
        elif (
            is_foreign and all(is_number(cells[i]) for i in ends) and any(is_number(cells[i]) for i in heats)
        ):
            cause = "lies under headings that are not understood: name them with --column, or leave it out"
            body.faults.append((number, f"{cause} with --sheet and a range"))
            break
        elif is_foreign:
            body.doubtful.append((number, text))
        elif is_words and (not written or len(filled) == 1 or is_apart or _NOTE.match(str(cells[filled[0]]))):
            body.texts.append(text)
            if number < last:
                label = text
                kind = role(text) or ("" if "utility" in kind or written or name is None else kind)
            if role(text) or is_apart or _NOTE.match(text) or (name is None and len(words(text)) < 2):
                body.skipped.append((number, "a label" if number < last else "a note"))
            else:
                body.doubtful.append((number, text))
        elif _is_spare(cells, typed, written, ends, heats):
            if keys.get("name") in typed and not _is_void(name):
                body.doubtful.append((number, text))
            else:
                body.skipped.append((number, "formulas or zeros with no stream"))
        elif _is_sum(cells, name, body.rows, written, ends, typed):
            body.skipped.append((number, "a sum"))
        elif is_apart:
            body.doubtful.append((number, text))
        elif name is None and "name" in keys and not any(i in written for i in ends):
            body.faults.append(
                (number, f"has '{text}', but is neither a stream nor the sum of the rows above")
            )
        else:
            body.rows.append((number, [with_unit(cell, units.get(i, "")) for i, cell in enumerate(cells)]))
            body.roles[number], body.labels[number] = kind, label
    return body


def with_unit(cell: Cell, unit: str) -> Cell:
    """A bare number gets the unit. Its exponent keeps it from being taken for one in thousands."""
    if not unit or not is_number(cell) or own_unit(cell):
        return cell
    return f"{cell} {unit}" if isinstance(cell, str) else f"{cell:.14e} {unit}"


def _is_aside(cells: list[Cell]) -> bool:
    """It begins as a note does, or gives a figure of the whole plant."""
    first = str(next(cell for cell in cells if cell is not None))
    return bool(_NOTE.match(first) or words(first) & {"pinch", "approach", "minimum", "tmin", "dtmin"})


def _is_comment(cells: list[Cell]) -> bool:
    return isinstance(first := cells[0], str) and first.startswith("# ")


def _is_void(cell: Cell) -> bool:
    """What a formula gives for an empty row."""
    is_error = isinstance(cell, str) and re.fullmatch(r"#[A-Z/0]+[!?]?", cell) is not None
    return is_error or isinstance(cell, Unreadable) or (is_number(cell) and _size(cell) == 0)


def _size(cell: Cell) -> float:
    return level(cell.replace(",", ".").replace(" ", "") if isinstance(cell, str) else cell)


def _is_spare(
    cells: list[Cell], typed: list[int], written: list[int], ends: list[int], heats: list[int]
) -> bool:
    """It has no heat and no typed temperature. A named row whose temperatures are unreadable is none."""
    if any(i in written and i in typed and not _is_void(cells[i]) for i in ends):
        return False
    if any(isinstance(cells[i], Unreadable) for i in ends) and any(isinstance(cells[i], str) for i in typed):
        return False
    levels = {_size(cells[i]) for i in ends if is_number(cells[i])}
    return (
        len(levels) < 2
        and bool(heats)
        and all(_is_void(cells[i]) for i in heats if i in written)
        and (any(_is_void(cells[i]) for i in written) or not levels)
    )


def _is_sum(
    cells: list[Cell], name: Cell, above: list[Row], written: list[int], ends: list[int], typed: list[int]
) -> bool:
    said = any(
        words(cell) & {"total", "totals", "subtotal", "sum", "net", "\N{GREEK SMALL LETTER SIGMA}"}
        or "∑" in cell
        for cell in cells
        if isinstance(cell, str)
    )
    amounts = [i for i in written if is_number(cells[i]) or _is_void(cells[i])]
    has_ends = any(i in amounts for i in ends)
    if amounts and not has_ends and (said or (name is None and not set(amounts) & set(typed))):
        return True
    if has_ends and name is not None and not said:
        return False
    return bool(amounts) and all(_adds_up(cells[i], i, above, ends) for i in amounts)


def _adds_up(cell: Cell, column: int, above: list[Row], ends: list[int]) -> bool:
    """It is the sum of the last few rows, or of all with the signs of hot and cold."""

    def readings(
        cell: Cell,
    ) -> tuple[float, float]:  # with a decimal comma, and with commas between thousands
        found = _size(cell), level(str(cell).replace(",", ""))
        return found if is_number(cell) else (0.0, 0.0)

    signs = [1 if _size(row[ends[0]]) > _size(row[ends[-1]]) else -1 for _, row in above] if ends else []
    for way in (0, 1):
        parts, total = [readings(row[column])[way] for _, row in above], abs(readings(cell)[way])
        sums = [sum(parts[start:]) for start in range(len(parts) - 1)]
        sums += [sum(map(abs, parts)), sum(sign * abs(x) for sign, x in zip(signs, parts, strict=False))]
        sums += [sum(x for sign, x in zip(signs, parts, strict=False) if sign == side) for side in (1, -1)]
        if len(parts) > 1 and any(math.isclose(abs(x), total, rel_tol=5e-3) for x in sums):
            return True
    return False
