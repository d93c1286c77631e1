"""What the model and the design are built from."""
