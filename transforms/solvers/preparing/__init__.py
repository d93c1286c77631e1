"""Exact changes to a program that suit it to one solver."""
