"""Pyomo.GDP building blocks, one choice to a file.

Each function fills a block that the caller gives it, over the caller's own bounded variables. The block
gets one named `Disjunct` for each alternative, and the `Disjunction` over them as `choice`.
"""

from disjunctions.booster import booster, shared_compressor
from disjunctions.boundary import boundary
from disjunctions.choice import Each, choose
from disjunctions.compander import companders
from disjunctions.connection import connection
from disjunctions.cost import CostLaw
from disjunctions.exchanger import Surface, exchanger
from disjunctions.heating import heating_or_cooling
from disjunctions.machine import machine
from disjunctions.phase import Fluid, Plane, crossing, phase
from disjunctions.pipe import flow_direction, friction_regime
from disjunctions.pressure_change import pressure_change
from disjunctions.pressure_step import Gas, State, compression, expansion
from disjunctions.product import product
from disjunctions.purifier import purifier
from disjunctions.shaft import mounting, shaft

__all__ = [
    "CostLaw",
    "Each",
    "Fluid",
    "Gas",
    "Plane",
    "State",
    "Surface",
    "booster",
    "boundary",
    "choose",
    "companders",
    "compression",
    "connection",
    "crossing",
    "exchanger",
    "expansion",
    "flow_direction",
    "friction_regime",
    "heating_or_cooling",
    "machine",
    "mounting",
    "phase",
    "pressure_change",
    "product",
    "purifier",
    "shaft",
    "shared_compressor",
]
