"""This package groups segments that are alike, so that one decision can label many."""
