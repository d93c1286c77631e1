"""Tables as CSV, LaTeX and workbooks, in which a name is always text and never a formula or a command."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.files import write_bytes
from gdpnet.units.numbers import number
from gdpnet.workbooks import fill_sheet

_IN_TEXT = str.maketrans(
    {c: "\\" + c for c in "_%&#${}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "\n": " "}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
)


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def inert(cell: Any) -> Any:
        return (
            f"'{cell}"
            if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
            else cell
        )

    cells = [[inert(cell) for cell in row] for row in table.astype(object).to_numpy()]
    return pd.DataFrame(cells, columns=[inert(name) for name in table], dtype=object).to_csv(index=False)


def in_latex(text: str) -> str:
    return text.translate(_IN_TEXT)


def to_latex(table: pd.DataFrame) -> str:
    """A `tabular` for the package booktabs, without the empty columns."""
    kept = [name for name in table if any(number(cell) not in ("-", "") for cell in table[name])]
    rows = [[str(name).replace("_", " ") for name in kept], *table[kept].astype(object).to_numpy()]
    head, *body = (" & ".join(in_latex(number(cell)) for cell in row) + r" \\" for row in rows)
    sides = "".join("l" if any(_is_word(cell) for cell in table[name]) else "r" for name in kept)
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not re.match(r"\(|-$|>?[\d.,]+%?$|at (least|most) ", cell)


def to_workbook(tables: Mapping[str, pd.DataFrame], finish: Callable[[Any], None] | None = None) -> bytes:
    """One sheet a table. `finish` gets the workbook before it is saved."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in tables.items():
        sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", " ", name)[:31])
        fill_sheet(sheet, [list(table), *table.astype(object).to_numpy().tolist()])
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        sheet.freeze_panes = "A2"
    if finish:
        finish(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def save_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as .csv, .tex or .xlsx, by the file's ending."""
    ending = Path(path).suffix.lower()
    if ending not in (".csv", ".tex", ".xlsx"):
        raise InputError(f"{path}: a table is written as .csv, .tex or .xlsx")
    text = to_csv if ending == ".csv" else to_latex
    write_bytes(Path(path), to_workbook({"table": table}) if ending == ".xlsx" else text(table).encode())
