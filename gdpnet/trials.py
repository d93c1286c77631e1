"""Run many solves: one after another, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any

import cloudpickle

from gdpnet.case import Case
from gdpnet.errors import InputError
from gdpnet.journal import Journal, fingerprint
from gdpnet.result import Result
from gdpnet.solving import solve
from transforms import Method, Progress, worker
from transforms.run import Options
from transforms.solvers.selection import Solvers
from transforms.solving import OnProgress, require_model

Finished = Generator[tuple[int, Result], None, None]

_ONE_AT_A_TIME = threading.Lock()
"""Pyomo is not thread-safe, and a Dask worker may have several threads."""


@dataclass(frozen=True)
class Trial:
    subject: Any
    method: Method
    options: Mapping[str, Any]
    """Those of `solve`."""

    def __post_init__(self) -> None:
        Options(**{key: self.options[key] for key in ("time_limit", "gap", "seed") if key in self.options})
        if not isinstance(self.subject, Case):
            require_model(self.subject)

    def run(self, progress: OnProgress | None = None) -> Result:
        copy = self.subject if isinstance(self.subject, Case) else self.subject.clone()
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
    Solvers.chosen(trials[0].options.get("solver"), trials[0].options.get("solver_options"))
    book = Journal(journal)
    keys = [fingerprint(t.subject, t.method, t.options) if journal else "" for t in trials]
    results = [book.find(key) for key in keys]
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
            results[i] = result
            book.add(keys[i], result)
            if result.interrupted:
                break
            if progress and not here:
                label = f"{len(trials) - results.count(None)}/{len(trials)} {result.target} {result.method}"
                progress(Progress(label, result.seconds, result.objective, result.bound, result.gap))
    return results


def _here(trials: Mapping[int, Trial], progress: OnProgress | None) -> Finished:
    for i, trial in trials.items():
        yield i, trial.run(progress)


def _run_packed(packed: bytes) -> Result:
    with _ONE_AT_A_TIME:
        return cloudpickle.loads(packed).run()


def _outcome(future: Any, trial: Trial) -> Result:
    """A worker that fails or is lost costs its own row."""
    try:
        return future.result()
    except Exception as error:
        case = trial.subject if isinstance(trial.subject, Case) else None
        return Result(
            trial.method.name,
            "error",
            message=f"the worker failed: {type(error).__name__}: {error}",
            target=case.name if case else trial.subject.local_name,
            changes=case.changes if case else {},
            seed=trial.options.get("seed", 0),
        )


def _pooled(trials: Mapping[int, Trial], jobs: int) -> Finished:
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, len(trials)), worker.context(), initializer=_become_worker)
    try:
        with worker.free_to_start():
            futures = {pool.submit(_run_packed, cloudpickle.dumps(t)): i for i, t in trials.items()}
        for future in as_completed(futures):
            yield futures[future], _outcome(future, trials[futures[future]])
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in set(multiprocessing.active_children()) - before:
            process.kill()


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    worker.die_with_parent()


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
        futures = {client.submit(_run_packed, cloudpickle.dumps(t), pure=False): i for i, t in trials.items()}
        stack.callback(client.cancel, list(futures))
        for future in distributed.as_completed(futures, loop=client.loop):
            yield futures[future], _outcome(future, trials[futures[future]])
