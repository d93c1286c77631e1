"""A solve under way: its options, its processes, what they report, and the result."""
