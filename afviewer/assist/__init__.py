"""Evidence that helps a reviewer decide."""
