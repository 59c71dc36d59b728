"""The layers of the networks, in torch."""
