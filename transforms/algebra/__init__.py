"""Rows over numbered columns, and what intervals tell about them. Nothing here knows Pyomo."""
