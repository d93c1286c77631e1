"""The commands that look at a model without solving it."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.cli import display
from gdpnet.cli.outputs import Outputs
from gdpnet.cli.targets import parse_changes, parse_methods, resolve, split_names
from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.studies import lab, surveys
from gdpnet.studies.targets import Targets
from transforms.lab.batch import DONE, INTERRUPTED, TIME_LIMIT

_EXIT_STATUS = {INTERRUPTED: 130, "error": 1, DONE: 0, "infeasible": 3, TIME_LIMIT: 4}
"""The first that any row has counts."""


def explain(
    target: str,
    changes: list[str] | None,
    disjunction: str | None,
    method: str,
    latex: bool,
    seconds: float,
    envelopes: bool = False,
) -> None:
    subject = lab.as_modelled(resolve(target, parse_changes(changes)))
    if disjunction is None and len(listed := lab.disjunctions(subject)) > 1:
        if not latex:
            display.disjunctions(listed.to_dict("records"))
        disjunction = listed.disjunction[0]
    explanation = lab.explain(subject, disjunction, method, time_limit=seconds, envelopes=envelopes)
    print(explanation.latex() if latex else explanation)


def steps(
    target: str, changes: list[str] | None, disjunction: str | None, method: str, latex: bool, seconds: float
) -> None:
    subject = resolve(target, parse_changes(changes))
    chain = lab.steps(subject, method, time_limit=seconds)
    try:
        shown = [(stage.name, stage.explain(disjunction)) for stage in chain] if disjunction else []
    except ValueError as error:
        raise InputError(str(error)) from None
    print(textwrap.indent(str(chain), "% " if latex else ""))
    for name, explanation in shown:
        print(f"\n% {name}\n{explanation.latex()}" if latex else f"\n== {name} ==\n{explanation}")


def export(
    target: str, changes: list[str] | None, file: Path, method: str, plain: bool, seconds: float
) -> None:
    lab.export(
        resolve(target, parse_changes(changes)), file, method, strengthen=not plain, time_limit=seconds
    )


def relaxations(targets: list[str], methods: str, given: Mapping[str, Any]) -> int:
    def table(subjects: Targets, **options: Any) -> pd.DataFrame:
        return surveys.relaxations(subjects, parse_methods(methods), **options)

    return _survey("LP relaxations", table, targets, given)


def statistics(targets: list[str], method: str | None, given: Mapping[str, Any]) -> int:
    def table(subjects: Targets, **options: Any) -> pd.DataFrame:
        if method and "," in method:
            raise InputError("--method: name one method")
        chain = parse_methods(method)[0] if method and ":" in method else method
        return surveys.statistics(subjects, chain, **options)

    return _survey("Model statistics", table, targets, given)


def _survey(
    title: str, make: Callable[..., pd.DataFrame], targets: list[str], given: Mapping[str, Any]
) -> int:
    outputs = Outputs(json=given["json"], csv=given["csv"], latex=given["latex"])
    names, targets = split_names(targets)
    outputs.require_writable(targets)
    subjects = [resolve(target, parse_changes(given["changes"])) for target in targets]
    outputs.require_writable(file for one in subjects if isinstance(one, Case) for file in one.files)
    named = dict(zip(names, subjects, strict=True)) if names else subjects
    try:
        table = make(named, strengthen=not given["plain"], time_limit=given["time_limit"], jobs=given["jobs"])
    except ValueError as error:
        raise InputError(str(error)) from None
    statuses = set(table.status)
    usual = [
        key
        for key, x in (("status", DONE), ("sense", "minimize"))
        if {*table.get(key, pd.Series()).dropna()} <= {x}
    ]
    brief = table.drop(columns=["message", *usual], errors="ignore").round({"seconds": 2})
    outputs.write(_records(table), table, brief)
    if outputs.leave_stdout_free:
        display.table(title, _records(brief))
    for row in table[~table.status.isin([DONE, INTERRUPTED])].itertuples():
        print(f"{row.target}, {row.method}: {row.message}", file=sys.stderr)
    if INTERRUPTED in statuses:
        print("interrupted", file=sys.stderr)
    return next((code for status, code in _EXIT_STATUS.items() if status in statuses), 2)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
