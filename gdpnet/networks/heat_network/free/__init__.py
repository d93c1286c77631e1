"""Heat networks of any arrangement: found by a compiled search, and bounded by a linear program."""
