"""The detector's networks, their tasks, and their calibration."""
