"""The sheet on which a workbook opens: a row for each result, and under those the drawings."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from gdpnet.solving.result import Result

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_ANSWER = ("status", "objective", "unit", "cost_on_real_fluids", "assumptions", "notes", "disagreement")
_PROSE = ("assumptions", "notes")
_LINE, _TALLEST = 15, 409
"""The height of a line of text and the most that a row can have, in points."""
_ROW, _WIDEST = 20, 1100
"""The height of an empty row and the most for a drawing's width, in pixels."""


def row(result: Result) -> dict[str, Any]:
    about = {"target": result.target, **result.point, "unit": result.unit}
    optional = {
        "cost_on_real_fluids": result.real_cost,
        "assumptions": "\n".join(result.assumptions),
        "notes": "\n".join(result.design.notes if result.design else ()),
        "disagreement": result.disagreement,
    }
    given = {name: cell for name, cell in optional.items() if cell not in (None, "")}
    return about | given | result.row() | {"seed": result.seed}


def in_order(table: pd.DataFrame, results: Sequence[Result]) -> pd.DataFrame:
    """What was solved, then the answer and what it assumes, and last the solver's columns."""
    first = ["run", "target", *(key for result in results for key in result.point), *_ANSWER]
    return table[[name for name in dict.fromkeys([*first, *table]) if name in table]]


def lay_out(sheet: Worksheet, results: Sequence[Result]) -> None:
    """The drawings float, so a program still reads the sheet as one plain table."""
    from openpyxl.drawing.image import Image
    from openpyxl.styles import Alignment

    for cells in sheet.iter_rows(min_row=2):
        lines = 1
        for heading, cell in zip(sheet[1], cells, strict=True):
            cell.alignment = Alignment(vertical="top", wrap_text=heading.value in _PROSE)
            if heading.value in _PROSE and cell.value:
                width = sheet.column_dimensions[cell.column_letter].width
                lines = max(lines, sum(math.ceil(len(line) / (width - 2)) for line in cell.value.split("\n")))
        sheet.row_dimensions[cells[0].row].height = min(lines * _LINE, _TALLEST)
    top = sheet.max_row + 2
    for number, result in _best(results):
        figure = result.plot()
        if len(results) > 1:
            figure.suptitle(f"Run {number}: {result.target}")
        figure.savefig(content := io.BytesIO(), format="png", dpi=110)
        picture = Image(content)
        shrink = min(_WIDEST / picture.width, 1)
        picture.width, picture.height = round(shrink * picture.width), round(shrink * picture.height)
        sheet.add_image(picture, f"A{top}")
        top += picture.height // _ROW + 2


def _best(results: Sequence[Result]) -> list[tuple[int, Result]]:
    """The best design of each target that has a drawing, with its number among the results."""
    best: dict[str, tuple[int, Result]] = {}
    designs = [(number, result) for number, result in enumerate(results, 1) if result.design]
    for number, result in sorted(designs, key=lambda pair: pair[1].sign * (pair[1].objective or 0.0)):
        best.setdefault(result.target, (number, result))
    return [
        best[target] for target in sorted(best, key=lambda target: best[target][0]) if best[target][1].kind
    ]
