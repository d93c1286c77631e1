"""A formulation in words and symbols."""
