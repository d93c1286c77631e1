"""A design on real fluids: checked, and sized again."""
