"""Pay for imports and caches before the clock starts, so that the first solve of a process is no slower."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module

import pandas as pd

from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free import compiling
from gdpnet.networks.heat_network.hints import REDESIGNED
from gdpnet.networks.kinds import KINDS
from gdpnet.solving.free import FREE_METHODS
from gdpnet.solving.solver import Subject, load_real_fluids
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
        load_real_fluids(case)
        if isinstance(case, HeatNetworkCase) and case.is_free and method.name in FREE_METHODS:
            _load_kernel("solving")
            return
        is_built, case = case is not subject, case.as_modelled()
        is_helped = method.seeks_designs and options.hints and not options.limits_work
        if isinstance(case, HeatNetworkCase) and is_helped and case.choices()[0] >= REDESIGNED:
            _load_kernel("staging")
        if not is_built and _is_first(hash(case.model_dump_json(warnings=False))):
            with alarm(min(max(options.time_limit / 4, _BUILDING[0]), _BUILDING[1])):
                case.build()


def _load_kernel(user: str) -> None:
    """If the cache has it. Compiling would take longer than most time limits."""
    import_module(f"{KINDS['heat-network']}.free.{user}")
    compiling.load()


def _is_first(key: object) -> bool:
    first = key not in _WARM
    _WARM.add(key)
    return first
