"""Design gas, hydrogen, heat and work networks as Pyomo.GDP models, and compare their reformulations."""

# The public names are listed in `__init__.pyi`, and imported on first use.
from gdpnet import launch as _launch  # noqa: F401 - first, to hear an early Ctrl-C
from gdpnet.old_paths import OLD_PATHS
from gdpnet.plugin.registry import register as _register
from transforms.interpreter.public import offer

__getattr__, __dir__ = offer(__name__)
OLD_PATHS.keep()
_register()
