"""Real fluids, from CoolProp: the model's properties fitted to them, and a design looked at again on them."""
