"""Fuel gas and pooling networks on the block superstructure (Li, Demirel and Hasan 2018)."""
