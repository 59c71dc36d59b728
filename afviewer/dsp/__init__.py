"""Processes signals, with pure functions on arrays."""
