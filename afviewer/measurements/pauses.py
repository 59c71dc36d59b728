"""The pauses and the longest RR interval."""

import numpy as np

from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.state import State

_ASYSTOLE_DIAGNOSES = (Diagnosis.ASYSTOLE, Diagnosis.SINUS_PAUSE, Diagnosis.CONVERSION_PAUSE)


def pauses(state: State) -> list[Finding]:
    """Those that stand, and that are no lead which has come off."""
    listed = (finding for finding in state.findings if finding.kind is Kind.PAUSE)
    return [finding for finding in listed if finding.diagnosis is not Diagnosis.LEADS_OFF]


def possible_asystoles(state: State) -> list[Finding]:
    """What may be longer than any pause, but has no beat on each side to be measured by."""
    return [
        f
        for f in state.findings
        if f.kind is not Kind.PAUSE
        and (f.diagnosis in _ASYSTOLE_DIAGNOSES if f.diagnosis else f.kind is Kind.ASYSTOLE)
    ]


def longest_rr(state: State) -> tuple[float, float] | None:
    """Its start and its end: a pause that stands, or else an interval that can be trusted."""
    beats = state.beats
    if spans := [(f.start_s, f.end_s) for f in pauses(state)]:
        return max(spans, key=lambda span: span[1] - span[0])
    lengths_s = np.nan_to_num(beats.rr_s)
    for finding in state.all_findings:
        if finding.kind is Kind.PAUSE:
            lengths_s[beats.between(finding.end_s, finding.end_s + 0.01)] = 0
    if not lengths_s.any():
        return None
    last = int(lengths_s.argmax())
    return float(beats.times_s[last - 1]), float(beats.times_s[last])
