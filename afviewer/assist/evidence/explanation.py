"""One plain sentence on why the detector called a stretch as it did, and on what speaks against."""

from enum import Enum, auto

import numpy as np

from afviewer.analysis import Analysis, Signal
from afviewer.analysis.intervals import REGULAR_BELOW
from afviewer.arrays import Floats
from afviewer.dsp.intervals import irregularity
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.review.findings.kinds import Kind
from afviewer.review.rule_sets import rule_set_for
from afviewer.review.state import State

_CLEAR_RR_S = 0.6
_PLAIN_P_WAVE = 0.2  # a vote nearer a half only says "hardly AF", as in junctional rhythm
_NOISE_REASONS = {
    Signal.MISSING: "Called noise, as nothing was recorded here.",
    Signal.LOST: "Called noise, as the signal was lost: every lead is stored as a constant.",
    Signal.FLAT: "Called noise, as no lead shows a QRS: asystole, or the electrodes are off.",
    Signal.NOISY: "Called noise, as no lead can be read for most of it.",
}
_OTHER_REASONS = {
    Kind.VENTRICULAR: "Called other: the complexes are fast, and wide or chaotic. VT or VF?",
    Kind.AV_BLOCK: "Called other: the rhythm is {}, and some P waves seem not to conduct.",
    Kind.FAST_REGULAR: "Called other: the rhythm is {}, with no clear P wave. Flutter or SVT?",
    Kind.ATRIA_UNCLEAR: "Atrial rhythm unclear: the rhythm is {}, and AF cannot be ruled out.",
}
_OPENINGS = {
    Label.SINUS: "No AF found",
    Label.ECTOPY: "Premature beats, not AF",
    Label.AF: "Called AF",
    Label.AF_REGULAR: "Regular-RR AF suspected",
}


class PWaves(Enum):
    NOT_JUDGED = auto()
    ABSENT = auto()
    PRESENT = auto()
    UNCLEAR = auto()


def explain(state: State, start_s: float, end_s: float) -> str:
    analysis, span = state.analysis, np.array([start_s, end_s])
    if start_s >= analysis.analysed_s:
        return "Not analysed yet."
    label, rhythm = LABELS[analysis.labels.prevailing(span)[0]], _rhythm(state, start_s, end_s)
    if label is Label.NOISE:
        return _NOISE_REASONS.get(analysis.signal.prevailing(span)[0], _NOISE_REASONS[Signal.NOISY])
    if label is Label.FLUTTER:
        return f"Called flutter: the rhythm is {rhythm}, and the atrial waves are fast and regular."
    if label is Label.OTHER:
        found = {f.kind for f in state.all_findings if f.start_s < end_s and f.end_s > start_s}
        kind = next((kind for kind in _OTHER_REASONS if kind in found), Kind.VENTRICULAR)
        return _OTHER_REASONS[kind].format(rhythm)

    seen, words = _p_waves(clear_votes(analysis, start_s, end_s))
    sentences = [f"{_OPENINGS[label]}: the rhythm is {rhythm}, and {words}."]
    segments = slice(
        np.searchsorted(analysis.edges_s, start_s, "right") - 1,
        np.searchsorted(analysis.edges_s, end_s),
    )
    if seen is (PWaves.PRESENT if label.is_af else PWaves.ABSENT):
        sentences.append("That speaks against the call: look at the trace.")
    elif analysis.overruled[segments].mean() > 0.5:
        alone = "would not" if label.is_af else "would"
        sentences.append(f"Stages A and B alone {alone} call it AF.")
    return " ".join(sentences)


def clear_votes(analysis: Analysis, start_s: float, end_s: float) -> Floats:
    """Stage B's votes on the beats whose window is clean, and clear of the last T wave."""
    beats = np.arange(*np.searchsorted(analysis.beats_s, [start_s, end_s]))
    rr_s, votes = analysis.beats_s[beats] - analysis.beats_s[beats - 1], analysis.beat_p_b[beats]
    clear = np.isfinite(votes) & (rr_s >= _CLEAR_RR_S)
    classes = rule_set_for(analysis).classification().classes[beats]
    clear &= ~np.isin(classes, [BeatClass.VENTRICULAR.code, BeatClass.ARTEFACT.code])
    return np.asarray(votes[clear])


def _rhythm(state: State, start_s: float, end_s: float) -> str:
    own = state.beats.between(start_s, end_s)
    rr_s, classes = state.beats.rr_s[own], state.beats.classes[own]
    if np.isfinite(np.diff(rr_s)).sum() < 2:
        return "unclear"
    uneven = float(irregularity(rr_s))
    if np.mean(classes == BeatClass.PACED.code) > 0.5:
        word = "paced"
    elif uneven < REGULAR_BELOW:
        word = "regular"
    else:
        word = "nearly regular" if uneven < 2 * REGULAR_BELOW else "irregular"
    # A stray beat or two do not change the rate of a regular rhythm.
    usual_s = np.nanmedian(rr_s) if uneven < REGULAR_BELOW else np.nanmean(rr_s)
    return f"{word} at {60 / usual_s:.0f}/min"


def _p_waves(votes: Floats) -> tuple[PWaves, str]:
    voted, without, seen = len(votes), int(np.sum(votes > 0.5)), int(np.sum(votes < _PLAIN_P_WAVE))
    if voted < 3:
        return PWaves.NOT_JUDGED, "too fast or too noisy to look for P waves"
    if without >= 0.7 * voted:
        return PWaves.ABSENT, f"{without} of {voted} beats show no P wave"
    if seen >= 0.7 * voted:
        return PWaves.PRESENT, f"{seen} of {voted} beats show a P wave"
    return PWaves.UNCLEAR, "the P waves are unclear"
