"""This package measures a review and gives numbers. The words for them are in `presentation`."""
