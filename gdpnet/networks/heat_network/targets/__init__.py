"""Pinch analysis: what any network of these streams needs at least, found with no solver."""
