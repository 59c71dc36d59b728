"""This package works on recordings without a window."""
