"""Pyomo.GDP building blocks, one choice to a file.

Each function fills a block that the caller gives it, over the caller's own bounded variables. The block
gets one named `Disjunct` for each alternative, and the `Disjunction` over them as `choice`.
"""

from disjunctions.choice import Each, choose
from disjunctions.cost import CostLaw
from disjunctions.divisor import divisor
from disjunctions.gas.booster import booster, relocation, shared_compressor
from disjunctions.gas.connection import connection
from disjunctions.gas.holder import holder
from disjunctions.gas.pipe import flow_direction, friction_regime
from disjunctions.gas.product import product
from disjunctions.gas.purifier import purifier
from disjunctions.heat.boundary import boundary
from disjunctions.heat.exchanger import Surface, exchanger
from disjunctions.heat.flat_boundary import Unit, flat_boundary
from disjunctions.heat.heating import heating_or_cooling
from disjunctions.heat.phase import Fluid, Plane, crossing, phase, pressure_band
from disjunctions.mixing import balances, outlet
from disjunctions.old_paths import keep_old_paths
from disjunctions.retrofit import is_bought, retrofit
from disjunctions.work.compander import companders
from disjunctions.work.machine import machine, working
from disjunctions.work.pressure_change import pressure_change
from disjunctions.work.pressure_step import Gas, State, compression, expansion
from disjunctions.work.shaft import mounting, shaft

keep_old_paths()
