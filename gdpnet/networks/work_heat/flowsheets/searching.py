"""Run the walks over flowsheets in two processes, and keep the best that they find."""

from __future__ import annotations

import ctypes
import gc
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import wait
from typing import Any

from scipy.linalg import cython_lapack

from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.flowsheets.walks import Find, Walks
from transforms.running.worker import cause_of_death, context, die_with_parent, free_to_start

_PROCESSES = 2
"""The same on any machine, so that a seed gives the same walks."""


@dataclass
class Found:
    finds: list[Find] = field(default_factory=list)
    late: bool = False
    """The deadline ended the search."""
    interrupted: bool = False
    failure: str = ""

    def cheapest(self, fitting: bool) -> list[Find]:
        """Those that the case's grid holds, or else all. The order does not depend on when they came."""
        finds = (find for find in self.finds if find.fits or not fitting)
        return sorted(finds, key=lambda find: (find.cost, find.size))


def search(
    case: WorkHeatCase, seed: int, deadline: float, effort: float, report: Callable[[Found], None]
) -> Found:
    """Each process stops at the deadline, after this `effort` in sizings, or once it has ceased to gain."""
    found, live, processes = Found(), {}, []
    try:
        for i in range(_PROCESSES):
            receiver, sender = context().Pipe(duplex=False)
            arguments = case, _PROCESSES * seed + i, effort, sender
            live[receiver] = context().Process(target=_work, args=arguments, daemon=True)
            with free_to_start():
                live[receiver].start()
            processes.append((receiver, live[receiver]))
            sender.close()
        while live and (left := deadline - time.monotonic()) > 0:
            ready: list[Any] = wait(list(live), min(left, 0.2))
            for receiver in ready:
                try:
                    message = receiver.recv()
                except (EOFError, OSError):
                    live[receiver].join(1)
                    message = f"it crashed ({cause_of_death(live[receiver])})"
                if isinstance(message, str):
                    found.failure = found.failure or message
                    del live[receiver]
                else:
                    found.finds += message
            report(found)
        found.late = bool(live)
    except KeyboardInterrupt:
        found.interrupted = True
    finally:
        for receiver, process in processes:
            process.kill()
            process.join()
            receiver.close()
    return found


def _work(case: WorkHeatCase, seed: int, effort: float, sender: Any) -> None:
    """It sends lists of finds, and at last a text: empty, or why it failed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()
    gc.freeze()
    _use_one_thread()
    try:
        walks = Walks(case, seed)
        for news in walks.steps():
            if news:
                sender.send(news)
            if walks.effort >= effort:
                break
    except Exception as error:
        sender.send(f"{type(error).__name__}: {error}")
    else:
        sender.send("")


def _use_one_thread() -> None:
    """On matrices this small, the threads of SciPy's OpenBLAS only spin, and take the other core."""
    for name in ("scipy_openblas_set_num_threads", "openblas_set_num_threads"):
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(cython_lapack.__file__), name)(1)
