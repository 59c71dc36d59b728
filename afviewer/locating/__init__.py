"""This package finds the review of a recording, and the recording of a review."""
