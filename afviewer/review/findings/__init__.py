"""This package holds the findings other than AF: their kinds, their rules and people's verdicts."""
