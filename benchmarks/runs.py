"""One solve as a user would start it, in a process of its own, with its memory watched."""

from __future__ import annotations

import contextlib
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import gdpnet
from transforms.running.result import relative_gap


class Run(NamedTuple):
    status: str
    seconds: float
    history: list[list[Any]]
    """Seconds, objective and bound, at each change."""
    megabytes: float

    def objective(self, by: float = math.inf) -> float:
        return min((x for t, x, _ in self.history if t <= by and x is not None), default=math.inf)

    def bound(self) -> float:
        return next((x for _, _, x in self.history[-1:] if x is not None), -math.inf)

    def gap(self) -> float:
        return relative_gap(self.objective(), self.bound())

    def time_to(self, level: float) -> float:
        return next((t for t, x, _ in self.history if x is not None and x <= level), math.inf)

    def time_to_proof(self) -> float:
        return self.seconds if self.status == "optimal" else math.inf


def built_in() -> list[str]:
    return sorted(path.stem for path in (Path(gdpnet.__file__).parent / "cases").glob("*.toml"))


def compile_the_search() -> None:
    """A heat network's search uses it only if it is in the cache."""
    gdpnet.solve(gdpnet.load("hen-4-streams", {"settings.structure": "free"}), "search", iteration_limit=1000)


def solve(target: str, *flags: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.json"
        command = [sys.executable, "-m", "gdpnet", "solve", target, *flags, "--json", str(path)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak = 0.0
        while process.poll() is None:
            peak = max(peak, _megabytes(process))
            time.sleep(0.25)
        result = json.loads(path.read_text(encoding="utf-8"))
    history = [[step["seconds"], step["objective"], step["bound"]] for step in result["history"]]
    return Run(result["status"], result["seconds"], history, peak)


def _megabytes(process: psutil.Process) -> float:
    """Of the process and its workers together. A page that they share counts once."""
    with contextlib.suppress(psutil.Error):
        return sum(p.memory_full_info().pss for p in (process, *process.children(recursive=True))) / 2**20
    return 0.0
