"""Dealings with the interpreter: alarms, garbage collection and pickling."""
