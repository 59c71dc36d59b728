"""The numbers that follow from a review. The words for them are in `presentation`."""
