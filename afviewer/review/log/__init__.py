"""Holds the append-only log of edits, with undo, merging and the signature over them."""
