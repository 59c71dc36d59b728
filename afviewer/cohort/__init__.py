"""Classifies resting 8- and 12-lead ECGs by a researcher's outcome. Nothing here needs torch."""
