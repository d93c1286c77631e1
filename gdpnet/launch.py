"""The package's first import. If this process is the command, an early Ctrl-C prints no traceback.

It imports only what the interpreter has loaded already, and changes nothing in any other program.
"""

import os
import sys


def is_the_command() -> bool:
    """Whether this process is `gdpnet` or `python -m gdpnet`."""
    started = sys.orig_argv[-len(sys.argv) :] if sys.argv[:1] == ["-m"] else sys.argv
    path = started[0].removesuffix(".exe") if started else ""
    return os.path.basename(path) == "gdpnet" or path.endswith(os.path.join("gdpnet", "__main__.py"))


def comes_of_ctrl_c(error: BaseException | None) -> bool:
    """Python wraps a KeyboardInterrupt in another error if it comes while a class is being made."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


if is_the_command():
    _report = sys.excepthook
    sys.excepthook = lambda kind, error, trace: (
        None if comes_of_ctrl_c(error) else _report(kind, error, trace)
    )
