"""Numbers with units: read, converted and printed."""
