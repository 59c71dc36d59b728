"""The append-only log: edits, undo and merging, and the signature over them."""
