"""This package draws the strip chart, and handles the mouse there."""
