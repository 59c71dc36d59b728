"""Names the rhythm at each time, from the decoder's calls and the wave network's marks."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Signal, SpanName
from afviewer.analysis.p_waves import Conduction, PWaves
from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.detection.conduction import classify_p_waves, intervals_without_capture
from afviewer.detection.decoder import Call
from afviewer.detection.evidence import Evidence
from afviewer.detection.waves import Atria
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.timeline import INSTANT_S, Timeline

_FIBRILLATION = (*AF_CODES, Label.FLUTTER.code)
LONGEST_WITHOUT_P_S = 10.0
_SLIVER_S = 3.0
_PAUSE_S, _BESIDE_S = 2.0, 0.5
_REGULAR_COST = 12.0  # beats, that a change between ordinary and regular-RR AF has to outweigh
_JUNCTIONAL_COST = 2.0  # log odds
_JUNCTIONAL_RR_S = (0.55, 2.5)
_SURE = 0.8
_TACHYCARDIA, _P_WAVE_HIDDEN = 120, 140  # a minute; from the second, it lies within the T wave
_STEADY = 1.12  # the highest rate over the lowest


@dataclass(frozen=True, slots=True)
class Rhythms:
    """Holds the labels, the P waves, and the spans (n, start_s + end_s) of the other rhythms."""

    labels: Timeline
    p_waves: PWaves
    spans: dict[SpanName, Floats]


def name_rhythms(calls: Ints, evidence: Evidence) -> Rhythms:
    """Name the rhythms over the time that the evidence covers, from each beat's Call."""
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
    junctional_s = _spans_of_beats(evidence, _is_junctional(evidence, unnamed))
    spans = {
        SpanName.BLOCKED: _spans_of_intervals(evidence, blocked),
        SpanName.JUNCTIONAL: _lasting(junctional_s, _SLIVER_S),
        SpanName.CAPTURE_FAILURE: _spans_of_intervals(
            evidence, intervals_without_capture(evidence)
        ),
        SpanName.FAST_REGULAR: _lasting(_fast_regular_s(evidence, labels, unnamed), 2 * _SLIVER_S),
    }
    labels = _as_other(labels, np.concatenate(list(spans.values())))

    # A P wave in doubt does not count where AF could hide: under a pacemaker, or in a regular
    # rhythm that stage B takes for AF.
    segments = evidence.segments_of(beats_s)
    paced = unnamed & (evidence.paced[segments] > 0.5)
    suspect = paced | (evidence.regular & (evidence.logit_b > 0))[segments]
    in_doubt = np.append(suspect & (evidence.log_p_atria[:, Atria.P_WAVES] < np.log(_SURE)), False)
    sure_s = p_waves.times_s[~in_doubt[np.searchsorted(beats_s, p_waves.times_s)]]
    without_p_s = stretches_without_p_waves(labels, sure_s)
    is_af = _goes_on_as_af(evidence, labels, without_p_s, suspect)
    labels = labels.painted((a, b, Label.AF_REGULAR.code) for a, b in without_p_s[is_af])
    without_p_s = without_p_s[~is_af]
    labels = _as_other(labels, np.concatenate([without_p_s, _spans_of_beats(evidence, paced)]))
    # A pause or a run of ectopic beats is listed as such, and needs no second finding.
    normal_s = beats_s[np.isin(evidence.classes, [BeatClass.NORMAL.code, BeatClass.PACED.code])]
    unclear = np.diff(np.searchsorted(normal_s, without_p_s))[:, 0] >= 3
    return Rhythms(labels, p_waves, spans | {SpanName.UNCLEAR: without_p_s[unclear]})


def stretches_without_p_waves(labels: Timeline, p_waves_s: Floats) -> Floats:
    """Return the spans that are labelled sinus although no P wave is seen for ten seconds.

    Sinus rhythm is a claim that P waves are there, so these must get another label. A few seconds
    that only end a longer stretch of AF or noise, before the first P wave, are let be.
    """
    end_s = labels.edges_s[-1]
    edges_s = np.concatenate([[0], p_waves_s, [end_s]])
    long = np.flatnonzero(np.diff(edges_s) >= min(LONGEST_WITHOUT_P_S, end_s) - INSTANT_S)
    spans = [
        (start_s, stop_s)
        for gap in long
        for start_s, stop_s, code in labels.spans(edges_s[gap], edges_s[gap + 1])
        if code == Label.SINUS.code and stop_s - start_s >= min(LONGEST_WITHOUT_P_S / 2, end_s)
    ]
    return np.reshape(spans, (-1, 2))


def _goes_on_as_af(evidence: Evidence, labels: Timeline, spans_s: Floats, suspect: Bools) -> Bools:
    """Say which stretches without P waves belong to the AF beside them.

    AF does not end until the atria do something else. So a regular rhythm next to it is AF too, if
    it is not junctional and stage B takes it for AF.
    """
    beside = labels.touches(AF_CODES, spans_s[:, 0] - _BESIDE_S, spans_s[:, 1] + _BESIDE_S)
    by_stage_b = suspect & (evidence.logit_b > 0)[evidence.segments_of(evidence.beats_s)]
    firsts, stops = np.searchsorted(evidence.beats_s, spans_s).T
    so_far = np.append(0, np.cumsum(by_stage_b))
    return np.asarray(beside & (so_far[stops] - so_far[firsts] > (stops - firsts) / 2))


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
    # Noise begins and ends with a segment, and may leave a beat or two of AF beside it.
    slivers = [(a, b) for a, b in labels.where(_FIBRILLATION) if b - a < min(_SLIVER_S, end_s)]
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
    spans = _spans_of_beats(
        evidence, unnamed & evidence.regular[segments] & (rates >= _TACHYCARDIA)
    )
    listed = labels.touches(_FIBRILLATION, spans[:, 0] - SEGMENT_S, spans[:, 1] + SEGMENT_S)
    in_doubt = (evidence.log_p_atria[:, Atria.P_WAVES] < np.log(0.5)) | (rates >= _P_WAVE_HIDDEN)
    in_doubt &= evidence.classes == BeatClass.NORMAL.code
    for number, (first, stop) in enumerate(np.searchsorted(evidence.beats_s, spans, "right")):
        steady = rates[first:stop].max() < _STEADY * rates[first:stop].min()
        listed[number] |= steady and in_doubt[first:stop].mean() > 0.5
    return spans[listed]


def _as_other(labels: Timeline, spans: Floats) -> Timeline:
    """Label the sinus rhythm within some spans as `other`."""
    sinus, other = Label.SINUS.code, Label.OTHER.code
    return labels.painted(
        (a, b, other) for span in spans for a, b, code in labels.spans(*span) if code == sinus
    )


def _spans_of_intervals(evidence: Evidence, intervals: Ints) -> Floats:
    """Return (n, start_s + end_s) of some intervals, with neighbours joined."""
    edges_s = np.concatenate([[0], evidence.beats_s, evidence.edges_s[-1:]])
    return edges_s[runs(np.bincount(intervals, minlength=len(edges_s) - 1) > 0)]


def _spans_of_beats(evidence: Evidence, chosen: Bools) -> Floats:
    """Return the spans of a rhythm. It lasts from the start, or to the end, if its beats do."""
    return _spans_of_intervals(evidence, np.flatnonzero(np.append(chosen, chosen[-1:])))


def _lasting(spans: Floats, least_s: float) -> Floats:
    return spans[spans[:, 1] - spans[:, 0] >= least_s]
