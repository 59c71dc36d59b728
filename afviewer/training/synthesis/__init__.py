"""Constructed ECG for training: real waves, put together in rhythms that the corpus lacks."""
