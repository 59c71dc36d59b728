"""The detector's networks and their tasks."""
