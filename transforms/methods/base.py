"""What a method is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from transforms.run import Run
from transforms.worker import Task


class Method(ABC):
    """A value that says how to solve. It reports to the `Run`, or raises `Unsupported`."""

    name: ClassVar[str]

    @abstractmethod
    def run(self, run: Run) -> None: ...

    def tasks(self) -> list[Task]:
        """What to run side by side, each in its own process."""
        return [self.run]
