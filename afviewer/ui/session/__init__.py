"""Holds the model of one open recording, which widgets draw and send commands to."""
