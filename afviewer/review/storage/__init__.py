"""Where a review is kept, which recording it is of, and how it is saved without loss."""
