"""Look inside a formulation: its algebra, its M values, its feasible set, and its files."""
