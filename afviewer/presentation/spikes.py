"""Gives each pacing spike its letter, for the window and the report alike."""

import numpy as np

from afviewer.review.pacing import Chamber
from afviewer.review.state import State

STRAY = "!"
_LETTERS = {Chamber.ATRIAL: "A", Chamber.VENTRICULAR: "V", Chamber.NONE: STRAY}


def lettered_spikes(state: State, start_s: float, end_s: float) -> list[tuple[float, str]]:
    """Return the time and the letter of each spike in a span."""
    if not (pacing := state.pacing):
        return []
    shown = slice(*np.searchsorted(pacing.spikes_s, [start_s, end_s]))
    letters = (_LETTERS[code] for code in pacing.spike_chambers[shown].tolist())
    return list(zip(pacing.spikes_s[shown].tolist(), letters, strict=True))
