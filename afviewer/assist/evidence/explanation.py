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
from afviewer.language import N_, Messages, _, counted
from afviewer.review.p_waves import WITHOUT_P_WAVES
from afviewer.review.state import State
from afviewer.wording import bpm, duration, paragraph, with_semicolons

_GAP_IN_REGULAR_RHYTHM = 1.6  # times the usual RR interval; a compensatory pause is shorter
_EDGE_S = 0.1  # what reaches no further than this into a span is not in it
_NOISE_REASONS = Messages(
    {
        Signal.MISSING: N_("Called noise, as nothing was recorded here."),
        Signal.LOST: N_(
            "Called noise, as there is no ECG here: every lead is flat or a straight line."
        ),
        Signal.FLAT: N_(
            "Called noise, as no lead shows a QRS: asystole, or the electrodes are off."
        ),
        Signal.NOISY: N_("Called noise, as no lead can be read for most of it."),
    }
)
_OPENINGS = Messages(
    {
        Label.SINUS: N_("No AF found"),
        Label.ECTOPY: N_("Premature beats, not AF"),
        Label.AF: N_("Called AF"),
        Label.AF_REGULAR: N_("Regular-RR AF suspected"),
        Label.OTHER: N_("Neither sinus nor AF"),
    }
)
_VT_OR_VF = N_("The complexes are fast, and wide or chaotic. VT or VF?")
# These are the reasons for the label `other` in an analysis that marks no P waves.
_REASONS_WITHOUT_MARKS = Messages(
    {
        ventricular.VT_OR_VF: _VT_OR_VF,
        av_block.BLOCK: N_("The rhythm is {rhythm}, and some P waves seem not to conduct."),
        supraventricular.FLUTTER_OR_SVT: N_(
            "The rhythm is {rhythm}, with no clear P wave. Flutter or SVT?"
        ),
        atrial.UNCLEAR: N_(
            "Atrial rhythm unclear: the rhythm is {rhythm}, and AF cannot be ruled out."
        ),
    }
)
# In an analysis that marks them, the gravest of these that is found closes the explanation.
_CONCLUSIONS = Messages(
    {
        pacing.CAPTURE_FAILURE: N_("A pacing spike has no QRS after it. Failure to capture?"),
        pacing.PACING_FAILURE: N_("The pacemaker lets too long an RR pass. Failure to pace?"),
        av_block.BLOCK: N_("{title}."),
        ventricular.VT_OR_VF: N_("Some complexes are fast, and wide or chaotic. VT or VF?"),
        standstill.PAUSE: N_("{title}."),
        ventricular.RUN: N_("There is a ventricular run."),
        escape.RHYTHM: N_("The QRS is wide and slow. Ventricular escape rhythm?"),
        bradycardia.JUNCTIONAL: N_("The QRS has its usual shape. Junctional rhythm?"),
        supraventricular.FLUTTER_OR_SVT: N_("Flutter or SVT?"),
        supraventricular.RUN: N_("There is a supraventricular run."),
        atrial.UNCLEAR: N_("The atrial rhythm is unclear, and AF cannot be ruled out."),
    }
)


def explain(state: State, start_s: float, end_s: float) -> str:
    """Say in a few sentences why the detector gave a span the label that most of it has."""
    analysis, span = state.analysis, np.array([start_s, end_s])
    if start_s >= analysis.analysed_s:
        return _("Not analysed yet.")
    label = LABELS[analysis.labels.prevailing(span)[0]]
    if label is Label.NOISE:
        return _NOISE_REASONS.get(analysis.signal.prevailing(span)[0], _NOISE_REASONS[Signal.NOISY])
    rhythm = _describe_rhythm(state, start_s, end_s)
    if label is Label.FLUTTER:
        return _(
            "Called flutter: the rhythm is {rhythm}, and the atrial waves are fast and regular."
        ).format(rhythm=rhythm)
    if state.all_p_waves and not label.is_af:
        if analysis.signal.prevailing(span)[0] == Signal.VENTRICULAR:
            return _(_VT_OR_VF)
        marks = _describe_marks(state, state.all_p_waves, start_s, end_s)
        sentences = [
            _("{opening}: the rhythm is {rhythm}, and {marks}.").format(
                opening=_OPENINGS[label], rhythm=rhythm, marks=marks
            )
        ]
        conclusion = _conclusion(state, start_s, end_s) or _overruling(analysis, label, *span)
        return paragraph(sentences + conclusion)
    if label is Label.OTHER:
        kinds = {finding.kind for finding in all_findings_of(state) if finding.overlaps(*span)}
        kind = next(
            (kind for kind in _REASONS_WITHOUT_MARKS if kind in kinds), ventricular.VT_OR_VF
        )
        return _REASONS_WITHOUT_MARKS[kind].format(rhythm=rhythm)
    opening = _("{opening}: the rhythm is {rhythm}.").format(
        opening=_OPENINGS[label], rhythm=rhythm
    )
    return paragraph([opening, *_overruling(analysis, label, start_s, end_s)])


def _describe_rhythm(state: State, start_s: float, end_s: float) -> str:
    """Word the regularity and the rate, so as to follow "the rhythm is"."""
    inside = state.beats.between(start_s, end_s)
    rr_s, classes = state.beats.rr_s[inside], state.beats.classes[inside]
    gap_s = _longest_without_beat_s(state, start_s, end_s)
    interrupted = _("interrupted by {length} without a beat").format(length=duration(gap_s))
    if gap_s >= state.limits.pause_s:
        return interrupted
    if np.isfinite(np.diff(rr_s)).sum() < 2:
        return _("unclear")
    uneven = float(irregularity(rr_s))
    is_paced = np.mean(classes == BeatClass.PACED.code) > 0.5
    has_gap = gap_s > _GAP_IN_REGULAR_RHYTHM * np.nanmedian(rr_s)
    if is_paced or uneven < REGULAR_BELOW:
        if has_gap:
            return interrupted
        words = _("paced at {rate}") if is_paced else _("regular at {rate}")
    elif uneven < 2 * REGULAR_BELOW and not has_gap:
        words = _("nearly regular at {rate}")
    else:
        words = _("irregular at {rate}")
    # A stray beat or two do not change the rate of a regular rhythm.
    usual_s = np.nanmedian(rr_s) if uneven < REGULAR_BELOW else np.nanmean(rr_s)
    return words.format(rate=bpm(60 / float(usual_s)))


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
        return _("no P wave is seen")
    count, parts = len(beats_s), []
    if led:
        parts.append(
            counted(
                "a P wave leads {led} of {count} beat",
                "a P wave leads {led} of {count} beats",
                count,
                led=led,
            )
        )
    elif count:
        parts.append(
            counted(
                "a P wave leads none of {count} beat", "a P wave leads none of {count} beats", count
            )
        )
    if dropped := len(inside.times_of(Conduction.DROPPED)):
        parts.append(counted("{count} P wave is dropped", "{count} P waves are dropped", dropped))
    if others := len(inside.times_of(Conduction.NOT_CONDUCTED)):
        parts.append(
            counted("{count} P wave is not conducted", "{count} P waves are not conducted", others)
        )
    return with_semicolons(parts) or _("there is no beat")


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
        return [_("Most of the beats are paced.")]
    is_ectopic = np.isin(classes, [BeatClass.VENTRICULAR.code, BeatClass.SUPRAVENTRICULAR.code])
    return [_("Most of the beats are ectopic.")] if is_ectopic.sum() > len(classes) / 2 else []


def _overruling(analysis: Analysis, label: Label, start_s: float, end_s: float) -> list[str]:
    """Return a sentence if Viterbi overruled the two stages in most of a span, or else none."""
    first = np.searchsorted(analysis.edges_s, start_s, "right") - 1
    if analysis.overruled[first : np.searchsorted(analysis.edges_s, end_s)].mean() <= 0.5:
        return []
    if label.is_af:
        return [_("These 10 s alone would not read as AF.")]
    return [_("These 10 s alone would read as AF.")]
