"""How the three packages offer their names: each listed once, and still found by its old path."""
