"""Pyomo's solver interfaces: what each takes, what it proves, and how it is told its limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from transforms.algebra.program import Program, Row
from transforms.model.convexity import row_is_convex
from transforms.solvers import claims, highs, scip

NOTHING, LINEAR, QUADRATIC, NONLINEAR = -1.0, 1.0, 2.0, math.inf
"""The highest degree of a program's rows and objective."""


@dataclass(frozen=True)
class Interface:
    """The defaults are those of an unknown solver: it is given anything, and never believed."""

    takes: float = NONLINEAR
    integers: bool = True
    convex_only: bool = False
    lacks: tuple[str, ...] = ()
    """Functions that it does not have. `abs` is rewritten, and any other is refused."""
    wider: str | None = None
    """Another interface of the same solver, for the programs that this one does not take."""
    proves: float = NOTHING
    bound: claims.Reader = claims.dual_bound
    ending: Callable[[Any, Any], Any] = claims.reported_ending
    time: str | Callable[[Any], str] | None = None
    """Its option for seconds, which may depend on the solver. Without one, Pyomo is given `timelimit`."""
    whole_seconds: bool = False
    gap: str | None = None
    """Its option for the relative gap."""
    always: Mapping[str, Any] = field(default_factory=dict)
    cautious: Mapping[str, Any] = field(default_factory=dict)
    """The options that turn its risky reductions off."""
    safe: Callable[[Program, float, bool], Mapping[str, Any]] | None = None
    """Options that depend on the program, the tolerance and whether to be cautious."""
    validate: Callable[[Mapping[str, Any]], None] | None = None
    statements: bool = False
    """Its options are written as GAMS statements."""
    factory: str | None = None
    """Pyomo's name for it, where that differs."""

    def misfit(self, program: Program) -> str | None:
        """Why it does not take this reduced program."""
        if program.switches:
            return "takes no indicator constraints"
        if not self.integers and any(program.integer[column] for column in program.used_columns()):
            return "takes no integer variables, and this model has some"
        if degree(program) > self.takes:
            kinds = "linear" if self.takes == LINEAR else "linear and quadratic"
            found = "quadratic" if degree(program) == QUADRATIC else "nonlinear"
            return f"takes {kinds} models only, and this one is {found}"
        rows = (Row(program.objective, -math.inf, 0.0), *program.rows)
        if self.convex_only and not all(row_is_convex(row, program.lower, program.upper) for row in rows):
            return "takes convex models only, and this one is not shown convex"
        used = {op for row in rows for _, op, _, _ in row.body.all_terms()}
        return next((f"has no function {op}" for op in self.lacks if op in used - {"abs"}), None)


def degree(program: Program) -> float:
    return max(form.degree for form in (program.objective, *(row.body for row in program.rows)))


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
_SCIP = replace(
    _GLOBAL,
    lacks=("abs",),
    time="limits/time",
    gap="limits/gap",
    safe=scip.safe_settings,
    validate=scip.validate,
)
_SCIP_EXECUTABLE = replace(
    _SCIP, lacks=(), bound=claims.scip_log_bound, ending=claims.scip_log_ending, factory="scip"
)
_HIGHS = replace(
    _MILP, time="time_limit", gap="mip_rel_gap", cautious={"presolve": "off"}, validate=highs.validate
)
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
    **dict.fromkeys(("ipopt", "ipopt_v2"), replace(_LOCAL, time=_ipopt_clock)),
    "appsi_ipopt": replace(_LOCAL, time=_ipopt_clock, factory="ipopt"),  # its own writer has no tanh
    "cyipopt": replace(_LOCAL, time="max_cpu_time"),
    "conopt": replace(_LOCAL, time="maxftime"),
    "knitroampl": Interface(time="maxtime_real", gap="mip_opt_gap_rel"),
    "knitro_direct": Interface(gap="mip_opt_gap_rel"),
    "bonmin": Interface(time="bonmin.time_limit", gap="bonmin.allowable_fraction_gap"),
    "gams": replace(_GAMS, statements=True),
    "gams_v2": _GAMS,
}


def interface(name: str) -> Interface:
    return INTERFACES.get(name, Interface())
