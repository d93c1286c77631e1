"""The formulation lab for cases as well as models: explain, reformulate and export."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.files import require_writable, write_text
from gdpnet.networks.building import case_of, modelled, valid_strengthenings
from gdpnet.networks.common.case import Case
from gdpnet.solving.solver import Strengthen, Subject, Target, resolve
from transforms import Method
from transforms.components import Block, Component
from transforms.errors import Infeasible, Unsupported
from transforms.lab import explain as explaining, export as exporting, relaxing, steps as stepping
from transforms.lab.aside import read


def as_modelled(subject: Subject) -> Subject:
    """For a study of the GDP alone, which so says once that it is not the whole of the case."""
    return modelled(subject) if isinstance(subject, Case) else subject


@contextmanager
def model_of(target: Target, strengthen: Strengthen = True) -> Iterator[Any]:
    """The target's model. A question that it cannot answer becomes an `InputError`."""
    target = resolve(target)
    model = target.build(strengthen) if isinstance(target, Case) else target
    try:
        if case_of(model):
            with valid_strengthenings(model):
                yield model
        else:
            yield model
    except Infeasible as error:
        raise InputError(f"the model is infeasible: {error}") from None
    except (Unsupported, ValueError) as error:
        raise InputError(str(error)) from None


def disjunctions(target: Target) -> pd.DataFrame:
    """One row a disjunction, with the names that `explain` takes."""
    with model_of(target, strengthen=False) as model:
        problem = read(model)
    rows = [
        (choice.component.name, ", ".join(problem.disjuncts[i].local_name for i in choice.members))
        for choice in problem.disjunctions
    ]
    return pd.DataFrame(rows, columns=["disjunction", "disjuncts"])


def explain(
    target: Target,
    disjunction: Component = None,
    method: str | Method = "bigm",
    *,
    time_limit: float = 60.0,
    envelopes: bool = False,
) -> explaining.Explanation:
    """A disjunction in bracket form, its logic as clauses, and the algebra that the method makes of it."""
    with model_of(target, strengthen=False) as model:
        return explaining.explain(model, disjunction, method, time_limit=time_limit, envelopes=envelopes)


def relax(target: Target, *, strengthen: Strengthen = True, narrowed: bool = True) -> Block:
    """The linear GDP, as a new Pyomo model: see `transforms.relax`."""
    with model_of(target, strengthen) as model:
        return relaxing.relax(model, narrowed)


def steps(
    target: Target,
    method: exporting.Chain = "bigm",
    *,
    strengthen: Strengthen = True,
    time_limit: float = 60.0,
) -> stepping.Stages:
    """The chain that the method runs: each step with its sentence, size, LP bound and Pyomo model."""
    with model_of(target, strengthen) as model:
        return stepping.steps(model, method, time_limit=time_limit)


def reformulate(
    target: Target,
    method: exporting.Chain = "bigm",
    *,
    strengthen: Strengthen = True,
    time_limit: float = 60.0,
) -> Any:
    """A new Pyomo model with the same names, after a method or any part of a chain, such as `tighten`."""
    with model_of(target, strengthen) as model:
        return exporting.reformulate(model, method, time_limit=time_limit)


def export(
    target: Target,
    path: str | os.PathLike[str],
    method: exporting.Chain = "bigm",
    *,
    strengthen: Strengthen = True,
    time_limit: float = 60.0,
) -> None:
    """Write the reformulation as .nl, .lp, .mps or .gms, by the file's ending."""
    require_writable(Path(path))
    with model_of(target, strengthen) as model:
        write_text(Path(path), exporting.model_text(model, Path(path).suffix, method, time_limit=time_limit))
