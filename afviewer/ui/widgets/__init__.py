"""Holds the small widgets and drawing helpers that know nothing of a session."""
