"""Ask many questions of many models, in workers. One that fails, or passes its limit, costs only itself."""

from __future__ import annotations

import contextlib
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from multiprocessing.connection import wait
from typing import Any, NamedTuple

import cloudpickle
import pyomo.environ as pyo

from transforms.components import Block
from transforms.errors import Infeasible, Unbounded, Unsupported
from transforms.interpreter.packing import pack
from transforms.model.problem import Problem
from transforms.running import worker
from transforms.running.incumbent import SharedIncumbent
from transforms.running.options import Options
from transforms.running.run import Run

DONE, TIME_LIMIT, INTERRUPTED = "done", "time-limit", "interrupted"


class Batch(NamedTuple):
    """Each question gets what `prepare` yields, which is made once for them all."""

    prepare: Callable[[], AbstractContextManager[Any]]
    questions: Sequence[Callable[[Any], Any]]
    model: Block | None = None
    """The Pyomo model that `prepare` holds, if any."""


class Answer(NamedTuple):
    status: str
    value: Any = None
    message: str = ""
    seconds: float | None = None


def answer_all(batches: Sequence[Batch], seconds: float, processes: int = 1) -> list[list[Answer]]:
    """Each preparation, and each question, gets that many seconds. Ctrl-C keeps the answers so far."""
    answers = [[Answer(INTERRUPTED, message="interrupted")] * len(batch.questions) for batch in batches]
    shares = max(1, processes // max(1, len(batches)))
    waiting = deque(
        _Share(batch, own, deque(range(first, len(own), shares)), seconds)
        for batch, own in zip(batches, answers, strict=True)
        for first in range(min(shares, len(own)))
    )
    running: dict[_Share, worker.Worker] = {}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            while waiting or running:
                while waiting and len(running) < processes:
                    share = waiting.popleft()
                    running[share] = share.start()
                wait([process.connection for process in running.values()], 0.05)
                for share in [share for share, process in running.items() if not share.follow(process)]:
                    running.pop(share).kill()
                    waiting.extendleft([share] if share.left else [])
    finally:
        for process in running.values():
            process.kill()
    return answers


class _Share:
    """The questions of a batch that one worker is to answer. If that is lost, another takes the rest."""

    def __init__(self, batch: Batch, answers: list[Answer], left: deque[int], seconds: float) -> None:
        self.batch, self.answers, self.left, self.seconds = batch, answers, left, seconds
        self._prepared, self._since = False, 0.0

    def start(self) -> worker.Worker:
        self._prepared, self._since = False, time.monotonic()
        batch = self.batch._replace(questions=[self.batch.questions[i] for i in self.left])
        task = partial(_answer, batch if worker.START_METHOD == "fork" else pack(batch, batch.model))
        nothing, shared = Problem(pyo.ConcreteModel()), SharedIncumbent(worker.context(), 0)
        return worker.Worker(task, nothing, Options(self.seconds), float("inf"), shared)

    def follow(self, process: worker.Worker) -> bool:
        """Take in what the worker has said. False once it is of no more use."""
        while self.left and process.connection.poll():
            kind, *content = process.receive()
            if kind == "end":
                return self._give_up(Answer(content[0] or "error", message=content[1]))
            if self._prepared:
                self.answers[self.left.popleft()] = content[0]
            self._prepared, self._since = True, time.monotonic()
        if self.left and (spent := time.monotonic() - self._since) > self.seconds:
            what = "it" if self._prepared else "building and reading the model"
            message = f"{what} takes more than {self.seconds:g} s: raise the time limit"
            return self._give_up(Answer(TIME_LIMIT, None, message, spent))
        return bool(self.left)

    def _give_up(self, answer: Answer) -> bool:
        """On the question at hand, or on all of them if the preparation failed."""
        for _ in range(1 if self._prepared else len(self.left)):
            self.answers[self.left.popleft()] = answer
        return False


def _answer(packed: Batch | bytes, run: Run) -> None:
    batch = cloudpickle.loads(packed) if isinstance(packed, bytes) else packed
    with batch.prepare() as subject:
        run.answer(None)
        for question in batch.questions:
            started = time.monotonic()
            run.answer(_asked(question, subject)._replace(seconds=time.monotonic() - started))


def _asked(question: Callable[[Any], Any], subject: Any) -> Answer:
    try:
        return Answer(DONE, question(subject))
    except (Infeasible, Unbounded, Unsupported) as error:
        kind = next(kind for kind in (Infeasible, Unbounded, Unsupported) if isinstance(error, kind))
        return Answer(kind.__name__.lower(), message=str(error))
    except Exception as error:
        return Answer("error", message=f"{type(error).__name__}: {error}")
