"""Holds one reader for each file format. Each returns all channels in the file's units."""
