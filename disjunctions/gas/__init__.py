"""Choices of gas networks: pipes, boosters, purifiers and products."""
