"""The 0-1 MINLP of Li, Demirel and Hasan (2018). Numbers in parentheses are those of its equations."""
