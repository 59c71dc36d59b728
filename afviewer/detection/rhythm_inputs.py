"""The evidence as the rhythm network takes it: a few dozen numbers for each beat."""

import numpy as np

from afviewer.arrays import TINY, Floats, sigmoid
from afviewer.detection.atria import Atria
from afviewer.detection.evidence import Evidence
from afviewer.dsp.intervals import log_intervals, squash
from afviewer.labels import BeatClass

LOGIT_SCALE = 4.0
# The columns that hold each network's opinion on AF, all over LOGIT_SCALE.
OF_STAGE_A, OF_STAGE_B, OF_ATRIA, OF_CONTEXT = (0, 1), (2, 3, 28), (4, 5), (27,)
OF_FLUTTER, OF_BLOCK, OF_UNSEEN = (6, 7, 8), (9, 10, 11), (12, 13)
STEADINESS = 17  # this column rises from 0 to about 1 as a rhythm stays regular for minutes
RHYTHM_FEATURES = 40
_NEAR, _MINUTES, _OWN_P = 3, 12, 180  # segments on each side
_ENOUGH_FOR_OWN_P = 3  # segments


def segment_features(e: Evidence) -> Floats:
    """(segments, features), which each beat of the segment shares."""
    readable, with_b = ~e.silent, np.isfinite(e.logit_b) & ~e.silent
    steady = readable & e.regular
    mean, most = e.log_p_atria.astype(np.float32).swapaxes(0, 1)

    def against_rest(atria: Atria) -> Floats:
        return _scaled(mean[:, atria] - np.logaddexp.reduce(np.delete(mean, atria, axis=1), axis=1))

    def here_and_for_minutes(logits: Floats, known: Floats | np.ndarray) -> list[Floats]:
        """In a steady rhythm, weak evidence adds up."""
        return [logits * known, _around(logits, known * steady, _MINUTES) * steady]

    columns = [
        *here_and_for_minutes(_scaled(e.logit_a), readable),
        *here_and_for_minutes(_scaled(e.logit_b), with_b),
        *here_and_for_minutes(against_rest(Atria.FIBRILLATING), readable),
        *here_and_for_minutes(against_rest(Atria.FLUTTERING), readable),
        _scaled(most[:, Atria.FLUTTERING]) * readable,
        *here_and_for_minutes(against_rest(Atria.BLOCKED), readable),
        _scaled(most[:, Atria.BLOCKED]) * readable,
        *here_and_for_minutes(against_rest(Atria.UNSEEN), readable),
        _scaled(most[:, Atria.CONDUCTED]) * readable,
        readable,
        with_b,
        np.log1p(_sums(steady.astype(float), _MINUTES)) / 3 * steady,
        np.nan_to_num(np.log(e.irregularity.clip(0.004, 0.5) / 0.04)) / 2,
        np.isfinite(e.irregularity),
        np.nan_to_num(np.log(e.per_minute.clip(25, 250) / 75)) * 2,
        e.paced,
        np.sqrt(e.p_noise),
        np.minimum(e.clear_leads, 2) - 1,  # training shows it no more than two
        *_p_wave_features(e, readable),
    ]
    return np.column_stack(columns).astype(np.float32)


def beat_features(e: Evidence, of_segments: Floats, beats: slice) -> Floats:
    """(beats, RHYTHM_FEATURES)."""
    log_rr, classes = log_intervals(e.rr_s[beats]), e.classes[beats]
    change = np.diff(log_rr, prepend=np.nan)
    own = [
        _scaled(e.logit_context[beats]),
        _scaled(e.vote_b[beats]),
        np.isfinite(e.vote_b[beats]),
        np.isfinite(log_rr),
        2 * log_rr,
        squash(change),
        squash(np.abs(change)),
        *(
            classes == c.code
            for c in (BeatClass.SUPRAVENTRICULAR, BeatClass.VENTRICULAR, BeatClass.PACED)
        ),
        e.own_p[beats],
    ]
    shared = of_segments[e.segments_of(e.beats_s[beats])]
    return np.nan_to_num(np.column_stack([shared, *own]).astype(np.float32), copy=False)


def _p_wave_features(e: Evidence, readable: np.ndarray) -> list[Floats]:
    """A P wave comes again in the segments around, however small it is; f-waves do not.

    The patient's own is the average of the half hour's segments in which stage B is sure of one.
    """
    waves = e.p_wave.astype(np.float32) * readable[:, None]
    sure = np.nan_to_num(sigmoid(-3 - e.logit_b)) * readable
    neighbours = _sums(waves, _NEAR) - waves
    own = _sums(waves * sure[:, None], _OWN_P) - waves * sure[:, None]
    support = _sums(sure, _OWN_P) - sure
    # It stops rising early, or it would tell a real Holter from a short constructed record.
    known = np.minimum(support / _ENOUGH_FOR_OWN_P, 1)
    return [_cosine(waves, neighbours), _cosine(waves, own) * known, known]


def _cosine(first: Floats, second: Floats) -> Floats:
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return np.asarray((first * second).sum(axis=1) / (lengths + TINY))


def _scaled(logits: Floats) -> Floats:
    return np.asarray(np.nan_to_num(logits).clip(-9, 9) / LOGIT_SCALE)


def _around(values: Floats, weights: np.ndarray, reach: int) -> Floats:
    return np.asarray(
        _sums(values * weights, reach) / np.maximum(_sums(weights.astype(float), reach), 1)
    )


def _sums(values: Floats, reach: int) -> Floats:
    """Over each row and `reach` rows on either side."""
    totals = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0, dtype=np.float64)
    rows = np.arange(len(values))
    return np.asarray(
        totals[np.minimum(rows + reach + 1, len(values))] - totals[np.maximum(rows - reach, 0)]
    )
