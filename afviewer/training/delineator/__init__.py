"""Trains the network that finds wave boundaries on median beats."""
