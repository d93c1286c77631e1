"""What the retrofits of all kinds share: settings, the tables of changes and payback, and their check."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Design, table
from gdpnet.networks.common.schema import Count, Table

_NO_SAVING = 1e-6
"""A saving below this share of today's cost is rounding, and pays nothing back."""


class Retrofit(Table):
    """A kind adds its own prices."""

    max_changes: Count | None = None
    """The most units that may be new, enlarged or moved. Leaving one unused is no change."""


class Change(NamedTuple):
    """A row of the table `changes`."""

    name: str
    change: str
    """`new`, `enlarged`, `moved`, `moved and enlarged`, or `unused`, which alone does not count."""
    place: str
    installed: float
    added: float
    size_unit: str
    investment: float
    """Paid once, not by the year."""


def add_retrofit(
    design: Design, case: Case, changes: Iterable[Change], today: float | None, running: float
) -> None:
    """The tables `changes` and `retrofit`. The running costs are by the year, and today's may be unknown."""
    rows = [change._asdict() for change in changes]
    investment = sum((row["investment"] for row in rows), 0.0)
    saving = None if today is None else today - running
    if today is not None and abs(today - running) <= _NO_SAVING * max(abs(today), 1.0):
        saving = 0.0
    summary = {
        "changes": sum(row["change"] != "unused" for row in rows),
        "running_cost_today": today,
        "running_cost": running,
        "saving": saving,
        "investment": investment,
        "payback": investment / saving if saving and saving > 0 else None,
    }
    design.tables = {
        "retrofit": table([summary], *summary),
        "changes": table(rows, *Change._fields),
        **design.tables,
    }
    design.units |= dict.fromkeys(("running_cost_today", "running_cost", "saving"), f"{case.currency}/year")
    design.units |= {"investment": case.currency, "payback": "years"}


def check_retrofit(
    checklist: Checklist,
    tables: Tables,
    settings: Retrofit,
    changes: Iterable[Change],
    today: float | None,
    running: float,
) -> float:
    """Test both tables against what the kind's check has worked out for itself. Returns the investment."""
    expected = {change.name: change for change in changes}
    columns = ("change", "installed", "added", "investment")
    cells = {name: {column: getattr(c, column) for column in columns} for name, c in expected.items()}
    checklist.table("changes", tables["changes"], cells)
    count = len([change for change in expected.values() if change.change != "unused"])
    checklist.within("the number of changes", count, high=settings.max_changes)
    investment, (row,) = sum((change.investment for change in expected.values()), 0.0), tables["retrofit"]
    checklist.equal("the number of changes in table retrofit", row["changes"], count)
    checklist.equal("the investment", row["investment"], investment)
    checklist.equal("the running cost", row["running_cost"], running)
    if today is None:
        unknown = all(row[column] is None for column in ("running_cost_today", "saving", "payback"))
        checklist.require(unknown, "a saving is given, but today's running cost is not known")
    elif checklist.require(None not in (row["running_cost_today"], row["saving"]), "the saving is missing"):
        scale = max(abs(today), 1.0)
        checklist.equal("today's running cost", row["running_cost_today"], today)
        checklist.equal("the saving against today", row["saving"], today - running, scale)
        if row["payback"] is None:
            checklist.within("with no payback, the saving", today - running, high=0.0, scale=scale)
        else:
            checklist.equal("the saving over the payback time", row["payback"] * row["saving"], investment)
    return investment
