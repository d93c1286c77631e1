"""Pyomo.GDP building blocks, one choice to a file.

Each function fills a block that the caller gives it, over the caller's own bounded variables. The block
gets one named `Disjunct` for each alternative, and the `Disjunction` over them as `choice`.
"""

from disjunctions.booster import booster, shared_compressor
from disjunctions.choice import choose
from disjunctions.connection import connection
from disjunctions.purifier import purifier

__all__ = ["booster", "choose", "connection", "purifier", "shared_compressor"]
