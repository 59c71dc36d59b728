"""The shipped models, as a package so that importlib.resources finds them."""
