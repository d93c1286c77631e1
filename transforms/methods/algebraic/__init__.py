"""Reformulations: methods that turn the GDP into one mixed-integer program."""
