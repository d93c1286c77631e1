"""Check a design against its case, from the tables alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.real import real_tables
from gdpnet.networks.kinds import Kind

if TYPE_CHECKING:
    from gdpnet.networks.work_heat.case import WorkHeatCase
    from gdpnet.solving.result import Result


def check(case: Case, result: Result | Mapping[str, Any]) -> Checklist:
    """Recompute the balances, limits and cost of a result, or of one read from JSON."""
    saved = result if isinstance(result, Mapping) else result.to_dict()
    if not saved.get("tables"):
        raise InputError(f"the result holds no design: its status is {saved.get('status')!r}")
    if saved.get("kind", case.kind) != case.kind:
        raise InputError(f"the result is of kind {saved['kind']!r}, and the case of kind {case.kind!r}")
    return check_design(case, saved["tables"], saved.get("costs", {}), saved.get("objective"))


def check_design(case: Case, tables: Tables, costs: Mapping[str, float], total: Any) -> Checklist:
    checklist = Checklist()
    try:
        items, expected = Kind(case.kind).check(case, tables, checklist)
        if checklist.passed:
            scale = max([checklist.least_total, *(1e-3 * abs(item) for item in items.values())])
            checklist.require(set(costs) == set(items), f"the cost items are {[*costs]}, not {[*items]}")
            for name in items.keys() & costs.keys():
                checklist.equal(f"cost item {name}", costs[name], items[name], scale)
            checklist.equal("the objective", total, expected, scale)
        if real := real_tables(tables):
            from gdpnet.networks.work_heat.real.check import check_real

            check_real(cast("WorkHeatCase", case), real, checklist)
    except KeyError as error:
        checklist.require(False, f"the design lacks {error}, or the case does")
    except (TypeError, ValueError, ArithmeticError, AttributeError, IndexError) as error:
        checklist.require(False, f"the design holds a value that makes no sense: {error}")
    return checklist


def describe(result: Result, case: Case) -> None:
    result.kind, result.changes, result.unit = case.kind, case.changes, case.objective_unit
    result.title, result.assumptions = case.title, case.assumptions


def attach_checked(result: Result, case: Case, design: Design, total: float) -> None:
    """A design that fails makes the result an error."""
    checklist = check_design(case, design.rows(), design.costs, total)
    result.max_violation = max(result.max_violation or 0.0, checklist.max_violation)
    result.checks = checklist.checks
    if checklist.passed:
        result.design, result.message = design, "; ".join(filter(None, (result.message, *design.notes)))
        design.written = case.written_units
        if checklist.entropy:
            design.add_exergy(checklist.entropy)
    else:
        result.status, result.verified, result.objective, result.gap = "error", False, None, None
        result.message = "the design failed the independent check: " + "; ".join(checklist.failures[:3])
