"""Chooses the leads in which the rhythm of a long recording with many leads is read.

As in other Holter systems, three are enough for that. Intervals and ST are measured in all.
"""

from dataclasses import replace

import numpy as np

from afviewer.analysis import Analysis, Signal
from afviewer.labels import Label
from afviewer.records import Recording
from afviewer.wording import HOUR_S

_PREFERRED = ("II", "V1", "V5")  # an inferior, a right and a left lead
_MOST_READ_WHOLE = 4  # leads
_MOST_UNREAD = 0.01  # a share of the recording


def with_rhythm_leads(recording: Recording) -> Recording:
    """Return a recording with three of its leads, or as it is if it is short or has few."""
    leads = recording.leads
    if len(leads) <= _MOST_READ_WHOLE or recording.duration_s < HOUR_S:
        return recording
    named = [place for place, lead in enumerate(leads) if lead.name.upper() in _PREFERRED]
    spread = np.linspace(0, len(leads) - 1, len(_PREFERRED)).round().astype(int).tolist()
    chosen = list(dict.fromkeys(named + spread))[: len(_PREFERRED)]
    return replace(recording, leads=tuple(leads[place] for place in sorted(chosen)))


def needs_more_leads(analysis: Analysis) -> bool:
    """Say whether so much of what was recorded is unreadable that other leads should be tried."""
    unread_s = analysis.labels.total_s([Label.NOISE.code])
    unread_s -= analysis.signal.total_s([Signal.MISSING])
    return unread_s > _MOST_UNREAD * analysis.source.duration_s
