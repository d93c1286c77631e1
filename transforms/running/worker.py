"""Run a task in a process of its own, so that a solver can be stopped, and can crash, without harm."""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import gc
import logging
import multiprocessing
import multiprocessing.util  # its exit handler is registered before ours, and so runs after it
import os
import signal
import sys
import types
import warnings
import weakref
from collections.abc import Callable, Iterator
from multiprocessing.process import BaseProcess
from typing import Any

import cloudpickle

from transforms.errors import Infeasible, Stopped, Unbounded, Unsupported
from transforms.interpreter.packing import pack
from transforms.model.hints import drop_hints
from transforms.model.problem import Problem
from transforms.rewriting.excluding import excluding
from transforms.rewriting.scaling import rescaled
from transforms.running.incumbent import SharedIncumbent
from transforms.running.log import SolverLog
from transforms.running.options import Options
from transforms.running.run import Run
from transforms.solvers import highs

Task = Callable[[Run], None]

START_METHOD = "fork" if sys.platform == "linux" else "spawn"

_STOPS = signal.SIGINT, signal.SIGTERM
_STARTED: weakref.WeakSet[BaseProcess] = weakref.WeakSet()


def context() -> Any:
    return multiprocessing.get_context(START_METHOD)


class Worker:
    """Its messages are those of `Run`, then one `("end", status, message)`."""

    def __init__(
        self, task: Task, problem: Problem, options: Options, deadline: float, shared: SharedIncumbent
    ) -> None:
        self.connection, sender = context().Pipe(duplex=False)
        job = (
            (task, problem)
            if START_METHOD == "fork"
            else pack((task, problem.model, problem is not problem.original), problem.model)
        )
        self.log = SolverLog(options) if options.logs else None
        arguments = (job, options, deadline, sender, shared, self.log and self.log.path)
        self._process = context().Process(target=_work, args=arguments, daemon=True)
        with free_to_start():
            self._process.start()
        sender.close()

    def receive(self) -> tuple[Any, ...]:
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            self._process.join(1)
            return "end", "error", f"the solver crashed ({cause_of_death(self._process)})"

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()
        if self.log:
            self.log.close()


def cause_of_death(process: BaseProcess) -> str:
    code = process.exitcode or 0
    return signal.Signals(-code).name if code < 0 else f"exit status {code}"


@contextlib.contextmanager
def free_to_start() -> Iterator[None]:
    """Let a pool's worker have children, and keep a spawned child from running the user's script again.

    The child hears no signal to stop until it has called `die_with_parent`.
    """
    others = multiprocessing.active_children()
    current, main = multiprocessing.current_process(), sys.modules["__main__"]
    daemon, current.daemon = current.daemon, False
    if START_METHOD == "spawn":
        sys.modules["__main__"] = types.ModuleType("__main__")
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS) if START_METHOD == "fork" else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # forking beside threads the child never uses
            yield
    finally:
        current.daemon, sys.modules["__main__"] = daemon, main
        _STARTED.update(child for child in multiprocessing.active_children() if child not in others)
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@atexit.register
def _kill_those_left() -> None:
    """At exit, multiprocessing would send them SIGTERM, and wait."""
    for child in multiprocessing.active_children():
        if child in _STARTED:
            child.kill()


def _work(
    job: Any, options: Options, deadline: float, sender: Any, shared: SharedIncumbent, log: str | None
) -> None:
    die_with_parent()
    _redirect(log or os.devnull)
    highs.forget_threads()
    gc.freeze()  # or each collection walks, and so copies, all that the parent holds
    status, message = None, ""
    try:
        if isinstance(job, bytes):
            task, model, scaled = cloudpickle.loads(job)
            job = task, rescaled(Problem(model)) if scaled else Problem(model)
        task, problem = job
        if not options.hints:
            drop_hints(problem.model)  # this process's own copy, which every task reads its hints from
        task(Run(excluding(problem, options.excluded), options, deadline, sender.send, shared))
    except Stopped:
        pass
    except Infeasible as error:
        status, message = "infeasible", str(error)
    except Unsupported as error:
        status, message = "unsupported", str(error)
    except Unbounded as error:
        status, message = "unbounded", str(error)
    except BaseException as error:  # a Rust panic is no Exception
        status, message = "error", f"{type(error).__name__}: {error}"
        if os.environ.get("GDPNET_DEBUG"):
            logging.exception("the method failed")
    sender.send(("end", status, message))


def die_with_parent() -> None:
    """And not before: a signal to the whole group is the parent's to answer, which wants the last design.

    Elsewhere than on Linux, an orphan ends at its next report or its time limit.
    """
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)
    if START_METHOD == "fork":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    if sys.platform == "linux":
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))


def _redirect(path: str) -> None:
    """Solvers write to the file descriptors themselves, past Python's streams."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    sys.stdout = sys.stderr = open(path, "a", buffering=1)  # noqa: SIM115 - open until the process ends
    for descriptor in (1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    if not os.environ.get("GDPNET_DEBUG"):
        logging.disable(logging.CRITICAL)
        warnings.simplefilter("ignore")
