"""A heat network that the user has drawn: its tables, its cost, and its place in the stages."""

from gdpnet.networks.heat_network.given.completing import complete
from gdpnet.networks.heat_network.given.stages import move_to
from gdpnet.networks.heat_network.given.tables import TABLES

__all__ = ["TABLES", "complete", "move_to"]
