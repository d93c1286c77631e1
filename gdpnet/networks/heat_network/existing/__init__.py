"""The plant that a case says is there today."""
