"""One result as tables in HTML: what a notebook shows, and a section of the report."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Protocol

import jinja2

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.common.real import model_part, real_part
from gdpnet.units.numbers import number


class Result(Protocol):
    """What is shown of a result, beside the figures of its summary."""

    target: str
    unit: str
    objective: float | None
    assumptions: list[str]
    message: str
    changes: dict[str, Any]
    varied: dict[str, Any]
    gap: float | None
    sense: Literal["minimize", "maximize"]
    relaxation: float | None
    relaxation_solved: bool | None
    linear_relaxation: float | None
    seconds: float
    verified: bool
    checks: int
    max_violation: float | None
    choices: dict[str, list[str]]
    values: dict[str, float]
    design: Design | None

    @property
    def costs(self) -> dict[str, float]: ...


def fragment(result: Result) -> str:
    return render(Path(__file__).with_name("sections.html"), sections=[section(result, result.target)])


def render(template: Path, **content: object) -> str:
    loader = jinja2.FileSystemLoader([template.parent, Path(__file__).parent])
    return jinja2.Environment(autoescape=True, loader=loader).get_template(template.name).render(**content)


def table(title: str, rows: Rows, units: Mapping[str, str]) -> dict[str, Any]:
    keys = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
    heads = [
        (key.replace("_", " "), units.get(key), any(isinstance(row[key], str) for row in rows))
        for key in keys
    ]
    cells = [[number(row[key]) for key in keys] for row in rows]
    return {"title": title.replace("_", " ").capitalize(), "heads": heads, "rows": cells}


def relaxation_of(result: Result) -> float | str | None:
    """One that timed out is only a bound on the relaxation."""
    if result.relaxation is None or result.relaxation_solved is not False:
        return result.relaxation
    return f"at {'least' if result.sense == 'minimize' else 'most'} {number(result.relaxation)}"


def summary(result: Result) -> dict[str, Any]:
    keys = ("method", "algorithm", "status", "objective", "bound", "found_by")
    row = {key: getattr(result, key) for key in keys}
    row |= {"relaxation": relaxation_of(result), "linear_relaxation": result.linear_relaxation}
    row["found_by"] = None if row["found_by"] == row["method"] else row["found_by"]
    return row | {"gap": result.gap and 100 * round(result.gap, 4), "seconds": round(result.seconds, 1)}


def units_of(result: Result) -> dict[str, str]:
    return dict.fromkeys(("objective", "bound", "relaxation", "linear_relaxation", "amount"), result.unit) | {
        "gap": "%"
    }


def real_sections(design: Design) -> dict[str, Rows]:
    """What leads an answer, by title: the design on real fluids, with its total first. Empty without one."""
    if not (real := real_part(design)):
        return {}
    shown = real.as_written().shown()
    costs = [{"item": name.replace("_", " "), "cost": x} for name, x in real.costs.items() if x]
    parts: dict[str, Rows] = {"costs": [{"item": "total", "cost": sum(real.costs.values())}, *costs]}
    parts["states"] = [
        {key: x for key, x in row.items() if key != "power"}
        for row in shown["pipes"]
        if row["flow"] is not None
    ]
    streams = {row["name"]: row["stream"] for row in shown["blocks"]}
    parts["exchangers"] = [
        row
        | {side: streams.get(row[side], row[side]) for side in ("hot", "cold")}
        | {"unit": None if row["unit"] == row["name"] else row["unit"]}
        for row in shown.get("exchangers", [])
    ]
    columns = ("flow", "inlet_pressure", "outlet_pressure", "inlet_temperature", "outlet_temperature")
    parts["machines"] = [
        {"name": row["name"], "stream": streams[row["from"]]}
        | {key: row[key] for key in (*columns, "power", "shaft", "cost")}
        for row in shown.get("machines", [])
    ]
    parts["shafts"] = shown.get("shafts", [])
    return {f"{name} on real fluids": rows for name, rows in parts.items() if rows}


def section(result: Result, title: str) -> dict[str, Any]:
    """First what a reader wants to know, then drawings and tables, and last what the solver has to say."""
    solve, remarks = (
        table("solve", [result.changes | result.varied | summary(result)], units_of(result)),
        [result.message],
    )
    if result.verified:
        again = (
            f", and in {result.checks:,} independent checks of its balances, limits and costs"
            if result.checks
            else ""
        )
        remarks.append(f"Checked on the model{again}. The largest violation is {result.max_violation:.1e}.")
    found: dict[str, Any] = {"title": title, "figures": [], "assumptions": result.assumptions}
    if not result.design:
        choices = [
            {"disjunction": name, "chosen": ", ".join(terms)} for name, terms in result.choices.items()
        ]
        values = [
            {"variable": name, "value": x} for name, x in result.values.items() if "indicator_var" not in name
        ]
        tables = [table(name, rows, {}) for name, rows in (("choices", choices), ("values", values)) if rows]
        return found | {"tables": [solve, *tables], "notes": list(filter(None, remarks))}
    design, real = model_part(result.design).as_written(), real_sections(result.design)
    shown, costs = (
        design.shown(),
        [{"item": name.replace("_", " "), "amount": x} for name, x in result.costs.items()],
    )
    head = {"total": result.objective} | shown.pop("retrofit", [{}])[0] | shown.pop("savings", [{}])[0]
    if real:
        head = {
            "total_on_real_fluids": next(iter(real.values()))[0]["cost"],
            "in_the_model": result.objective,
        }
    totals = dict.fromkeys(("total", "total_on_real_fluids", "in_the_model"), result.unit)
    whose = "the model: " * bool(real)
    tables = [
        table("", [head], design.units | totals),
        *(table(name, rows, design.units) | {"leads": True} for name, rows in real.items()),
        *(
            [table("changes", shown.pop("changes"), design.units) | {"leads": True}]
            if "changes" in shown
            else []
        ),
        table(f"{whose}costs", costs, units_of(result)),
    ]
    tables += [table(whose + name, rows, design.units) for name, rows in shown.items()]
    for note in design.notes:
        remarks[0] = remarks[0].replace(note, "").strip("; ")
    return found | {"tables": [*tables, solve], "notes": design.notes, "remarks": list(filter(None, remarks))}
