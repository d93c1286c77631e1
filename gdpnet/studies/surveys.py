"""Tables over many targets that solve no MINLP: LP bounds, and model statistics."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.solving.solver import Strengthen, Subject
from gdpnet.studies.lab import as_modelled, model_of
from gdpnet.studies.points import points_of
from gdpnet.studies.targets import Targets
from transforms import Method
from transforms.comparison import get_methods
from transforms.components import Block
from transforms.defaults import TIME_LIMIT
from transforms.errors import Infeasible, Unbounded, Unsupported
from transforms.interpreter.garbage import uncollected
from transforms.lab import export as exporting, statistics as counting
from transforms.lab.aside import read
from transforms.lab.batch import Batch, answer_all
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.linear import shared_envelopes
from transforms.rewriting.scaling import rescaled
from transforms.running.options import Options
from transforms.solvers.warm import last_lp
from transforms.solving import require_model

Cells = dict[str, Any]

_LP_SIZES = ("lp_variables", "lp_binaries", "lp_rows", "lp_nonzeros")


def relaxations(
    targets: Targets,
    methods: Iterable[str | Method] = ("bigm", "hull"),
    *,
    strengthen: Strengthen = True,
    time_limit: float = TIME_LIMIT,
    jobs: int = 1,
) -> pd.DataFrame:
    """One row a target and method: the `linear_relaxation` of `compare`, and the size of that LP.

    Each row gets the time limit, and so does building each model. A row with no bound says why.
    """
    questions = [(method.name, partial(_relaxation, method)) for method in get_methods(methods)]
    columns = {"linear_relaxation": "float64", "sense": "object", **dict.fromkeys(_LP_SIZES, "Int64")}
    return _survey(targets, _problem, questions, columns, strengthen, time_limit, jobs)


def statistics(
    targets: Targets,
    method: exporting.Chain | None = None,
    *,
    strengthen: Strengthen = True,
    time_limit: float = TIME_LIMIT,
    jobs: int = 1,
) -> pd.DataFrame:
    """One row a target: the counts of its GDP as it is written, or of what `reformulate` makes of that."""
    name = "gdp" if method is None else "+".join(link.name for link in exporting.links_of(method))
    questions = [(name, partial(_counts, method, time_limit))]
    columns = dict.fromkeys(counting.Statistics._fields, "Int64")
    return _survey(targets, _model, questions, columns, strengthen, time_limit, jobs).drop(columns="seconds")


def _survey(
    targets: Targets,
    prepare: Callable[[Subject, Strengthen], AbstractContextManager[Any]],
    questions: Sequence[tuple[str, Callable[[Any], Cells]]],
    columns: Mapping[str, str],
    strengthen: Strengthen,
    time_limit: float,
    jobs: int,
) -> pd.DataFrame:
    Options(time_limit)
    if not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs must be a whole number from 1 up, not {jobs}")
    if not (subjects := {point.label: as_modelled(point.subject) for point in points_of(targets)}):
        raise InputError("name at least one target")
    strengthen = strengthen if isinstance(strengthen, bool | str) else list(strengthen)
    batches = []
    for subject in subjects.values():
        if (model := None if isinstance(subject, Case) else subject) is not None:
            require_model(model)
        batches.append(Batch(partial(prepare, subject, strengthen), [ask for _, ask in questions], model))
    rows = [
        {"target": label, "method": name, **answer._asdict(), **(answer.value or {})}
        for label, answers in zip(subjects, answer_all(batches, time_limit, jobs), strict=True)
        for (name, _), answer in zip(questions, answers, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["target", "method", "status", *columns, "seconds", "message"])
    return table.astype({**columns, "seconds": "float64"})


@contextmanager
def _model(subject: Subject, strengthen: Strengthen) -> Iterator[Block]:
    try:
        with model_of(subject, strengthen) as model:
            yield model
    except InputError as error:
        raise Unsupported(str(error)) from None


@contextmanager
def _problem(subject: Subject, strengthen: Strengthen) -> Iterator[Problem]:
    """As a solve reads it."""
    with _model(subject, strengthen) as model, shared_envelopes():
        yield rescaled(read(model))


def _relaxation(method: Method, problem: Problem) -> Cells:
    with last_lp() as solved, uncollected():
        level = method.linear_bound(problem)
    if level == math.inf:
        raise Infeasible("the LP is infeasible, so the model has no design")
    if level == -math.inf:
        if solved and solved[0].unbounded:
            raise Unbounded("the LP is unbounded: give the variables bounds")
        reason = "HiGHS could not solve its LP" if solved else "it may cut off designs of this model"
        raise Unsupported(f"{method.name} proves no bound: {reason}")
    cells = {"linear_relaxation": problem.own(level), "sense": "minimize" if problem.sign > 0 else "maximize"}
    if solved:
        size, nonzeros = solved[0].program.size(), sum(len(row.body.linear) for row in solved[0].program.rows)
        cells |= zip(_LP_SIZES, (size.variables, size.binaries, size.constraints, nonzeros), strict=True)
    return cells


def _counts(method: exporting.Chain | None, time_limit: float, model: Block) -> Cells:
    if method is not None:
        model = exporting.reformulate(model, method, time_limit=time_limit)
    return counting.statistics(model)._asdict()
