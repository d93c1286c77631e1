"""Heat exchanger networks with pressure recovery (Onishi, Ravagnani and Caballero 2014)."""
