"""Many solves side by side, and a look at formulations."""
