"""Pyomo.GDP building blocks, one choice to a file.

Each function fills a block that the caller gives it, over the caller's own bounded variables. The block
gets one named `Disjunct` for each alternative, and the `Disjunction` over them as `choice`.
"""

from disjunctions.booster import booster, shared_compressor
from disjunctions.boundary import boundary
from disjunctions.choice import choose
from disjunctions.connection import connection
from disjunctions.heating import heating_or_cooling
from disjunctions.pressure_change import pressure_change
from disjunctions.product import product
from disjunctions.purifier import purifier

__all__ = [
    "booster",
    "boundary",
    "choose",
    "connection",
    "heating_or_cooling",
    "pressure_change",
    "product",
    "purifier",
    "shared_compressor",
]
