"""SCIP: global solutions of mixed-integer nonlinear programs."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import pyscipopt
from pyomo.common.tee import capture_output
from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, SCIP_RESULT

from transforms.algebra.hazards import defined_throughout
from transforms.algebra.program import Point, Program
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.domains import with_domains
from transforms.solvers.preparing.lowering import Lowered
from transforms.solvers.preparing.perspectives import with_bounded_quotients
from transforms.solvers.solver import NONLINEAR, Request, Solver, curved

_TICK = 0.1
_EVENTS_A_TICK = 50
_CHEAP_NODES = {"propagating/obbt/freq": -1, "heuristics/mpec/freq": -1}
_EARLY_BRANCHING = {
    "separating/maxrounds": 1,
    "constraints/nonlinear/maxproprounds": 2,
    "constraints/nonlinear/tightenlpfeastol": False,
    "constraints/nonlinear/branching/mixfractional": 0.0,
}
_NO_DUAL_REDUCTIONS = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
}
"""Each of these drops feasible points, on the argument that an equal or better one is left."""
_CAUTIOUS = {
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "propagating/obbt/freq": -1,
    "conflict/enable": False,
}
_BEST_FIRST = {"nodeselection/bfs/stdpriority": 1_000_000, "nodeselection/bfs/maxplungedepth": 0}


class Scip(Solver):
    def run(self, program: Program, request: Request) -> Outcome:
        stated = program
        if not _is_polynomial(program):
            stated = with_domains(with_bounded_quotients(program), invert_roots=request.cautious)
        lowered = Lowered(stated)
        model, variables = _build(lowered.program)
        model.hideOutput(not request.tee)
        for column in lowered.whole:
            model.markDoNotAggrVar(variables[column])
            model.markDoNotMultaggrVar(variables[column])
        variables = {column: x for column, x in variables.items() if column < len(program.lower)}
        if not request.heuristics:
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        if request.cheap_nodes:
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        nodes = request.budget.nodes(request.node_limit or request.nodes)
        own = {"limits/totalnodes": -1 if nodes is None else nodes}
        own["randomization/randomseedshift"] = request.seed
        model.setParams(self.options(program, request, own))
        for column, priority in (request.priorities or {}).items():
            if column in variables:
                model.chgVarBranchPriority(variables[column], priority)
        rest = program.clip()

        def point_of(solution: Any) -> Point:
            point = list(rest)
            for column, variable in variables.items():
                point[column] = model.getSolVal(solution, variable)
            return program.clip(point)

        watcher = _Watcher(request, point_of)
        model.includeEventhdlr(watcher, "watcher", "reports points and bounds")
        if refute := request.refute:
            settled = {column: x for column, x in enumerate(rest) if column not in variables}
            _Refuter(model, variables, lambda: refute(point_of(None)), settled, watcher)
        watcher.lower_limit()
        try:
            model.optimize()
        except Exception:  # PySCIPOpt has no narrower class for an LP that SCIP could not solve
            return Outcome(doubtful=True)
        finally:
            watcher.on_point = watcher.on_progress = None  # freeing the model fires late events
        if watcher.error:
            raise watcher.error
        status, nodes = model.getStatus(), int(model.getNTotalNodes())
        if status in ("unbounded", "inforunbd"):
            return Outcome(unbounded=True)
        if status == "infeasible":
            return Outcome(bound=watcher.limit, finished=True, nodes=nodes, root_bound=watcher.root_bound())
        outcome = Outcome(bound=watcher.bound(), finished=status in ("optimal", "gaplimit"), nodes=nodes)
        outcome.root_bound = watcher.root_bound()
        if model.getNSols():
            best = model.getBestSol()
            outcome.point, outcome.objective = point_of(best), model.getSolObjVal(best)
        return outcome


def safe_settings(program: Program, tolerance: float = 1e-6, cautious: bool = False) -> dict[str, Any]:
    """What keeps SCIP from losing an optimum of this program. `cautious` leaves it hardly any reduction."""
    settings: dict[str, Any] = {
        "nlhdlr/perspective/enabled": False,  # unsafe on the hull's own perspectives
        # Its propagation has called feasible mixing balances infeasible. It does nothing else by default.
        "nlhdlr/quadratic/enabled": False,
        "numerics/feastol": tolerance,
        # At the default of 1e-9, rounding in propagation has ruled out designs that meet a row exactly.
        "constraints/nonlinear/conssiderelaxamount": tolerance,
    }
    is_plain = _is_polynomial(program)
    if not is_plain and _needs_room(program):
        settings["constraints/nonlinear/varboundrelax"] = "b"
    if cautious or not (is_plain or _is_smooth(program)):
        settings |= _NO_DUAL_REDUCTIONS
    return settings | (_CAUTIOUS if cautious else {})


def _is_polynomial(program: Program) -> bool:
    """Then it has no quotient, root, domain or `exp` to look for."""
    return all(expr.degree < NONLINEAR for expr in curved(program))


def _needs_room(program: Program) -> bool:
    """Whether whole-number bounds too must be relaxed for rounding, as they must under `exp` of a sum.

    Where a root may be taken of zero, that slows the last nodes a hundredfold, so it is not done there.
    """
    terms = [term for expr in curved(program) for term in expr.all_terms()]
    roots = (a for _, op, a, b in terms if op == "^" and b is not None and b.constant % 1)
    has_sum = any(op == "exp" and len(a.linear) + len(a.terms) > 1 for _, op, a, _ in terms)
    return has_sum and all(a.range(program.lower, program.upper)[0] > 0 for a in roots)


def _is_smooth(program: Program) -> bool:
    """Whether every function is defined throughout the box. Dual reductions take no account of a domain."""
    box = program.lower, program.upper
    return all(defined_throughout(expr, *box, entropy=False) for expr in curved(program))


def validate(settings: Mapping[str, Any]) -> None:
    model = pyscipopt.Model()
    known = model.getParams()
    for name, value in settings.items():
        if name not in known:
            raise ValueError(f"SCIP has no option '{name}'")
        try:
            with capture_output(capture_fd=True):
                model.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise ValueError(f"SCIP's option '{name}' cannot be {value!r}") from None


SCIP = Scip(
    "scip",
    ("minlp", "mip"),
    indicators=True,
    proves=NONLINEAR,
    reports=True,
    time="limits/time",
    gap="limits/gap",
    always={"misc/catchctrlc": False},
    modes={"cheap_nodes": _CHEAP_NODES, "early_branching": _EARLY_BRANCHING, "best_first": _BEST_FIRST},
    safe=safe_settings,
    validate=validate,
)
solve = SCIP.solve


def _build(program: Program) -> tuple[Any, dict[int, Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    variables = {}
    for column in program.used_columns():
        low, high = program.lower[column], program.upper[column]
        kind = "C" if not program.integer[column] else "B" if (low, high) == (0, 1) else "I"
        variables[column] = model.addVar(vtype=kind, lb=_finite(low), ub=_finite(high))
    for row in program.rows:
        body = row.body.emit(variables, _sum, pyscipopt)
        model.addCons(pyscipopt.ExprCons(body, lhs=_finite(row.lower), rhs=_finite(row.upper)))
    for column, switch in program.switches.items():
        if program.lower[switch] == 1:
            model.addCons(variables[column] <= 0)
        elif program.upper[switch] == 1:
            model.addConsIndicator(variables[column] <= 0, variables[switch])
    objective = program.objective.emit(variables, _sum, pyscipopt)
    if program.objective.terms:  # SCIP's objective must be linear
        level = model.addVar(lb=None)
        model.addCons(objective - level <= 0)
        objective = level
    model.setObjective(objective)
    return model, variables


def _sum(parts: Any) -> Any:
    polynomial = pyscipopt.quicksum(part for part in parts if isinstance(part, pyscipopt.Expr))
    return sum((part for part in parts if not isinstance(part, pyscipopt.Expr)), polynomial)


def _finite(end: float) -> float | None:
    return end if math.isfinite(end) else None


class _Watcher(pyscipopt.Eventhdlr):
    def __init__(self, request: Request, point_of: Callable[[Any], Point]) -> None:
        self.on_point, self.on_progress = request.on_point, request.on_progress
        self.on_relaxed, self.cutoff, self.point_of = request.on_relaxed, request.cutoff_now, point_of
        self.limit = math.inf
        self.error: Exception | None = None
        self.clock: Callable[[], float] = time.monotonic
        if request.steady or request.budget.work is not None:
            self.clock = itertools.count(step=_TICK / _EVENTS_A_TICK).__next__
        self.next_tick = 0.0

    def bound(self) -> float:
        bound = self.model.getDualbound()
        return min(math.copysign(math.inf, bound) if self.model.isInfinity(abs(bound)) else bound, self.limit)

    def root_bound(self) -> float:
        root = self.model.getDualboundRoot() if self.model.getNTotalNodes() > 1 else math.inf
        return min(math.copysign(math.inf, root) if self.model.isInfinity(abs(root)) else root, self.bound())

    def lower_limit(self) -> None:
        if (cutoff := self.cutoff()) < self.limit:
            self.limit = cutoff
            self.model.setObjlimit(cutoff)

    def eventinit(self) -> None:
        for event in ("BESTSOLFOUND", "NODESOLVED", "FIRSTLPSOLVED", "LPSOLVED", "DUALBOUNDIMPROVED"):
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, event), self)

    def eventexec(self, event: Any) -> None:
        try:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                if self.on_point:
                    self.on_point(self.point_of(self.model.getBestSol()))
                self.next_tick = 0.0
            elif self.on_progress and self.model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                solved = event.getType() in (SCIP_EVENTTYPE.FIRSTLPSOLVED, SCIP_EVENTTYPE.LPSOLVED)
                if solved and self.on_relaxed and self.model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
                    self.on_relaxed(lambda: self.point_of(None))
                # The bound also rises while SCIP prunes its tree. Pruning again from there frees nodes twice.
                if event.getType() != SCIP_EVENTTYPE.DUALBOUNDIMPROVED:
                    self.lower_limit()
                if (now := self.clock()) >= self.next_tick:
                    self.next_tick = now + _TICK
                    if self.on_progress(self.bound(), self.model.getNTotalNodes()):
                        self.model.interruptSolve()
        except Exception as error:  # an exception cannot cross SCIP's C frames
            self.error = error
            self.model.interruptSolve()


class _Refuter(pyscipopt.Conshdlr):
    """It comes before SCIP's own handlers, so that SCIP never branches on a continuous column."""

    def __init__(
        self, model: Any, variables: dict[int, Any], refute: Any, settled: Any, watcher: _Watcher
    ) -> None:
        self.variables, self.refute, self.settled, self.watcher = variables, refute, settled, watcher
        model.includeConshdlr(self, "refuter", "", enfopriority=1000, chckpriority=1000, needscons=False)
        # If presolve left no column, SCIP would only ask for the check, and take its "no" for infeasibility.
        model.addVar(ub=1.0)
        # These would drop points that only look as good as others while the rows to come are unknown.
        model.setParams(_NO_DUAL_REDUCTIONS)

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE} if self.model.getNLPBranchCands() else self.consenfops()

    def consenfops(self, *_: Any) -> dict[str, Any]:
        try:
            row = self.refute()
            body = row.body.restrict(self.settled).emit(self.variables, _sum, pyscipopt)
            self.model.addCons(pyscipopt.Expr() + body >= row.lower)
        except Exception as error:
            self.watcher.error = error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.CONSADDED}

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        pass
