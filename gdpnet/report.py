"""Results as one self-contained web page, and as a notebook shows them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from gdpnet.api import labelled
from gdpnet.design import Rows
from gdpnet.drawing import plots
from gdpnet.result import Result
from gdpnet.tables import number
from transforms.comparison import to_frame


def page(results: Sequence[Result]) -> str:
    """Several results get their table and plots, and then the best design of each target."""
    targets = {
        name: [r for r in results if r.target == name] for name in dict.fromkeys(r.target for r in results)
    }
    sections = [_study(results, targets)] if len(results) > 1 else []
    for group in targets.values():
        designs = [result for result in group if result.objective is not None]
        best = min(
            designs, key=lambda r: (r.objective or 0) * (1 if r.sense == "minimize" else -1), default=group[0]
        )
        section = _section(best, f"Best of {best.target}" if sections else "Summary")
        section["figures"] = [figure.svg(f"{best.target} {name}") for name, figure in best.drawings().items()]
        sections.append(section)
    versions = ", ".join(f"{name} {version}" for name, version in results[0].versions.items())
    return _render(page=True, title=", ".join(targets), sections=sections, versions=versions)


def fragment(result: Result) -> str:
    return _render(page=False, sections=[_section(result, result.target)])


def _render(**content: Any) -> str:
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True).from_string(template).render(**content)


def _table(title: str, rows: Rows, units: Mapping[str, str]) -> dict[str, Any]:
    keys = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
    heads = [
        (key.replace("_", " "), units.get(key), any(isinstance(row[key], str) for row in rows))
        for key in keys
    ]
    cells = [[number(row[key]) for key in keys] for row in rows]
    return {"title": title.replace("_", " ").capitalize(), "heads": heads, "rows": cells}


def _summary(result: Result) -> dict[str, Any]:
    row = {key: getattr(result, key) for key in ("method", "status", "objective", "bound", "relaxation")}
    return row | {"gap": result.gap and 100 * round(result.gap, 4), "seconds": round(result.seconds, 1)}


def _units(result: Result) -> dict[str, str]:
    return dict.fromkeys(("objective", "bound", "relaxation", "amount"), result.unit) | {"gap": "%"}


def _section(result: Result, title: str) -> dict[str, Any]:
    tables = [_table("", [result.changes | _summary(result)], _units(result))]
    notes = [result.message]
    if result.verified:
        again = (
            f", and in {result.checks:,} independent checks of its balances, limits and costs"
            if result.checks
            else ""
        )
        notes.append(f"Checked on the model{again}. The largest violation is {result.max_violation:.1e}.")
    if result.design:
        costs = [{"item": name.replace("_", " "), "amount": cost} for name, cost in result.costs.items()]
        tables.append(_table("costs", costs, _units(result)))
        tables += [
            _table(name, rows, result.design.units) for name, rows in result.design.rows().items() if rows
        ]
    else:
        choices = [
            {"disjunction": name, "chosen": ", ".join(terms)} for name, terms in result.choices.items()
        ]
        values = [
            {"variable": name, "value": x} for name, x in result.values.items() if "indicator_var" not in name
        ]
        tables += [
            _table(name, rows, {}) for name, rows in (("choices", choices), ("values", values)) if rows
        ]
    return {"title": title, "tables": tables, "notes": list(filter(None, notes)), "figures": []}


def _study(results: Sequence[Result], targets: Mapping[str, Sequence[Result]]) -> dict[str, Any]:
    common = [key for key in results[0].changes if all(key in result.changes for result in results)]
    keys = [key for key in common if len({repr(result.changes[key]) for result in results}) > 1]
    labels = ["target", *keys] + ["seed"] * (len({result.seed for result in results}) > 1)
    frame = pd.concat(
        [pd.DataFrame([labelled(result, labels) for result in results]), to_frame(results)], axis=1
    )
    figures = []
    for name, group in targets.items():
        unit = group[0].unit
        figures.append(
            plots.plot_sweep(frame[frame.target == name], unit=unit) if keys else plots.plot_progress(group)
        )
        figures[-1].suptitle(name, weight="bold")
    if frame.method.nunique() > 1 and len(results) > frame.method.nunique():
        figures.append(plots.plot_profiles(frame))
    rows = [labelled(result, labels) | _summary(result) | {"message": result.message} for result in results]
    alike = len({result.unit for result in results}) == 1
    return {
        "title": "Sweep" if keys else "Comparison",
        "tables": [_table("", rows, _units(results[0]) if alike else {"gap": "%"})],
        "notes": [f"CONTRADICTION: {result.contradiction}" for result in results if result.contradiction],
        "figures": [figure.svg(f"study {i}") for i, figure in enumerate(figures)],
    }
