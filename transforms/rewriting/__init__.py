"""From one problem to another: other units, a standard form, steps and relaxations, and the way back."""
