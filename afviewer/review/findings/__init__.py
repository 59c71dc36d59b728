"""Findings other than AF: their kinds, the rules that find them, and people's verdicts."""
