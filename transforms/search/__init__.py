"""A logic-based neighbourhood search for any GDP. It finds designs, and proves nothing."""
