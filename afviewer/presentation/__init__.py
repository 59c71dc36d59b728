"""This package writes every sentence about a review, for the window and the report alike."""
