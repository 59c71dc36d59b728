"""Holds the panes around the strip, and the pages that can take its place."""
