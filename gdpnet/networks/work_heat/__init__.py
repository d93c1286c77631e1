"""Work and heat exchanger networks on the block superstructure (Li, Demirel and Hasan 2019)."""
