"""Notices a sampling rate that is wrong by a large factor, from the heartbeats that it implies.

At four times the true rate, sinus rhythm passes for flutter. But a fast rhythm keeps its QRS
about as wide as ever, while a wrong rate narrows it in proportion.
"""

from enum import Enum, auto

from afviewer.records.ecg_likeness import beat_profile
from afviewer.records.recording import Lead, Recording

_FACTOR = 4  # a channel is also looked at with its rate divided and multiplied by this
_LEADS_TRIED = 3
_HUMAN_QRS_HZ = (7, 40)
_USUAL_QRS_HZ, _USUAL_BPM = (10, 30), (40, 130)


class RateVerdict(Enum):
    """Says what the heartbeats show of a sampling rate."""

    UNKNOWN = auto()  # there are no clear beats at any rate
    PLAUSIBLE = auto()
    PERHAPS_TOO_HIGH = auto()  # or the heart is an infant's
    TOO_HIGH = auto()
    TOO_LOW = auto()


def judge_rate(recording: Recording) -> RateVerdict:
    """Judge a recording's rate by its first leads. One lead with human beats is enough to pass."""
    verdicts = set()
    for lead in recording.leads[:_LEADS_TRIED]:
        if (verdict := _judge_lead(recording, lead)) is RateVerdict.PLAUSIBLE:
            return verdict
        verdicts.add(verdict)
    return next((v for v in RateVerdict if v in verdicts - {RateVerdict.UNKNOWN}), verdict)


def _judge_lead(recording: Recording, lead: Lead) -> RateVerdict:
    stated = beat_profile(recording, lead, lead.fs)
    if stated and _HUMAN_QRS_HZ[0] <= stated.qrs_hz <= _HUMAN_QRS_HZ[1]:
        fast_and_narrow = stated.bpm > _USUAL_BPM[1] and stated.qrs_hz > _USUAL_QRS_HZ[1]
        return RateVerdict.PERHAPS_TOO_HIGH if fast_and_narrow else RateVerdict.PLAUSIBLE
    slower = beat_profile(recording, lead, lead.fs / _FACTOR)
    if slower and slower.bpm >= _USUAL_BPM[0] and slower.qrs_hz >= _USUAL_QRS_HZ[0]:
        return RateVerdict.TOO_HIGH
    faster = beat_profile(recording, lead, lead.fs * _FACTOR)
    if (
        faster
        and faster.qrs_hz <= _USUAL_QRS_HZ[1]
        and _USUAL_BPM[0] <= faster.bpm <= _USUAL_BPM[1]
    ):
        return RateVerdict.TOO_LOW
    return RateVerdict.UNKNOWN
