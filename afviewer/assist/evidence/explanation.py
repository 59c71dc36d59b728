"""One plain sentence on why the detector called a stretch as it did."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.analysis import Analysis, Signal
from afviewer.detection.evidence import REGULAR_BELOW
from afviewer.dsp.intervals import irregularity
from afviewer.labels import LABELS, Label
from afviewer.review.findings import signal_findings
from afviewer.review.kinds import Kind
from afviewer.review.state import State

_CLEAR_RR_S = 0.6
_PLAIN_P_WAVE = 0.2  # a vote nearer a half only says "hardly AF", as in junctional rhythm


def explain(state: State, start_s: float, end_s: float) -> str:
    analysis, span = state.analysis, np.array([start_s, end_s])
    if start_s >= analysis.analysed_s:
        return "Not analysed yet."
    label = LABELS[analysis.labels.prevailing(span)[0]]
    if label is Label.NOISE:
        return _NOISE_REASONS.get(analysis.signal.prevailing(span)[0], _NOISE_REASONS[Signal.NOISY])

    rhythm, atria = _rhythm(state, start_s, end_s), _atria(state, start_s, end_s)
    if label is Label.OTHER:
        found = {
            f.kind for f in signal_findings(analysis) if f.start_s < end_s and f.end_s > start_s
        }
        if Kind.VENTRICULAR in found:
            return (
                "Called other, as the complexes are fast and wide or chaotic: VT, VF or artefact?"
            )
        return f"Called other: the rhythm is {rhythm}, with no clear P wave. Flutter or SVT?"
    sentence = f"{_OPENINGS[label]}: the rhythm is {rhythm}{atria}"
    segments = slice(
        np.searchsorted(analysis.edges_s, start_s, "right") - 1,
        np.searchsorted(analysis.edges_s, end_s),
    )
    if analysis.overruled[segments].mean() > 0.5:
        alone = "did not look" if label.is_af else "looked"
        sentence += f"; by itself it {alone} like AF, but its neighbours overruled that"
    return f"{sentence}."


_NOISE_REASONS = {
    Signal.MISSING: "Called noise, as nothing was recorded here.",
    Signal.FLAT: "Called noise, as no lead shows a QRS: asystole, or the electrodes are off.",
    Signal.NOISY: "Called noise, as no lead can be read for most of it.",
}
_OPENINGS = {
    Label.SINUS: "No AF found",
    Label.ECTOPY: "Premature beats, not AF",
    Label.AF: "Called AF",
    Label.AF_REGULAR: "Regular-RR AF suspected",
}


def clear_votes(analysis: Analysis, start_s: float, end_s: float) -> Floats:
    """Stage B's votes on the beats whose window is clean, and clear of the last T wave."""
    beats = np.arange(*np.searchsorted(analysis.beats_s, [start_s, end_s]))
    rr_s, votes = analysis.beats_s[beats] - analysis.beats_s[beats - 1], analysis.beat_p_b[beats]
    return np.asarray(votes[np.isfinite(votes) & (rr_s >= _CLEAR_RR_S)])


def _rhythm(state: State, start_s: float, end_s: float) -> str:
    rr_s = state.beats.rr_s[state.beats.between(start_s, end_s)]
    if np.isfinite(np.diff(rr_s)).sum() < 2:
        return "unclear"
    uneven = float(irregularity(rr_s))
    word = (
        "regular"
        if uneven < REGULAR_BELOW
        else "nearly regular"
        if uneven < 2 * REGULAR_BELOW
        else "irregular"
    )
    return f"{word} at {60 / np.nanmean(rr_s):.0f}/min"


def _atria(state: State, start_s: float, end_s: float) -> str:
    votes = clear_votes(state.analysis, start_s, end_s)
    voted, without = len(votes), int(np.sum(votes > 0.5))
    if voted < 3:
        return ", and too fast or too noisy to look for P waves"
    if without >= 0.7 * voted:
        return f", and {without} of {voted} beats show no P wave"
    if (seen := int(np.sum(votes < _PLAIN_P_WAVE))) >= 0.7 * voted:
        return f", and {seen} of {voted} beats show a P wave"
    return ", and the P waves are unclear"
