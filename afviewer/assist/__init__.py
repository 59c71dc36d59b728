"""This package prepares the evidence and the aids that help a reviewer decide."""
