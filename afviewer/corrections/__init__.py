"""Offers a reader's correction for all the places like it. docs/corrections.md has the method."""
