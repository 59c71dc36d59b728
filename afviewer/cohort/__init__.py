"""Resting 8- and 12-lead ECGs with an outcome of the researcher's own. Nothing here needs torch."""
