"""A few sentences say why the detector called a stretch as it did."""

import numpy as np

from afviewer.analysis import Analysis, Conduction, PWaves, Signal
from afviewer.analysis.intervals import REGULAR_BELOW
from afviewer.dsp.intervals import irregularity
from afviewer.findings import (
    atrial,
    av_block,
    bradycardia,
    escape,
    pacing,
    standstill,
    supraventricular,
    ventricular,
)
from afviewer.findings.standing import all_findings_of, runs_that_may_be_flutter
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.review.p_waves import WITHOUT_P_WAVES
from afviewer.review.state import State
from afviewer.wording import counted, duration

_GAP_IN_REGULAR_RHYTHM = 1.6  # times the usual RR interval; a compensatory pause is shorter
_EDGE_S = 0.1  # what reaches no further than this into a span is not in it
_NOISE_REASONS = {
    Signal.MISSING: "Called noise, as nothing was recorded here.",
    Signal.LOST: "Called noise, as there is no ECG here: every lead is flat or a straight line.",
    Signal.FLAT: "Called noise, as no lead shows a QRS: asystole, or the electrodes are off.",
    Signal.NOISY: "Called noise, as no lead can be read for most of it.",
}
_OPENINGS = {
    Label.SINUS: "No AF found",
    Label.ECTOPY: "Premature beats, not AF",
    Label.AF: "Called AF",
    Label.AF_REGULAR: "Regular-RR AF suspected",
    Label.OTHER: "Neither sinus nor AF",
}
_VT_OR_VF = "The complexes are fast, and wide or chaotic. VT or VF?"
# These are the reasons for the label `other` in an analysis that marks no P waves.
_REASONS_WITHOUT_MARKS = {
    ventricular.VT_OR_VF: _VT_OR_VF,
    av_block.BLOCK: "The rhythm is {}, and some P waves seem not to conduct.",
    supraventricular.FLUTTER_OR_SVT: "The rhythm is {}, with no clear P wave. Flutter or SVT?",
    atrial.UNCLEAR: "Atrial rhythm unclear: the rhythm is {}, and AF cannot be ruled out.",
}
# In an analysis that marks them, the gravest of these that is found closes the explanation.
_CONCLUSIONS = {
    pacing.CAPTURE_FAILURE: "A pacing spike has no QRS after it. Failure to capture?",
    pacing.PACING_FAILURE: "The pacemaker lets too long an RR pass. Failure to pace?",
    av_block.BLOCK: "{title}.",
    ventricular.VT_OR_VF: "Some complexes are fast, and wide or chaotic. VT or VF?",
    standstill.PAUSE: "{title}.",
    ventricular.RUN: "There is a ventricular run.",
    escape.RHYTHM: "The QRS is wide and slow. Ventricular escape rhythm?",
    bradycardia.JUNCTIONAL: "The QRS has its usual shape. Junctional rhythm?",
    supraventricular.FLUTTER_OR_SVT: "Flutter or SVT?",
    supraventricular.RUN: "There is a supraventricular run.",
    atrial.UNCLEAR: "The atrial rhythm is unclear, and AF cannot be ruled out.",
}


def explain(state: State, start_s: float, end_s: float) -> str:
    """Say in a few sentences why the detector gave a span the label that most of it has."""
    analysis, span = state.analysis, np.array([start_s, end_s])
    if start_s >= analysis.analysed_s:
        return "Not analysed yet."
    label = LABELS[analysis.labels.prevailing(span)[0]]
    if label is Label.NOISE:
        return _NOISE_REASONS.get(analysis.signal.prevailing(span)[0], _NOISE_REASONS[Signal.NOISY])
    rhythm = _describe_rhythm(state, start_s, end_s)
    if label is Label.FLUTTER:
        return f"Called flutter: the rhythm is {rhythm}, and the atrial waves are fast and regular."
    if state.all_p_waves and not label.is_af:
        if analysis.signal.prevailing(span)[0] == Signal.VENTRICULAR:
            return _VT_OR_VF
        marks = _describe_marks(state, state.all_p_waves, start_s, end_s)
        sentences = [f"{_OPENINGS[label]}: the rhythm is {rhythm}, and {marks}."]
        conclusion = _conclusion(state, start_s, end_s) or _overruling(analysis, label, *span)
        return " ".join(sentences + conclusion)
    if label is Label.OTHER:
        kinds = {finding.kind for finding in all_findings_of(state) if finding.overlaps(*span)}
        kind = next(
            (kind for kind in _REASONS_WITHOUT_MARKS if kind in kinds), ventricular.VT_OR_VF
        )
        return _REASONS_WITHOUT_MARKS[kind].format(rhythm)
    sentence = f"{_OPENINGS[label]}: the rhythm is {rhythm}."
    return " ".join([sentence, *_overruling(analysis, label, start_s, end_s)])


def _describe_rhythm(state: State, start_s: float, end_s: float) -> str:
    """Word the regularity and the rate, so as to follow "the rhythm is"."""
    inside = state.beats.between(start_s, end_s)
    rr_s, classes = state.beats.rr_s[inside], state.beats.classes[inside]
    gap_s = _longest_without_beat_s(state, start_s, end_s)
    interrupted = f"interrupted by {duration(gap_s)} without a beat"
    if gap_s >= state.limits.pause_s:
        return interrupted
    if np.isfinite(np.diff(rr_s)).sum() < 2:
        return "unclear"
    uneven = float(irregularity(rr_s))
    is_paced = np.mean(classes == BeatClass.PACED.code) > 0.5
    has_gap = gap_s > _GAP_IN_REGULAR_RHYTHM * np.nanmedian(rr_s)
    if is_paced or uneven < REGULAR_BELOW:
        if has_gap:
            return interrupted
        word = "paced" if is_paced else "regular"
    else:
        word = "nearly regular" if uneven < 2 * REGULAR_BELOW and not has_gap else "irregular"
    # A stray beat or two do not change the rate of a regular rhythm.
    usual_s = np.nanmedian(rr_s) if uneven < REGULAR_BELOW else np.nanmean(rr_s)
    return f"{word} at {60 / usual_s:.0f} bpm"


def _longest_without_beat_s(state: State, start_s: float, end_s: float) -> float:
    """Return the longest readable time without a beat that reaches into a span."""
    analysis, beats_s = state.analysis, state.beats.times_s
    inside = state.beats.between(start_s + _EDGE_S, end_s - _EDGE_S)
    before_s = beats_s[inside.start - 1] if inside.start else 0.0
    after_s = beats_s[inside.stop] if inside.stop < len(beats_s) else analysis.analysed_s
    edges_s = np.concatenate([[before_s], beats_s[inside], [after_s]])
    hiding = [Signal.NOISY, Signal.VENTRICULAR, Signal.MISSING, Signal.LOST]
    lengths_s = np.diff(edges_s)
    is_seen = analysis.signal.time_in(hiding, edges_s[:-1], edges_s[1:]) < lengths_s / 2
    return float(lengths_s[is_seen].max(initial=0))


def _describe_marks(state: State, p_waves: PWaves, start_s: float, end_s: float) -> str:
    """Say how many beats a marked P wave leads, and how many P waves do not conduct."""
    # A finding starts on the last beat before it.
    beats_s = state.beats.times_s[state.beats.between(start_s + _EDGE_S, end_s + _EDGE_S)]
    beats_s = beats_s[~np.isin(state.analysis.labels.at(beats_s), WITHOUT_P_WAVES)]
    led = int(np.isfinite(p_waves.between(start_s - 1, end_s).pr_intervals(beats_s)).sum())
    inside = p_waves.between(start_s, end_s)
    if not led and not len(inside.times_s):
        return "no P wave is seen"
    words = f"a P wave leads {led or 'none'} of {counted(len(beats_s), 'beat')}"
    unconducted = [
        f"{counted(count, 'P wave')} {'is' if count == 1 else 'are'} {fate}"
        for code, fate in (
            (Conduction.DROPPED, "dropped"),
            (Conduction.NOT_CONDUCTED, "not conducted"),
        )
        if (count := len(inside.times_of(code)))
    ]
    return "; ".join([words, *unconducted] if len(beats_s) else unconducted) or "there is no beat"


def _conclusion(state: State, start_s: float, end_s: float) -> list[str]:
    """Return a sentence on the gravest finding in a span, or none if it has no finding."""
    findings = [
        finding
        for finding in all_findings_of(state)
        if finding.kind in _CONCLUSIONS and finding.overlaps(start_s + _EDGE_S, end_s - _EDGE_S)
    ]
    if findings:
        gravest = findings[0]
        kind = (
            supraventricular.FLUTTER_OR_SVT
            if gravest in runs_that_may_be_flutter(state)
            else gravest.kind
        )
        return [_CONCLUSIONS[kind].format(title=gravest.title)]
    classes = state.beats.classes[state.beats.between(start_s, end_s)]
    if np.sum(classes == BeatClass.PACED.code) > len(classes) / 2:
        return ["Most of the beats are paced."]
    is_ectopic = np.isin(classes, [BeatClass.VENTRICULAR.code, BeatClass.SUPRAVENTRICULAR.code])
    return ["Most of the beats are ectopic."] if is_ectopic.sum() > len(classes) / 2 else []


def _overruling(analysis: Analysis, label: Label, start_s: float, end_s: float) -> list[str]:
    """Return a sentence if Viterbi overruled the two stages in most of a span, or else none."""
    first = np.searchsorted(analysis.edges_s, start_s, "right") - 1
    if analysis.overruled[first : np.searchsorted(analysis.edges_s, end_s)].mean() <= 0.5:
        return []
    return [f"These 10 s alone {'would not' if label.is_af else 'would'} read as AF."]
