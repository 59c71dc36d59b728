"""These measures give the pauses and the longest RR interval."""

import numpy as np

from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.state import State

_ASYSTOLE_DIAGNOSES = (Diagnosis.ASYSTOLE, Diagnosis.SINUS_PAUSE, Diagnosis.CONVERSION_PAUSE)


def pauses(state: State) -> list[Finding]:
    """Return the pauses that no one has dismissed, or named as electrodes that came off."""
    listed = (finding for finding in state.findings if finding.kind is Kind.PAUSE)
    return [finding for finding in listed if finding.diagnosis is not Diagnosis.LEADS_OFF]


def possible_asystoles(state: State) -> list[Finding]:
    """Return the findings that may be longer than any pause, but cannot be measured as one."""
    return [
        finding
        for finding in state.findings
        if finding.kind is not Kind.PAUSE
        and (
            finding.diagnosis in _ASYSTOLE_DIAGNOSES
            if finding.diagnosis
            else finding.kind is Kind.ASYSTOLE
        )
    ]


def longest_rr(state: State) -> tuple[float, float] | None:
    """Return the start and the end of the longest RR interval, or None if there is none.

    It is the longest pause that stands, or else the longest interval that can be trusted.
    """
    beats = state.beats
    if spans := [(pause.start_s, pause.end_s) for pause in pauses(state)]:
        return max(spans, key=lambda span: span[1] - span[0])
    lengths_s = np.nan_to_num(beats.rr_s)
    for finding in state.all_findings:
        if finding.kind is Kind.PAUSE:
            lengths_s[beats.between(finding.end_s, finding.end_s + 0.01)] = 0
    if not lengths_s.any():
        return None
    last = int(lengths_s.argmax())
    return float(beats.times_s[last - 1]), float(beats.times_s[last])
