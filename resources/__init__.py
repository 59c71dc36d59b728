"""Icons and themes, as a package so that importlib.resources finds them."""
