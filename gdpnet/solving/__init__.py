"""Solve one case or model, check its design, and give the result."""
