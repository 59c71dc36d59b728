"""Holds the application, its main window, and what that shows while no recording is open."""
