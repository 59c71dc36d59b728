"""How each of the detector's models is trained: its examples, its loss and its schedule."""
