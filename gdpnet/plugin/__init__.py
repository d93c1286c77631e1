"""gdpnet in Pyomo's factories, as a solver and as transformations."""
