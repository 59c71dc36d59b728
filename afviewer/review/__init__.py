"""Holds what people decided about an analysis, and works out what follows from it."""
