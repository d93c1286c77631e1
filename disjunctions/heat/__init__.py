"""Choices about heat: exchangers, phases, and the boundary between two blocks."""
