"""This package holds what a detector gives and a review stores, and the rules that they share.

Signed reports rest on these rules, so they stay as they are when the detector changes.
"""

from afviewer.analysis.analysis import Analysis, Classification, Signal, SpanName, recipe_hash
from afviewer.analysis.p_waves import Conduction, PWaves
from afviewer.analysis.source import Source

__all__ = [
    "Analysis",
    "Classification",
    "Conduction",
    "PWaves",
    "Signal",
    "Source",
    "SpanName",
    "recipe_hash",
]
