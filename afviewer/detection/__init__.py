"""The detector: from a recording to an analysis."""
