"""Runs networks over a recording. The detector, the aids and the cohort classifier share it."""
