"""Trains the aids' networks, and holds the methods that fit a model to one recording."""
