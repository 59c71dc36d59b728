"""Names the rhythm at each time, from the decoder's calls and the wave network's marks."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Signal, SpanName
from afviewer.analysis.p_waves import Conduction, PWaves
from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.detection.conduction import classify_p_waves
from afviewer.detection.decoder import Call
from afviewer.detection.evidence import Evidence
from afviewer.detection.spans import (
    as_other,
    lasting,
    spans_of_beats,
    spans_of_intervals,
)
from afviewer.detection.unled import without_p_waves
from afviewer.detection.waves import Atria
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.timeline import INSTANT_S, Timeline

_SLIVER_S, _VT_AS_OTHER_S = 3.0, 5.0
_PAUSE_S = 2.0
_BURST_S = 30.0
_REGULAR_COST = 12.0  # beats, that a change between ordinary and regular-RR AF has to outweigh
_JUNCTIONAL_COST = 2.0  # log odds
_JUNCTIONAL_RR_S = (0.55, 2.5)
_SURE = 0.8
_TACHYCARDIA, _P_WAVE_HIDDEN = 120, 140  # a minute; from the second, it lies within the T wave
_SMOOTH, _RISEN = 0.1, 1.25  # the first is a step from one segment to the next
_STEADY = 1.12  # the highest rate over the lowest


@dataclass(frozen=True, slots=True)
class Rhythms:
    """Holds the labels, the P waves, and the spans (n, start_s + end_s) of the other rhythms."""

    labels: Timeline
    p_waves: PWaves
    spans: dict[SpanName, Floats]


def name_rhythms(calls: Ints, evidence: Evidence) -> Rhythms:
    """Name the rhythms over the time that the evidence covers, from each beat's Call."""
    calls = _without_bursts_as_flutter(_without_false_flutter(calls, evidence), evidence)
    beats_s, labels = evidence.beats_s, _labels(calls, evidence)
    # A standstill of the ventricles is labelled noise, but its P waves tell its cause.
    in_standstill = (evidence.signal.at(evidence.p_waves_s) == Signal.FLAT) & (
        evidence.p_dropped > _SURE
    )
    shown = (labels.at(evidence.p_waves_s) == Label.SINUS.code) | in_standstill
    p_waves = classify_p_waves(evidence, shown)
    blocked = np.searchsorted(beats_s, p_waves.times_s[p_waves.conduction == Conduction.DROPPED])
    unnamed = labels.at(beats_s - INSTANT_S) == Label.SINUS.code
    unnamed[blocked[blocked < len(beats_s)]] = False
    junctional_s = spans_of_beats(evidence, _is_junctional(evidence, unnamed))
    spans = {
        SpanName.BLOCKED: spans_of_intervals(evidence, blocked),
        SpanName.JUNCTIONAL: lasting(junctional_s, _SLIVER_S),
        SpanName.FAST_REGULAR: lasting(_fast_regular_s(evidence, labels, unnamed), 2 * _SLIVER_S),
    }
    labels = as_other(labels, np.concatenate(list(spans.values())))

    labels, unclear_s = without_p_waves(evidence, labels, p_waves.times_s, unnamed)
    others = {SpanName.UNCLEAR: unclear_s, SpanName.WITHOUT_QRS: evidence.without_qrs_s}
    return Rhythms(labels, p_waves, spans | others)


def _without_false_flutter(calls: Ints, evidence: Evidence) -> Ints:
    """Flutter begins at once. A regular rhythm whose rate rose by degrees is sinus tachycardia."""
    calls, rates = calls.copy(), evidence.per_minute
    is_smooth = np.abs(np.diff(rates)) < _SMOOTH * rates[1:]
    goes_on = evidence.regular[1:] & evidence.regular[:-1] & is_smooth
    for first, stop in runs(calls == Call.FLUTTER).tolist():
        onset = int(evidence.segments_of(evidence.beats_s[first : first + 1])[0])
        since = np.flatnonzero(~goes_on[:onset]).max(initial=-1) + 1
        if rates[onset] > _RISEN * rates[since : onset + 1].min():
            calls[first:stop] = Call.NEITHER
    return calls


def _without_bursts_as_flutter(calls: Ints, evidence: Evidence) -> Ints:
    """Leave a short run of early beats within sinus rhythm to be listed as an SVT.

    Its P waves lie in the T waves, and look like flutter at 2:1, which seldom ends so soon.
    """
    calls, is_early = calls.copy(), evidence.classes == BeatClass.SUPRAVENTRICULAR.code
    for first, stop in runs(calls != Call.NEITHER).tolist():
        is_within = first > 0 and stop < len(calls)
        is_short = evidence.beats_s[stop - 1] - evidence.beats_s[first] < _BURST_S
        is_flutter = (calls[first:stop] == Call.FLUTTER).all()
        if is_within and is_short and is_flutter and is_early[first:stop].mean() > _SURE:
            calls[first:stop] = Call.NEITHER
    return calls


def _labels(calls: Ints, evidence: Evidence) -> Timeline:
    """Return AF, flutter, noise, and `other` for VT or VF. All the rest is `sinus` for now."""
    beats_s, end_s = evidence.beats_s, float(evidence.edges_s[-1])
    codes = np.array([Label.AF.code, Label.FLUTTER.code, Label.SINUS.code])[calls]
    in_af = np.flatnonzero(calls == Call.AF)
    regular = evidence.regular[evidence.segments_of(beats_s[in_af])]
    kinds = sticky_viterbi(np.column_stack([~regular, regular]).astype(float), _REGULAR_COST)
    codes[in_af[kinds == 1]] = Label.AF_REGULAR.code
    # The pause at the end of AF or flutter has no f-waves, and is no part of it.
    last = np.flatnonzero((calls[:-1] != Call.NEITHER) & (calls[1:] == Call.NEITHER))
    codes[last[beats_s[last] - beats_s[last - 1] > _PAUSE_S]] = Label.SINUS.code
    if len(calls):
        labels = Timeline.of(np.concatenate([[0], beats_s[:-1], [end_s]]), codes)
    else:
        labels = Timeline.constant(Label.SINUS.code, end_s)
    edges_s = np.union1d(labels.edges_s, evidence.edges_s)
    codes, segments = labels.at(edges_s[:-1]), evidence.segments_of(edges_s[:-1])
    codes[evidence.mostly_ventricular[segments]] = Label.OTHER.code
    codes[evidence.unreadable[segments]] = Label.NOISE.code
    labels = Timeline.of(edges_s, codes)
    labels = as_other(labels, lasting(evidence.signal.where([Signal.VENTRICULAR]), _VT_AS_OTHER_S))
    # Noise begins and ends with a segment, and may leave a beat or two of AF beside it.
    slivers = [
        (a, b) for a, b in labels.where(AF_OR_FLUTTER_CODES) if b - a < min(_SLIVER_S, end_s)
    ]
    return labels.painted((a, b, int(labels.at(a - 0.01 if a else b))) for a, b in slivers)


def _is_junctional(evidence: Evidence, unnamed: Bools) -> Bools:
    """Find the stretches of narrow beats at a moderate rate over silent atria."""
    log_p = evidence.log_p_atria[:, Atria.SILENT].astype(np.float32).clip(-4, -0.02)
    odds = log_p - np.log1p(-np.exp(log_p))
    moderate = (evidence.rr_s > _JUNCTIONAL_RR_S[0]) & (evidence.rr_s < _JUNCTIONAL_RR_S[1])
    moderate[:1] = True  # the first beat has no interval
    odds[(evidence.classes > BeatClass.SUPRAVENTRICULAR.code) | ~moderate] = -1
    # Only a P wave ends it for certain, so a PVC or a little noise does not cut it in two.
    odds = np.where(np.isnan(evidence.pr_s), odds.clip(-0.3), odds.clip(max=-0.5))
    odds[~unnamed] = -4 * _JUNCTIONAL_COST
    return sticky_viterbi(np.column_stack([0 * odds, odds]), _JUNCTIONAL_COST).astype(bool)


def _fast_regular_s(evidence: Evidence, labels: Timeline, unnamed: Bools) -> Floats:
    """Find the regular tachycardias that may be flutter or SVT, and that are listed as no run.

    Their rate is steady, as that of a sinus tachycardia is not, and their P waves are in doubt.
    Or they adjoin AF, which often turns into flutter whose waves at 2:1 pass for P waves.
    """
    segments = evidence.segments_of(evidence.beats_s)
    rates = evidence.per_minute[segments]
    spans = spans_of_beats(evidence, unnamed & evidence.regular[segments] & (rates >= _TACHYCARDIA))
    listed = labels.touches(AF_OR_FLUTTER_CODES, spans[:, 0] - SEGMENT_S, spans[:, 1] + SEGMENT_S)
    in_doubt = (evidence.log_p_atria[:, Atria.P_WAVES] < np.log(0.5)) | (rates >= _P_WAVE_HIDDEN)
    in_doubt &= evidence.classes == BeatClass.NORMAL.code
    for number, (first, stop) in enumerate(np.searchsorted(evidence.beats_s, spans, "right")):
        steady = rates[first:stop].max() < _STEADY * rates[first:stop].min()
        listed[number] |= steady and in_doubt[first:stop].mean() > 0.5
    return spans[listed]
