"""Design gas, hydrogen, heat and work networks as Pyomo.GDP models, and compare their reformulations."""

# Names are imported on first use, from `__init__.pyi`, so that `--help` need not wait for Pyomo.
import lazy_loader

_get, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib import metadata

        return metadata.version("gdpnet")
    return _get(name)
