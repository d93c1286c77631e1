"""Which solver takes which kind of program, and with which options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from transforms.algebra.program import Program
from transforms.errors import Unsupported
from transforms.solvers import highs, local, named, scip
from transforms.solvers.budget import Budget
from transforms.solvers.interfaces import LINEAR, interface
from transforms.solvers.outcome import Outcome

DEFAULTS = {"minlp": "scip", "mip": "highs", "nlp": "pounce"}
_OWN = {"minlp": ("scip", "highs"), "mip": ("highs", "scip"), "nlp": ("pounce",)}
_VALIDATORS = {"scip": scip.validate, "highs": highs.validate}

Settings = Mapping[str, Any]
"""A solver's own options."""
Names = str | Mapping[str, str] | None


@dataclass(frozen=True)
class Solvers:
    """`minlp` takes reformulations and global subproblems, `mip` linear masters, and `nlp` local solves."""

    names: Mapping[str, str] = field(default_factory=DEFAULTS.copy)
    settings: Mapping[str, Settings] = field(default_factory=dict)

    @classmethod
    def chosen(cls, solver: Names = None, options: Settings | None = None) -> Solvers:
        """A bare name or option is that of `minlp`. Another role's option is written `mip:presolve`."""
        given = {"minlp": solver} if isinstance(solver, str) else dict(solver or {})
        settings: dict[str, dict[str, Any]] = {}
        for key, value in (options or {}).items():
            role, _, option = key.rpartition(":")
            settings.setdefault(role or "minlp", {})[option] = value
        names = DEFAULTS | {role: name.strip().lower() for role, name in given.items()}
        for role in (*given, *settings):
            if role not in DEFAULTS:
                raise ValueError(f"unknown solver role '{role}': choose from {', '.join(DEFAULTS)}")
            name = names[role]
            if name in DEFAULTS.values() and name not in _OWN[role]:
                raise ValueError(f"{name} cannot be the {role} solver")
            if name in _VALIDATORS:
                _VALIDATORS[name](settings.get(role, {}))
            elif name not in DEFAULTS.values():
                named.validate(name, settings.get(role, {}))
                if role == "mip" and not interface(name).integers:
                    raise ValueError(f"{name} cannot be the mip solver: it takes no integer variables")
                if role == "nlp" and interface(name).takes == LINEAR:
                    raise ValueError(f"{name} cannot be the nlp solver: it takes linear models only")
        return cls(names, settings)

    def globally(
        self, role: str, program: Program, budget: Budget | float, gap: float, **options: Any
    ) -> Outcome:
        """The options are those of `scip.solve`. HiGHS takes the seed and `hasty`.

        Every solver takes `cautious`, which turns its risky reductions off. `nodes` is an effort that only
        SCIP is held to, and a `node_limit` is a promise, which a named solver refuses.
        """
        name, settings = self.names[role], self.settings.get(role, {})
        hasty, node_limit = options.pop("hasty", False), options.pop("node_limit", None)
        if name == "scip":
            options |= {"nodes": node_limit} if node_limit else {}
            return scip.solve(program, budget, gap, settings=settings, **options)
        cautious, tee = options.get("cautious", False), options.get("tee", False)
        if name != "highs":
            if node_limit:
                raise Unsupported(
                    f"Pyomo gives no count of the nodes of '{name}': set its own limit as a solver option"
                )
            tolerance = options.get("tolerance", 1e-6)
            return named.solve(
                name, program, budget, settings, gap=gap, tolerance=tolerance, cautious=cautious, tee=tee
            )
        if not program.is_linear:
            raise Unsupported(
                "HiGHS takes linear models only, and this one is nonlinear: use the default solver"
            )
        if cautious:
            settings = {**settings, **interface(name).cautious}
        watching = {key: options[key] for key in ("on_point", "on_progress", "tee") if key in options}
        return highs.solve(
            program,
            budget,
            gap,
            seed=options.get("seed", 0),
            hasty=hasty,
            settings=settings,
            nodes=node_limit,
            **watching,
        )

    def locally(
        self, program: Program, start: Sequence[float], budget: Budget | float, **options: Any
    ) -> Outcome:
        """The options are those of `local.solve`, and other solvers take `tee` alone."""
        name, settings = self.names["nlp"], self.settings.get("nlp", {})
        if name == "pounce":
            return local.solve(program, start, budget, **{**options, **settings})
        return named.solve(name, program, budget, settings, start, tee=options.get("tee", False))
