"""The default method: it reads the model, and gives each of two cores the work that suits it."""
