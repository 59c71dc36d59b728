"""Sinus rhythm needs a P wave before most beats. This finds where they are missing."""

import numpy as np

from afviewer.arrays import Bools, Floats, count_between
from afviewer.detection.evidence import Evidence
from afviewer.detection.spans import as_other, lasting, spans_of_beats
from afviewer.detection.waves import Atria, keeps_its_pr
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.timeline import INSTANT_S, Timeline

LONGEST_WITHOUT_P_S = 10.0
_UNLED_COST, _ECTOPIC_BEAT = 3.0, 0.2  # in normal beats with or without a P wave
_SURE = 0.8
_BESIDE_S, _BESIDE = 0.5, 6  # the second is in beats
_LONGEST_HIDDEN_S = 90.0
_SINUS_STEP = 0.1  # from one RR to the next, as a logarithm


def without_p_waves(
    evidence: Evidence, labels: Timeline, p_waves_s: Floats, unnamed: Bools
) -> tuple[Timeline, Floats]:
    """Take the label `sinus` from what lacks P waves. Return the labels, and the unclear spans.

    `unnamed` are the beats that no other rule has explained.
    """
    beats_s = evidence.beats_s
    # A P wave in doubt does not count where AF could hide: under a pacemaker, or in a regular
    # rhythm that stage B takes for AF.
    segments = evidence.segments_of(beats_s)
    paced = unnamed & (evidence.paced[segments] > 0.5)
    suspect = paced | (evidence.regular & (evidence.logit_b > 0))[segments]
    in_doubt = np.append(suspect & (evidence.log_p_atria[:, Atria.P_WAVES] < np.log(_SURE)), False)
    sure_s = p_waves_s[~in_doubt[np.searchsorted(beats_s, p_waves_s)]]
    without_p_s = _in_sinus(labels, [*_gaps_between(sure_s, labels), *_mostly_unled_s(evidence)])
    is_af = _goes_on_as_af(evidence, labels, without_p_s, suspect)
    labels = labels.painted((a, b, _af_code(evidence, a, b)) for a, b in without_p_s[is_af])
    labels = _with_whole_paced_af(labels, beats_s, beats_s[paced], sure_s)
    without_p_s = _in_sinus(labels, list(without_p_s[~is_af]))
    labels = as_other(labels, np.concatenate([without_p_s, spans_of_beats(evidence, paced)]))
    # A pause or a run of ectopic beats is listed as such, and needs no second finding.
    normal_s = beats_s[np.isin(evidence.classes, [BeatClass.NORMAL.code, BeatClass.PACED.code])]
    normal, beats = (count_between(s, *without_p_s.T) for s in (normal_s, beats_s))
    unclear = (normal >= np.maximum(3, beats / 3)) & ~_only_hidden(evidence, labels, without_p_s)
    return labels, without_p_s[unclear]


def _gaps_between(p_waves_s: Floats, labels: Timeline) -> Floats:
    """Return the spans in which no P wave is seen for ten seconds, or in all of a short strip."""
    edges_s = np.concatenate([[0], p_waves_s, labels.edges_s[-1:]])
    spans_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    return lasting(spans_s, min(LONGEST_WITHOUT_P_S, edges_s[-1]) - INSTANT_S)


def _mostly_unled_s(evidence: Evidence) -> Floats:
    """Return the spans in which a P wave at a steady PR leads fewer than half the normal beats."""
    is_normal = evidence.classes == BeatClass.NORMAL.code
    unled = np.full(len(is_normal), _ECTOPIC_BEAT)
    pr_s = evidence.pr_s[is_normal]
    is_led = keeps_its_pr(pr_s)
    for turn in (slice(0, None, 2), slice(1, None, 2)):  # as the PR alternates in atrial bigeminy
        is_led[turn] |= keeps_its_pr(pr_s[turn])
    unled[is_normal] = np.where(is_led, -1, 1)
    unled[evidence.classes == BeatClass.PACED.code] *= -1  # which have a rule of their own
    unled[np.isnan(evidence.rr_s)] = 0
    is_unled = sticky_viterbi(np.column_stack([0 * unled, unled]), _UNLED_COST).astype(bool)
    return lasting(spans_of_beats(evidence, is_unled), LONGEST_WITHOUT_P_S)


def _in_sinus(labels: Timeline, spans_s: list[Floats]) -> Floats:
    """Return what is labelled sinus within some spans without P waves.

    Sinus rhythm is a claim that P waves are there, so this must get another label. A few seconds
    that only end a longer stretch of AF or noise, before the first P wave, are let be.
    """
    end_s = labels.edges_s[-1]
    within = Timeline.constant(0, end_s).painted((a, b, 1) for a, b in spans_s).where([1])
    parts = [
        (a, b) for span in within for a, b, code in labels.spans(*span) if code == Label.SINUS.code
    ]
    return lasting(np.reshape(parts, (-1, 2)), min(LONGEST_WITHOUT_P_S / 2, end_s))


def _goes_on_as_af(evidence: Evidence, labels: Timeline, spans_s: Floats, suspect: Bools) -> Bools:
    """Say which stretches without P waves belong to the AF beside them.

    AF does not end until the atria do something else. So a regular rhythm next to it is AF too, if
    it is not junctional, and if stage B takes it for AF or AF stands on both sides of it.
    """
    before, after = _has_af_beside(labels, spans_s)
    by_stage_b = suspect & (evidence.logit_b > 0)[evidence.segments_of(evidence.beats_s)]
    firsts, stops = np.searchsorted(evidence.beats_s, spans_s).T
    so_far = np.append(0, np.cumsum(by_stage_b))
    is_taken_for_af = so_far[stops] - so_far[firsts] > (stops - firsts) / 2
    return np.asarray((before | after) & is_taken_for_af | before & after)


def _with_whole_paced_af(
    labels: Timeline, beats_s: Floats, paced_s: Floats, p_waves_s: Floats
) -> Timeline:
    """Let AF go on through a paced stretch within it, in which a few f-waves pass for P waves."""
    spans_s = labels.where([Label.SINUS.code])
    beats, paced, p_waves = (count_between(s, *spans_s.T) for s in (beats_s, paced_s, p_waves_s))
    is_af = np.logical_and(*_has_af_beside(labels, spans_s)) & (2 * paced >= beats)
    is_af &= 2 * p_waves <= np.maximum(beats, _BESIDE)
    return labels.painted((a, b, Label.AF_REGULAR.code) for a, b in spans_s[is_af])


def _has_af_beside(labels: Timeline, spans_s: Floats) -> list[Bools]:
    """Say whether AF stands just before each span, and whether just after it."""
    return [labels.touches(AF_CODES, s - _BESIDE_S, s + _BESIDE_S) for s in spans_s.T]


def _af_code(evidence: Evidence, start_s: float, end_s: float) -> int:
    first, last = evidence.segments_of(np.array([start_s, end_s]))
    is_regular = (evidence.regular | (evidence.paced > 0.5))[first : last + 1].mean() >= 0.5
    return (Label.AF_REGULAR if is_regular else Label.AF).code


def _only_hidden(evidence: Evidence, labels: Timeline, spans_s: Floats) -> Bools:
    """Say in which short stretches the P waves are only hidden, as by movement.

    No rhythm takes over from the sinus node, and gives way again, without a change in the RR.
    """
    beats_s, led = evidence.beats_s, keeps_its_pr(evidence.pr_s)
    is_normal = evidence.classes == BeatClass.NORMAL.code
    rr_s = np.where(is_normal & np.roll(is_normal, 1), evidence.rr_s, np.nan)
    with_f_waves = np.isin(
        evidence.log_p_atria.argmax(axis=1), [Atria.FIBRILLATING, Atria.FLUTTERING]
    )

    def goes_on(first: int, stop: int) -> bool:
        before, after = slice(max(first - _BESIDE, 0), first), slice(stop, stop + _BESIDE)
        known_s = rr_s[before.start : after.stop]
        steps = np.abs(np.diff(np.log(known_s[np.isfinite(known_s)])))
        is_between_p_waves = min(led[before].sum(), led[after].sum()) >= _BESIDE / 2
        is_known = len(steps) > len(known_s) / 2
        lacks_f_waves = with_f_waves[first:stop].sum() < (stop - first) / 2
        is_open = is_between_p_waves and is_known and lacks_f_waves
        return bool(is_open and np.quantile(steps, 0.95) < _SINUS_STEP)

    is_short = np.diff(spans_s)[:, 0] <= _LONGEST_HIDDEN_S
    is_short &= ~labels.touches(
        AF_OR_FLUTTER_CODES, spans_s[:, 0] - SEGMENT_S, spans_s[:, 1] + SEGMENT_S
    )
    is_short[is_short] = [goes_on(*beats) for beats in np.searchsorted(beats_s, spans_s[is_short])]
    return np.asarray(is_short)
