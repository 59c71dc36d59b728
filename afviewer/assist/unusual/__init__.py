"""Beats that are unlike this patient's own."""
