"""Check a design against its case, from the tables alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.real import real_tables
from gdpnet.networks.kinds import Kind
from gdpnet.solving.claims import check_claims
from gdpnet.solving.deriving import Watched, check_derived
from transforms.running.result import relative_gap

if TYPE_CHECKING:
    from gdpnet.networks.work_heat.case import WorkHeatCase
    from gdpnet.solving.result import Result


def check(case: Case, result: Result | Mapping[str, Any]) -> Checklist:
    """Recompute the balances, limits, cost and derived tables of a result, or of one read from JSON.

    Its status, bound and gap must agree. The checklist's `notes` say what was left unchecked.
    """
    saved = result if isinstance(result, Mapping) else result.to_dict()
    if not saved.get("tables"):
        raise InputError(f"the result holds no design: its status is {saved.get('status')!r}")
    if saved.get("kind", case.kind) != case.kind:
        raise InputError(f"the result is of kind {saved['kind']!r}, and the case of kind {case.kind!r}")
    tables, costs, total = saved["tables"], saved.get("costs", {}), saved.get("objective")
    checklist = check_design(case, watched := Watched(tables), costs, total)
    if not checklist.passed:
        _explain(case, saved, checklist)
    elif case.changes != saved.get("changes", case.changes):
        checklist.notes.append(
            "the case was changed, so the tables that follow from it were not derived again"
        )
    else:
        with _reporting_nonsense(checklist):
            covered = watched.read | check_derived(case, tables, costs, checklist)
            if rest := [name for name in tables if name not in covered and tables[name]]:
                checklist.notes.append(f"these tables were not checked: {', '.join(rest)}")
    check_claims(saved, checklist)
    return checklist


def _explain(case: Case, saved: Mapping[str, Any], checklist: Checklist) -> None:
    """Say so if the design fails only by a rule that came after it. The second law is one of those."""
    if "exergy" in saved["tables"]:  # it has been written ever since
        return
    rules = {**Kind(case.kind).corrections(case), "every unit must now obey the second law": case}
    for rule, before in rules.items():
        earlier = check_design(before, saved["tables"], saved.get("costs", {}), saved.get("objective"))
        if all(failure.startswith("the entropy made by") for failure in earlier.failures):
            checklist.notes.append(
                "the design meets the rules of the release that saved it, but one has been corrected since: "
                f"{rule}. Solve the case again"
            )
            return


@contextmanager
def _reporting_nonsense(checklist: Checklist) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        checklist.require(False, f"the design lacks {error}, or the case does")
    except (TypeError, ValueError, ArithmeticError, AttributeError, IndexError) as error:
        checklist.require(False, f"the design holds a value that makes no sense: {error}")


def check_design(case: Case, tables: Tables, costs: Mapping[str, float], total: Any) -> Checklist:
    checklist = Checklist()
    with _reporting_nonsense(checklist):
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
        result.design = design
        result.add_notes(*design.notes)
        design.written = case.written_units
        if result.gap and result.objective is not None and result.bound is not None:
            # Reading a design drops idle equipment, which may lower the objective.
            levels = result.sign * result.objective, result.sign * result.bound
            result.gap = min(result.gap, relative_gap(*levels, slack=1e-12))
        if checklist.entropy:
            design.add_exergy(checklist.entropy)
    else:
        result.status, result.verified, result.objective, result.gap = "error", False, None, None
        result.message = "the design failed the independent check: " + "; ".join(checklist.failures[:3])
