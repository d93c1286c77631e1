"""Read a Pyomo.GDP model as a `Problem`, which is all that the methods see of it."""
