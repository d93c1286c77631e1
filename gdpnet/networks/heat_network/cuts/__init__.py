"""The rows of the strengthenings."""
