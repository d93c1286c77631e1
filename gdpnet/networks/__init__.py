"""The kinds of network, what they share, and how a case becomes a model."""
