"""Choices about pressure: machines, valves, companders and shafts."""
