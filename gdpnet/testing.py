"""Assertions for your own test suite."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

import pandas as pd

from gdpnet.studies.study import Methods, compare
from transforms import ContradictionWarning
from transforms.components import Block
from transforms.running.options import Option

__all__ = ["assert_equivalent_optima"]

_SHOWN = ["method", "status", "objective", "bound", "gap", "seconds", "message"]


def assert_equivalent_optima(
    model: Block,
    methods: Methods = ("bigm", "hull", "lbb"),
    *,
    expected: float | None = None,
    rel: float = 2e-4,
    abs: float = 1e-5,
    skip_unsupported: bool = False,
    **options: Option,
) -> pd.DataFrame:
    """Every method must reach one proved optimum, or all must prove the model infeasible.

    A heuristic passes if its design is as good as the proved one. The model may be a case, and is left as it
    was. The options are those of `compare`, whose table is returned.
    """
    __tracebackhide__ = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContradictionWarning)
        table = compare(model, methods, **{"relaxation": False, **options})
    counted = table[table.status != "unsupported"] if skip_unsupported else table
    faults = list(_faults(counted, expected, rel, abs))
    if faults:
        shown = table[_SHOWN].to_string(index=False, na_rep="-", float_format=lambda x: f"{x:.9g}")
        raise AssertionError("the optima are not equivalent: " + "; ".join(faults) + "\n" + shown)
    return table


def _faults(table: pd.DataFrame, expected: float | None, rel: float, tolerance: float) -> Iterator[str]:
    if len(table) and expected is None and (table.status == "infeasible").all():
        return
    yield from filter(None, table.contradiction)
    proved = table.objective[table.status == "optimal"]
    if proved.empty:
        yield "no method proved an optimum"
    reference = expected if expected is not None else math.nan if proved.empty else proved.iloc[0]
    for method, status, objective in zip(table.method, table.status, table.objective, strict=True):
        if status not in ("optimal", "feasible"):
            yield f"{method} ended with the status {status}"
        elif not math.isnan(reference) and not math.isclose(
            objective, reference, rel_tol=rel, abs_tol=tolerance
        ):
            yield f"{method} gives {objective:.9g}, not {reference:.9g}"
