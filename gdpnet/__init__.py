"""Design gas, hydrogen, heat and work networks as Pyomo.GDP models, and compare their reformulations."""

# The public names are listed in `__init__.pyi`, and imported on first use.
from _names.moved import keep_old_paths
from _names.public import offer

__getattr__, __dir__ = offer(__name__)
keep_old_paths(__name__)
