"""Logic-based methods that stand on the linear GDP."""
