"""The properties of fluids: as the model holds them, as CoolProp gives them, and the fit between."""
