"""Pyomo's solver interfaces: what each takes, what it proves, and how it is told its limits."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from transforms.algebra.program import Program
from transforms.errors import Unsupported
from transforms.solvers import claims
from transforms.solvers.highs import HIGHS
from transforms.solvers.scip import SCIP
from transforms.solvers.solver import LINEAR, NONLINEAR, QUADRATIC, Request, Settings, Solver, merged, plain

_LONGEST = 1e6
_STOPS_EARLY = re.compile("gap|ratio|allow|cutoff|^inc|objdiff", re.IGNORECASE)


@dataclass(frozen=True)
class Interface(Solver):
    """A solver as Pyomo has it. One with no option for the time is given Pyomo's `timelimit`."""

    wider: str | None = None
    """Another interface of the same solver, for the programs that this one does not take."""
    bound: claims.Reader = claims.dual_bound
    ending: Callable[[Any, Any], Any] = claims.reported_ending
    clock: Callable[[Any], str] | None = None
    """Its option for seconds, where that depends on the installed version."""
    whole_seconds: bool = False
    statements: bool = False
    """Its options are written as GAMS statements."""
    factory: str | None = None
    """Pyomo's name for it, where that differs."""

    def limits(
        self, solver: Any, program: Program, seconds: float, request: Request
    ) -> tuple[dict[str, Any], float, float | None]:
        """The keywords for Pyomo's `solve`, and the seconds and the gap that they give the solver.

        A user's option cannot lengthen the time. If one may end the solve sooner, the gap is not known.
        """
        clock = self.clock(solver) if self.clock else self.time
        seconds = min(max(seconds, 0.05), _LONGEST)
        own = {clock: seconds} if clock else {}
        if self.gap and request.gap is not None and self.bound is claims.within_gap:
            own[self.gap] = request.gap / 2  # a bound inferred from the gap must close it after rounding
        options = self.options(program, request, own)
        seconds = min(seconds, _number(options, clock))
        if self.whole_seconds or not clock:
            seconds = max(math.floor(seconds + 0.25), 1)
        keywords: dict[str, Any] = {} if clock else {"timelimit": seconds}
        keywords |= {"tee": True} if request.tee else {}
        options = merged(options, {clock: seconds} if clock else {})
        if self.statements:
            keywords["add_options"] = [f"option {key}={value};" for key, value in options.items()]
        else:
            keywords["options"] = options
        gap = _number(options, self.gap)
        others = (key for key in request.settings or () if plain(key) != plain(self.gap or ""))
        known = gap < math.inf and not any(map(_STOPS_EARLY.search, others))
        return keywords, seconds, gap if known else None


def _number(options: Settings, option: str | None) -> float:
    given = (value for key, value in options.items() if option and plain(key) == plain(option))
    value = next(given, math.inf)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise Unsupported(f"the solver's option '{option}' must be a number, not {value!r}") from None


def _ipopt_clock(solver: Any) -> str:
    """On a busy machine the processor's time lags, but the wall clock is new in Ipopt 3.14."""
    return "max_wall_time" if tuple(solver.version() or ()) >= (3, 14) else "max_cpu_time"


_MILP = Interface(takes=LINEAR, proves=LINEAR, bound=claims.tree_bound)
_CONVEX = replace(_MILP, takes=QUADRATIC, convex_only=True)
_GLOBAL = Interface(proves=NONLINEAR)
_LOCAL = Interface(integers=False)

_GUROBI = replace(
    _GLOBAL,
    time="TimeLimit",
    gap="MIPGap",
    always={"NonConvex": 2},
    cautious={"Presolve": 0, "DualReductions": 0},
)
_GUROBI_QUADRATIC = replace(_GUROBI, takes=QUADRATIC, wider="gurobi_direct_minlp")
_SCIP = replace(_GLOBAL, lacks=("abs",), time=SCIP.time, gap=SCIP.gap, safe=SCIP.safe, validate=SCIP.validate)
_SCIP_EXECUTABLE = replace(
    _SCIP, lacks=(), bound=claims.scip_log_bound, ending=claims.scip_log_ending, factory="scip"
)
_HIGHS = replace(_MILP, time=HIGHS.time, gap=HIGHS.gap, cautious=HIGHS.cautious, validate=HIGHS.validate)
_CPLEX = replace(
    _CONVEX, time="timelimit", gap="mip_tolerances_mipgap", cautious={"preprocessing_presolve": 0}
)
_XPRESS = replace(
    _CONVEX,
    time="timelimit",
    gap="miprelstop",
    always={"miprelcutoff": 0.0, "mipaddcutoff": 0.0},  # or it prunes nodes that are slightly better
    cautious={"presolve": 0},
)
_CBC = replace(
    _MILP,
    bound=claims.within_gap,
    time="sec",
    gap="ratio",
    always={"timeMode": "elapsed", "increment": 1e-9},  # by default it prunes nodes that are 1e-5 better
    cautious={"presolve": "off", "preprocess": "off"},
)
_MOSEK = replace(_CONVEX, time="dparam.optimizer_max_time", gap="dparam.mio_tol_rel_gap")
_COPT = replace(_CONVEX, time="TimeLimit", gap="RelGap", cautious={"Presolve": 0})
_GAMS = Interface(time="reslim", gap="optcr", whole_seconds=True)  # its answer may be a local solver's

INTERFACES: dict[str, Interface] = {
    **dict.fromkeys(("gurobi", "gurobi_persistent_v2", "appsi_gurobi"), _GUROBI_QUADRATIC),
    **dict.fromkeys(
        ("gurobi_direct", "gurobi_persistent"), replace(_GUROBI_QUADRATIC, bound=claims.gurobi_bound)
    ),
    "gurobi_direct_v2": replace(_GUROBI_QUADRATIC, takes=LINEAR),
    "gurobi_direct_minlp": replace(_GUROBI, lacks=("abs",)),
    **dict.fromkeys(("scip_direct", "scip_persistent"), _SCIP),
    **dict.fromkeys(("scip", "scip_ampl"), _SCIP_EXECUTABLE),
    "baron": replace(_GLOBAL, lacks=("sin", "cos"), ending=claims.baron_ending, time="MaxTime", gap="EpsR"),
    "appsi_maingo": replace(_GLOBAL, time="maxTime", gap="epsilonR"),
    **dict.fromkeys(("highs", "appsi_highs"), _HIGHS),
    "cplex": replace(_CPLEX, bound=claims.within_gap, cautious={"preprocessing_presolve": "n"}),
    **dict.fromkeys(("cplex_direct", "cplex_persistent", "appsi_cplex"), _CPLEX),
    **dict.fromkeys(
        ("xpress", "xpress_direct", "xpress_persistent"),
        replace(_XPRESS, ending=claims.xpress_ending, wider="xpress_direct_v2"),
    ),
    **dict.fromkeys(
        ("xpress_direct_v2", "xpress_persistent_v2"), replace(_XPRESS, takes=NONLINEAR, convex_only=False)
    ),
    **dict.fromkeys(("mosek", "mosek_direct", "mosek_persistent"), _MOSEK),
    **dict.fromkeys(("copt_direct", "copt_persistent"), _COPT),
    "cbc": _CBC,
    "appsi_cbc": replace(_CBC, factory="cbc"),  # its own reader drops the incumbent of a stopped solve
    "glpk": replace(
        _MILP,
        bound=claims.glpk_bound,
        ending=claims.glpk_ending,
        time="tmlim",
        whole_seconds=True,
        gap="mipgap",
        cautious={"nopresol": "", "nointopt": ""},
    ),
    "cuopt": Interface(takes=LINEAR, time="time_limit", gap="mip_relative_gap"),
    "sas": Interface(takes=LINEAR, time="maxtime"),
    **dict.fromkeys(("ipopt", "ipopt_v2"), replace(_LOCAL, clock=_ipopt_clock)),
    "appsi_ipopt": replace(_LOCAL, clock=_ipopt_clock, factory="ipopt"),  # its own writer has no tanh
    "cyipopt": replace(_LOCAL, time="max_cpu_time"),
    "conopt": replace(_LOCAL, time="maxftime"),
    "knitroampl": Interface(time="maxtime_real", gap="mip_opt_gap_rel"),
    "knitro_direct": Interface(gap="mip_opt_gap_rel"),
    "bonmin": Interface(time="bonmin.time_limit", gap="bonmin.allowable_fraction_gap"),
    "gams": replace(_GAMS, statements=True),
    "gams_v2": _GAMS,
}
