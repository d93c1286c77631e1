"""What a solve does unless it is told otherwise. The command line reads this without loading Pyomo."""

TIME_LIMIT = 60.0
GAP = 1e-4
SEED = 0
COMPARED = ("bigm", "hull", "loa", "lbb")
REFORMULATIONS = ("bigm", "mbigm", "cutting-plane", "psplit", "hull", "hull-exact", "binary-mult")
