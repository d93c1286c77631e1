"""A retrofit: the model, design, check and hints of a case with an `existing` table."""
