"""What the kinds are made of."""
