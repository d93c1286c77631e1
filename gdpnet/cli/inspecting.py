"""The commands that look at a model without solving it."""

from __future__ import annotations

import textwrap
from pathlib import Path

from gdpnet.cli import display
from gdpnet.cli.targets import parse_changes, resolve
from gdpnet.errors import InputError
from gdpnet.studies import lab


def explain(
    target: str,
    changes: list[str] | None,
    disjunction: str | None,
    method: str,
    latex: bool,
    seconds: float,
    envelopes: bool = False,
) -> None:
    subject = resolve(target, parse_changes(changes))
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
