"""Tables on standard output, and the progress line on standard error."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from gdpnet.networks.common.real import model_part
from gdpnet.networks.heat_network.case import STRUCTURE
from gdpnet.solving.display import real_sections, relaxation_of
from gdpnet.units.numbers import number
from transforms.running.result import VARIANT

if TYPE_CHECKING:
    from gdpnet.networks.common.design import Design, Rows
    from gdpnet.solving.result import Result
    from transforms import Progress

_COLOURS = {"optimal": "green", "feasible": "cyan", "infeasible": "yellow", "error": "bold red"}
_LOG_EVERY = 5.0
_MAIN = {
    "hydrogen": ("connections", "investments"),
    "fuel-gas": ("headers", "flows", "machines"),
    "heat-network": ("exchangers", "machines"),
    "work-heat": ("exchangers", "machines"),
    "fuel-schedule": ("supplies", "backup"),
}
"""The main tables of each kind. A retrofit, or else a design on real fluids, has its own."""
_RETROFIT = ("retrofit", "changes")
_ON_REAL_FLUIDS = ("exchangers on real fluids", "machines on real fluids")
_OF_THE_MODEL = "the model's "
_FEW = 20
"""A model's values are shown beside its choices if there are no more."""


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2%}" if gap < 10 else ">999%"


def table(title: str, rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None) -> None:
    """A table too wide for the terminal is cut into several, each with the first column. No cell is cut."""
    console = _console()
    columns = {}
    for key in rows[0]:
        if any(row[key] is not None for row in rows):
            heading = key.replace("_", " ") + (f"\n{units[key]}" if units and units.get(key) else "")
            cells = [number(row[key]) for row in rows]
            lines = [*heading.split("\n"), *cells]
            is_text = any(isinstance(row[key], str) and not row[key][:1].isdigit() for row in rows)
            is_left, width = is_text and not key.startswith(("gap", "relaxation")), max(map(cell_len, lines))
            gaps = ((line, " " * (width - cell_len(line))) for line in lines)
            columns[key] = [line + gap if is_left else gap + line for line, gap in gaps], width + 2
    first, *rest = columns
    limit = console.width if console.is_terminal else math.inf
    groups = [[first]]
    for key in rest:
        if len(groups[-1]) > 1 and sum(columns[k][1] for k in [*groups[-1], key]) > limit:
            groups.append([first])
        groups[-1].append(key)
    console.print(title, style="bold")
    for group in groups:
        height = max(len(columns[key][0]) for key in group)
        padded = (
            [" " * (width - 2)] * (height - len(own)) + own for own, width in map(columns.__getitem__, group)
        )
        lines = ["  ".join(cells) for cells in zip(*padded, strict=True)]
        lines.insert(
            height - len(rows), ("─" if console.encoding.startswith("utf") else "-") * cell_len(lines[0])
        )
        text = Text("\n".join(lines) + "\n")
        for status, colour in _COLOURS.items() if "status" in group else ():
            text.highlight_regex(rf"\b{status}\b", colour)
        console.print(text)


def _title(result: Result, without: Sequence[str] = ()) -> str:
    return result.labelled_without(without)


def _method(result: Result) -> dict[str, Any]:
    return {"method": result.method, "algorithm": result.algorithm or None}


def _outcome(result: Result) -> dict[str, Any]:
    gap = None if result.gap is None else _percent(result.gap)
    return {"status": result.status, "objective": result.objective, "bound": result.bound, "gap": gap}


def _units(result: Result) -> dict[str, str]:
    times = dict.fromkeys(("build", "solve", "time"), "s")
    return times | dict.fromkeys(("objective", "bound", "relaxation", "root_bound", "amount"), result.unit)


def _notes(labelled: Sequence[tuple[str, Result]]) -> None:
    """A message that several share is printed once."""
    sharing: dict[str, dict[str, None]] = {}
    for label, result in labelled:
        sharing.setdefault(result.message, {})[label] = None
    for message, labels in sharing.items():
        if message:
            _console().print(f"{'; '.join(labels)}: {message}")


def cases(found: Mapping[str, Mapping[str, str]]) -> None:
    table(
        "Built-in cases",
        [{"name": name, "kind": c["kind"], "title": c["title"]} for name, c in found.items()],
    )


def _sections(design: Design) -> dict[str, Rows]:
    """By title, in the units of the case file. A design on real fluids comes first."""
    real = real_sections(design)
    shown = model_part(design).as_written().shown()
    return real | {_OF_THE_MODEL * bool(real) + name.replace("_", " "): rows for name, rows in shown.items()}


def _show(design: Design, sections: Mapping[str, Rows]) -> None:
    units = design.as_written().units
    for title, rows in sections.items():
        table(title.capitalize(), rows, units)


def tables(design: Design) -> None:
    """In the units of the case file."""
    _show(design, _sections(design))


def _main_titles(kind: str | None, titles: Collection[str]) -> list[str]:
    """Those that say what to build or do."""
    choices = _RETROFIT, _ON_REAL_FLUIDS, _MAIN.get(kind or "", ()), [*titles][:1]
    return next(filter(None, ([title for title in wanted if title in titles] for wanted in choices)), [])


def solution(result: Result, verbose: bool = False) -> None:
    """The answer, its main tables and the warnings. `verbose` adds the other tables and the solver's plan."""
    console = _console()
    row = {**_method(result), **_outcome(result), "time": f"{result.seconds:.1f}"}
    table(_title(result), [row], _units(result))
    if result.real_cost is not None:
        cost = f"{number(result.real_cost)} {result.unit}"
        console.print(f"On real fluids, the design costs {cost}. The figures above are the model's.\n")
    rest: dict[str, Rows] = {}
    if result.design:
        rest = _sections(result.design)
        _show(result.design, {title: rest.pop(title) for title in _main_titles(result.kind, rest)})
    elif result.verified:
        choices = [{"disjunction": k, "chosen": ", ".join(v)} for k, v in result.choices.items()]
        values = [{"variable": k, "value": x} for k, x in result.values.items() if "indicator_var" not in k]
        rest = {title: rows for title, rows in (("choices", choices), ("values", values)) if rows}
        for title in [title for i, (title, rows) in enumerate(rest.items()) if not i or len(rows) <= _FEW]:
            table(title.capitalize(), rest.pop(title))
    if result.verified:
        console.print(f"Checked: the largest violation is {result.max_violation:.1e}.")
    _notes([(result.method, result)])
    if binding := [{"constraint": name, "multiplier": x} for name, x in result.multipliers.items() if x]:
        table("Multipliers that are not zero", binding)
    if result.alternatives:
        rows = [
            {"rank": i, **_outcome(r), "differs_in": _differences(r, result)}
            for i, r in enumerate(result.alternatives, 2)
        ]
        table("The next best structures", rows, _units(result))
    if len(result.costs) > 1:
        items = [{"item": name.replace("_", " "), "amount": cost} for name, cost in result.costs.items()]
        costs = {_OF_THE_MODEL * (result.real_cost is not None) + "costs": items}
        rest = costs | rest if result.real_cost is None else rest | costs
    if verbose:
        console.print(f"{result.method}: {result.plan}\n" if result.plan else "")
        units = result.design.as_written().units if result.design else {}
        for title, own in rest.items():
            table(title.capitalize(), own, units | _units(result) if title.endswith("costs") else units)
    elif rest:
        names = dict.fromkeys(
            _OF_THE_MODEL + "tables" if title.startswith(_OF_THE_MODEL) else title for title in rest
        )
        console.print(f"--verbose adds: {', '.join(names)}.")


def _differences(other: Result, best: Result) -> str:
    names = [
        name for key, chosen in other.choices.items() if best.choices.get(key) != chosen for name in chosen
    ]
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")


def comparisons(groups: Sequence[Sequence[Result]]) -> None:
    for results in groups:
        labels = _telling_apart(results, ["seed"])
        is_mixed = len({result.changes.get(STRUCTURE) for result in results}) > 1
        rows = [
            {
                **_method(result),
                **{label: getattr(result, label) for label in labels},
                "structure": result.changes.get(STRUCTURE, "free") if is_mixed else None,
                **_outcome(result),
                "found_by": result.found_by if any(map(_was_helped, results)) else None,
                **_effort(result),
                "iters": result.iterations,
                "build": f"{result.build_seconds:.1f}",
                "solve": f"{result.solve_seconds:.1f}",
            }
            for result in results
        ]
        table(_title(results[0], [STRUCTURE] * is_mixed), rows, _units(results[0]))
        _relaxations(results)
        _notes([(result.method, result) for result in results])
        if lacking := [r.method for r in results if r.status == "no-solution" and "search" not in r.method]:
            methods = ",".join(dict.fromkeys(f"search+{method}" for method in lacking))
            _console().print(
                f"To compare bounds at equal designs, let the search find them: --methods {methods}"
            )


def _was_helped(result: Result) -> bool:
    return result.found_by not in ("", result.method)


def _share(share: float | None) -> str | None:
    return None if share is None else f"{share:.1%}"


def _relaxations(results: Sequence[Result]) -> None:
    """The LP values of the linear GDP, and beside them the relaxation of the model as it is."""
    measured = {r.method: r for r in results if r.linear_relaxation is not None or r.relaxation is not None}
    both = any(result.linear_relaxation_plain is not None for result in results)
    rows = [
        {
            **_method(result),
            "linear_relaxation\nplain": result.linear_relaxation_plain,
            "gap_closed\nplain": _share(result.linear_gap_closed_plain),
            "linear_relaxation" + "\nstrengthened" * both: result.linear_relaxation,
            "gap_closed" + "\nstrengthened" * both: _share(result.linear_gap_closed),
            "relaxation": relaxation_of(result),
        }
        for result in measured.values()
    ]
    if rows:
        table("Strength" + (f", in {results[0].unit}" if results[0].unit else ""), rows)


def _effort(result: Result) -> dict[str, Any]:
    size = result.size
    counts = {"vars": size.variables, "binary": size.binaries, "rows": size.constraints} if size else {}
    return dict.fromkeys(("vars", "binary", "rows")) | counts | {"nodes": result.nodes}


def _telling_apart(results: Sequence[Result], labels: Sequence[str]) -> list[str]:
    return [label for label in labels if len({getattr(result, label) for result in results}) > 1]


def sweep(results: Sequence[Result], keys: Sequence[str]) -> None:
    labels = _telling_apart(results, ["method", "algorithm", "seed"])
    if any(result.algorithm == VARIANT for result in results):
        labels = [*dict.fromkeys(["method", "algorithm", *labels])]
    for target in dict.fromkeys(result.target for result in results):
        own = [result for result in results if result.target == target]
        points = [
            {key: "none" if r.point.get(key) is None else r.point[key] for key in keys}
            | {label: getattr(r, label) for label in labels}
            for r in own
        ]
        rows = [{**p, **_outcome(r), "time": f"{r.seconds:.1f}"} for p, r in zip(points, own, strict=True)]
        table(_title(own[0], keys), rows, _units(own[0]))
        _notes([(", ".join(map(str, p.values())), r) for p, r in zip(points, own, strict=True)])


def strength(results: Sequence[Result], tables: Mapping[str, Sequence[Mapping[str, Any]]], top: int) -> None:
    if not results:
        return
    rows = [
        {
            **_method(result),
            "status": result.status,
            "objective": result.objective,
            "relaxation": relaxation_of(result),
            "gap_closed": _share(result.gap_closed),
            "root_bound": result.root_bound,
            **_effort(result),
            "coefficients": f"{size.smallest_coefficient:.1g} to {size.largest_coefficient:.1g}"
            if (size := result.size) and size.largest_coefficient
            else None,
            "time": f"{result.seconds:.1f}",
        }
        for result in results
    ]
    table(_title(results[0]), rows, _units(results[0]))
    _relaxations([replace(result, relaxation=None) for result in results])
    _notes([(result.method, result) for result in results])
    if ranked := tables["disjunctions"]:
        hidden = {f"fractional_{result.method}" for result in results[1:] if result.method != "hull"}
        ranked = [{key: x for key, x in row.items() if key not in hidden} for row in ranked]
        shown = [
            {key.replace("fractional_", "fractional\n"): x for key, x in row.items()} for row in ranked[:top]
        ]
        table(f"Where to tighten: {len(shown)} of {len(ranked)} disjunctions", shown)
    if tables["strengthenings"]:
        limit = "at least " if results[0].sense == "minimize" else "at most "
        added = [
            {**row, "relaxation_solved": None}
            | ({"relaxation": limit + number(row["relaxation"])} if row["relaxation_solved"] is False else {})
            for row in tables["strengthenings"]
        ]
        table(f"What each strengthening adds to {results[0].method}", added)


def disjunctions(rows: Sequence[Mapping[Any, Any]]) -> None:
    table("Disjunctions", rows)


def contradictions(results: Sequence[Result]) -> None:
    for result in results:
        if result.contradiction:
            _console(stderr=True).print(
                f"CONTRADICTION in {result.build_label}: {result.contradiction}", style="bold red"
            )


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """One line, rewritten on a terminal. A log gets a line for the first design, then every few seconds."""
    live, width = sys.stderr.isatty(), _console(stderr=True).width - 1
    last: Progress | None = None

    def show(state: Progress) -> None:
        nonlocal last
        line = (
            f"{state.method} {state.seconds:5.1f} s  incumbent {number(state.objective)}  "
            f"bound {number(state.bound)}  gap {_percent(state.gap)}"
        )
        if live:
            print("\r" + line[:width].ljust(width), end="", file=sys.stderr, flush=True)
            return
        if last is None or last.method != state.method or state.seconds < last.seconds:
            last = state._replace(objective=None)
        if (
            "/" in state.method
            or state.seconds >= last.seconds + _LOG_EVERY
            or (last.objective is None and state.objective is not None)
        ):
            print(line, file=sys.stderr, flush=True)
            last = state

    try:
        yield show
    finally:
        if live:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
