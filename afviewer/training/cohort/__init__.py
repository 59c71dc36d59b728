"""Fits a cohort's ensemble."""
