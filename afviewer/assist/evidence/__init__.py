"""This package shows why a stretch was called as it was."""
