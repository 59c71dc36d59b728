"""This package finds the beats that are unlike this patient's normal ones."""
