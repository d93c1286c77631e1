"""Run many solves: one after another, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import cloudpickle

from gdpnet.errors import InputError
from gdpnet.networks.common.case import Case
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Subject, solve
from gdpnet.studies.journal import Journal, fingerprint
from gdpnet.studies.targets import name_of
from gdpnet.studies.warming import warm_up
from transforms import Method, Progress
from transforms.interpreter.packing import clone, pack
from transforms.methods.names import algorithm_of
from transforms.running import worker
from transforms.running.options import Option, Options
from transforms.running.result import OnProgress
from transforms.solving import require_model

Finished = Generator[tuple[int, Result], None, None]

_ONE_AT_A_TIME = threading.Lock()
"""Pyomo is not thread-safe, and a Dask worker may have several threads."""

_WIND_UP = getattr(signal, "SIGUSR1", None)
"""By this a study passes Ctrl-C on to its workers. They ignore Ctrl-C itself, so as to hear it once."""
_GRACE = 10.0
"""Seconds that they then get to hand in their best designs."""


@dataclass(frozen=True)
class Trial:
    subject: Subject
    method: Method
    options: Mapping[str, Option]
    """Those of `solve`."""
    label: str = ""
    """The `target` of its result, if not the subject's name."""
    varied: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        Options.among(self.options)
        if not isinstance(self.subject, Case):
            require_model(self.subject)

    @property
    def key(self) -> str:
        """In a journal. Two models of one algebra may differ in their hints, so their labels count."""
        is_told = isinstance(self.subject, Case) or (
            self.label in ("", name_of(self.subject)) and not self.varied
        )
        label = {} if is_told else {"label": (self.label, dict(self.varied))}
        return fingerprint(self.subject, self.method, {**self.options, **label})

    def warm_up(self) -> None:
        warm_up(self.subject, self.method, Options.among(self.options))

    def sign(self, result: Result) -> None:
        for one in (result, *result.alternatives):
            one.target, one.varied = self.label or name_of(self.subject), dict(self.varied)

    def run(self, progress: OnProgress | None = None) -> Result:
        self.warm_up()
        copy = self.subject if isinstance(self.subject, Case) else clone(self.subject)
        return solve(copy, self.method, progress=progress, **{"diagnose": False, **self.options})


def run_trials(
    trials: Sequence[Trial],
    *,
    jobs: int = 1,
    scheduler: Any = None,
    journal: str | os.PathLike[str] | None = None,
    progress: OnProgress | None = None,
) -> list[Result | None]:
    """A result for each trial, or None for one that Ctrl-C left undone."""
    if not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs must be a whole number from 1 up, not {jobs}")
    book = Journal(journal)
    keys = [trial.key if journal else "" for trial in trials]
    results = [book.find(key) for key in keys]
    for trial, saved in zip(trials, results, strict=True):
        if saved:  # the study that it comes from may have had other methods to tell it from
            saved.found_by = trial.method.name if saved.found_by == saved.method else saved.found_by
            saved.method = trial.method.name
            trial.sign(saved)
    waiting = {i: trial for i, trial in enumerate(trials) if results[i] is None}
    here = scheduler is None and (jobs == 1 or len(waiting) < 2)
    source = (
        _here(waiting, progress)
        if here
        else _pooled(waiting, jobs)
        if scheduler is None
        else _dask(waiting, scheduler)
    )
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(source):
        for i, result in source:
            trials[i].sign(result)
            results[i] = result
            book.add(keys[i], result)
            if result.interrupted and (here or scheduler is not None):
                break
            if progress and not here:
                label = (
                    f"{len(trials) - results.count(None)}/{len(trials)} {result.build_label} {result.method}"
                )
                progress(Progress(label, result.seconds, result.objective, result.bound, result.gap))
    return results


def _here(trials: Mapping[int, Trial], progress: OnProgress | None) -> Finished:
    for i, trial in trials.items():
        yield i, trial.run(progress)


def _run_packed(packed: bytes) -> Result:
    with _ONE_AT_A_TIME:
        return cloudpickle.loads(packed).run()


def _packed(trial: Trial) -> bytes:
    return pack(trial, None if isinstance(trial.subject, Case) else trial.subject)


def _lost(trial: Trial, cause: str) -> Result:
    """A worker that fails or is lost costs its own row."""
    case = trial.subject if isinstance(trial.subject, Case) else None
    return Result(
        trial.method.name,
        "error",
        message=f"the worker failed: {cause}",
        algorithm=algorithm_of(trial.method),
        changes=case.changes if case else {},
        seed=trial.options.get("seed", 0),
    )


def _pooled(trials: Mapping[int, Trial], jobs: int) -> Finished:
    """Each solve has a process of its own, since one death would break a shared pool."""
    waiting = list(trials)
    running: dict[Connection, tuple[int, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                i = waiting.pop(0)
                if worker.START_METHOD == "fork":  # once here serves every worker
                    trials[i].warm_up()
                receiver, sender = worker.context().Pipe(duplex=False)
                process = worker.context().Process(target=_work, args=(_packed(trials[i]), sender))
                with worker.free_to_start():
                    process.start()
                sender.close()
                running[receiver] = i, process
            for receiver, (i, process) in list(running.items()):
                if wait([receiver], 0.02 / len(running)) or not process.is_alive():
                    del running[receiver]
                    yield i, _received(receiver, process, trials[i])
    except KeyboardInterrupt:
        yield from _wound_up(running, trials)
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _wound_up(running: Mapping[Connection, tuple[int, BaseProcess]], trials: Mapping[int, Trial]) -> Finished:
    """What the running solves have found so far. One that has nothing to hand in stays undone."""
    if _WIND_UP is None:
        return
    for _, process in running.values():
        if process.pid and process.is_alive():
            os.kill(process.pid, _WIND_UP)
    deadline = time.monotonic() + _GRACE
    for receiver, (i, process) in running.items():
        if wait([receiver], max(deadline - time.monotonic(), 0)):
            result = _received(receiver, process, trials[i])
            if result.objective is not None or result.status == "infeasible":
                yield i, result


def _received(receiver: Connection, process: BaseProcess, trial: Trial) -> Result:
    answer: Result | str | None = None
    with receiver, contextlib.suppress(EOFError, OSError):
        answer = receiver.recv() if receiver.poll() else None
    process.join(1)
    if process.is_alive():
        process.kill()
    return answer if isinstance(answer, Result) else _lost(trial, answer or worker.cause_of_death(process))


def _work(packed: bytes, sender: Connection) -> None:
    worker.die_with_parent()
    answer: Result | str
    with contextlib.suppress(KeyboardInterrupt):
        if _WIND_UP:
            signal.signal(_WIND_UP, signal.default_int_handler)
        try:
            answer = cloudpickle.loads(packed).run()
        except Exception as error:
            answer = f"{type(error).__name__}: {error}"
        if _WIND_UP:
            signal.signal(_WIND_UP, signal.SIG_IGN)
        try:
            sender.send(answer)
        except Exception as error:
            sender.send(f"{type(error).__name__}: {error}")


def _dask(trials: Mapping[int, Trial], scheduler: Any) -> Finished:
    """`scheduler` is an address, a cluster or a client."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install gdpnet with the extra [dask]") from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(client, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
        futures = {client.submit(_run_packed, _packed(t), pure=False): i for i, t in trials.items()}
        stack.callback(client.cancel, list(futures))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = _lost(trials[futures[future]], f"{type(error).__name__}: {error}")
            yield futures[future], result
