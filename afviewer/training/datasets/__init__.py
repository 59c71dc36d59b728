"""Real annotated records in memory, and how examples are drawn from them and varied."""
