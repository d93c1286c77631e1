"""From a solver's point to a design that is checked on the user's own model."""
