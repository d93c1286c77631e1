"""From a file to a validated case, and a file to start from."""
