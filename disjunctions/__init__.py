"""Pyomo.GDP building blocks, one choice to a file.

Each function fills a block that the caller gives it, over the caller's own bounded variables. The block
gets one named `Disjunct` for each alternative, and the `Disjunction` over them as `choice`.
"""

from disjunctions.booster import booster, shared_compressor
from disjunctions.boundary import boundary
from disjunctions.choice import choose
from disjunctions.compander import companders
from disjunctions.connection import connection
from disjunctions.cost import CostLaw
from disjunctions.exchanger import exchanger
from disjunctions.heating import heating_or_cooling
from disjunctions.pressure_change import pressure_change
from disjunctions.pressure_step import Gas, State, compression, expansion
from disjunctions.product import product
from disjunctions.purifier import purifier

__all__ = [
    "CostLaw",
    "Gas",
    "State",
    "booster",
    "boundary",
    "choose",
    "companders",
    "compression",
    "connection",
    "exchanger",
    "expansion",
    "heating_or_cooling",
    "pressure_change",
    "product",
    "purifier",
    "shared_compressor",
]
