"""Write cells to a sheet of a workbook, with text that is never taken for a formula."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from gdpnet.units.numbers import number

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet


def fill_sheet(sheet: Worksheet, rows: list[list[Any]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, str | list | dict | tuple):
                sheet.cell(i, j, ILLEGAL_CHARACTERS_RE.sub(" ", str(value))).data_type = "s"
            elif not pd.isna(value):
                sheet.cell(i, j, value)
    for column in sheet.columns:
        widest = max(len(number(cell.value)) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(max(widest + 3, 10), 70)
