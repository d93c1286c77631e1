"""Methods that work on the disjunctions themselves."""
