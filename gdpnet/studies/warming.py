"""Pay for imports and caches before the clock starts, so that the first solve of a process is no slower."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module

import pandas as pd

from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.kinds import KINDS
from gdpnet.solving.solver import Subject, solve
from transforms import Method
from transforms.comparison import warm_up_solvers
from transforms.interpreter.alarm import OutOfTime, alarm
from transforms.running.options import Options

_PARTS = ("model", "strengthen", "hints", "design", "check")
_BUILDING = (2.0, 10.0)
"""The least and the most seconds that an untimed build is waited for."""
_WARM: set[object] = set()


def warm_up(subject: Subject, method: Method, options: Options) -> None:
    """A case is built once in each process. Whatever fails here is left for the timed solve to report."""
    warm_up_solvers()
    case = subject if isinstance(subject, Case) else case_of(subject)
    if case is None:
        return
    with suppress(Exception, OutOfTime):
        if _is_first(case.kind):
            for part in _PARTS:
                import_module(f"{KINDS[case.kind]}.{part}")
            pd.DataFrame().to_dict()  # pandas imports this on first use, which is in reading a design
        if isinstance(case, HeatNetworkCase) and case.is_free:
            if _is_first("free") and solve(case, "search", time_limit=0.2, diagnose=False).interrupted:
                raise KeyboardInterrupt
            return
        if isinstance(case, HeatNetworkCase) and method.seeks_designs and options.hints:
            import_module(f"{KINDS[case.kind]}.free.staging")
        if case is subject and _is_first(hash(case.model_dump_json(warnings=False))):
            with alarm(min(max(options.time_limit / 4, _BUILDING[0]), _BUILDING[1])):
                case.build()


def _is_first(key: object) -> bool:
    first = key not in _WARM
    _WARM.add(key)
    return first
