"""The aids' networks, and the methods that fit something to one recording."""
