"""Refinery hydrogen networks with intermediate headers (Deng, Pan, Lee, Foo and Feng 2014)."""
