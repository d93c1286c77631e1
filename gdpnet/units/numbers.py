"""Numbers as tables show them."""

from __future__ import annotations

import math

import pandas as pd


def number(value: object) -> str:
    """Six significant digits, but never fewer than the whole part."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value + 0.0:,.6g}" if abs(value) > 1e-9 else "0"
