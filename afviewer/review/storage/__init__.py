"""Finds a recording's review, checks that the two belong together, and saves without loss."""
