"""Reformulate, relax, solve, check and compare any Pyomo.GDP model. This package knows no process."""

# The public names are listed in `__init__.pyi`, and imported on first use.
from _names.moved import keep_old_paths
from _names.public import offer

__getattr__, __dir__ = offer(__name__)
keep_old_paths(__name__)
