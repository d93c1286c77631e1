"""Reformulate, relax, solve, check and compare any Pyomo.GDP model. This package knows no process."""

# The public names are listed in `__init__.pyi`, and imported on first use.
from transforms.compatibility.old_paths import OLD_PATHS
from transforms.interpreter.public import offer

__getattr__, __dir__ = offer(__name__)
OLD_PATHS.keep()
