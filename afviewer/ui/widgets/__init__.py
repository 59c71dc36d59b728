"""Small parts that know nothing of a session."""
