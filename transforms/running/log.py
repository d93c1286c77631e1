"""Our own log, and the solvers' on its way from a worker to the user."""

from __future__ import annotations

import logging
import os
import sys
import tempfile

from transforms.running.options import Options

logger = logging.getLogger("gdpnet.solve")


def show_if_debugging() -> None:
    """Where the program has set up logging, its own handlers serve."""
    if os.environ.get("GDPNET_DEBUG"):
        logger.setLevel(logging.DEBUG)
        if not logger.hasHandlers():
            logger.addHandler(logging.StreamHandler())


class SolverLog:
    """The worker writes to `path`. A file, unlike a pipe, never makes a solver wait, and outlives a crash."""

    def __init__(self, options: Options) -> None:
        self._options = options
        descriptor, self.path = tempfile.mkstemp(".log", "gdpnet-")
        self._reader, self._rest = os.fdopen(descriptor, "rb"), b""

    def relay(self, ending: bool = False) -> None:
        """Whole lines, so that solves side by side do not cut into each other's."""
        text = self._rest + self._reader.read()
        cut = len(text) if ending else text.rfind(b"\n") + 1
        lines, self._rest = text[:cut], text[cut:]
        if lines and self._options.logfile:
            with open(self._options.logfile, "ab") as file:
                file.write(lines)
        if lines and (self._options.tee or os.environ.get("GDPNET_DEBUG")):
            print(lines.decode(errors="replace"), end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        try:
            self.relay(ending=True)
        finally:
            self._reader.close()
            os.unlink(self.path)
