"""What people decided about an analysis, and what follows from it."""
