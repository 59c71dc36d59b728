"""Describes a recording's segments and beats for the learner, once for each analysis."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis import Analysis, Signal
from afviewer.arrays import Floats, range_means, row_quantiles
from afviewer.corrections.places import Places, packed
from afviewer.corrections.traits import P_WAVE, QRST, Traits
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.intervals import compress_log_ratio, log_intervals, padded_rows
from afviewer.heap import release_free_memory
from afviewer.inference.chunks import RunOptions
from afviewer.labels import AF_CODES, BEAT_CLASSES, LABELS, BeatClass, Label
from afviewer.records import Recording
from afviewer.review.rules import Rules
from afviewer.timeline import Timeline

# By so much, two segments differ in a feature if they are no longer alike.
_LOG_ODDS, _LOG_RATE, _LOG_IRREGULARITY, _LOG_LEVEL, _SHARE, _LABEL = 3.5, 0.5, 1.0, 1.0, 0.5, 1.7
_MEAN_QRST, _MEAN_P_WAVE = 0.4, 0.075  # of the size of the usual beat
# And so for two beats. The ratios are of a beat's RR to the usual, the last and the next one.
_RR_RATIOS, _LOG_RR = np.array([1.0, 1.4, 1.6]), 0.35
_QRST, _P_WAVE = 0.75, 3.5  # the second is in units of how much this patient's P waves vary

_CALLED = 0.7  # the score of the detector's own answer
_DOUBTED, _SURE_LOG_ODDS = (
    0.5,
    4.0,
)  # the other answer on AF scores that much at even odds, and then 0
_MOST_BEATS = 32  # in a segment
_NEIGHBOURS = 10  # on each side of a beat, for the usual RR
_UNREADABLE = (Signal.NOISY, Signal.LOST, Signal.MISSING)
_BLOCK = 10_000


class Description(NamedTuple):
    """The beats are the detector's marks, and the peaks between them that may be missed beats."""

    segments: Places
    beats: Places
    beats_s: Floats


def describe(recording: Recording, analysis: Analysis, run_options: RunOptions) -> Description:
    """Read a recording, and describe it. Raises Cancelled."""
    traits = Traits.read(recording, analysis, run_options)
    release_free_memory()  # that of the chunks
    description = Description(_segments(analysis, traits), _beats(analysis, traits), traits.times_s)
    del traits
    release_free_memory()
    return description


def without_ectopy(labels: Timeline) -> Timeline:
    """Count ectopy as sinus rhythm, since it follows from the beats."""
    is_ectopy = labels.codes == Label.ECTOPY.code
    return Timeline.of(labels.edges_s, np.where(is_ectopy, Label.SINUS.code, labels.codes))


def _segments(analysis: Analysis, traits: Traits) -> Places:
    detected = without_ectopy(analysis.labels).prevailing(analysis.edges_s)
    is_called = np.eye(len(LABELS), dtype=np.float32)[detected]
    levels = np.log(traits.levels_mv + 0.005) / _LOG_LEVEL
    features = chain(
        _opinions(analysis), _of_the_beats(analysis, traits), [levels, is_called / _LABEL]
    )
    points = np.column_stack([each.astype(np.float32) for each in features])

    # Whether it is AF is the one question on which the detector has said how sure it is.
    is_af = np.isin(np.arange(len(LABELS)), AF_CODES)
    log_odds = np.nan_to_num(_log_odds(analysis.p_af)) * np.where(is_af[detected], 1, -1)
    doubt = 1 - np.clip(log_odds / _SURE_LOG_ODDS, 0, 2)[:, None]
    prior = _CALLED * is_called + _DOUBTED * doubt * (is_af != is_af[detected, None])
    return Places(packed(points - row_quantiles(points.T, 0.5)), prior.astype(np.float32), detected)


def _log_odds(p: Floats) -> Floats:
    p = p.astype(float).clip(1e-4, 1 - 1e-4)
    return np.asarray(np.log(p / (1 - p)))


def _opinions(analysis: Analysis) -> Iterator[Floats]:
    """Yield what the detector has made of each segment's rhythm and signal."""
    for p in (analysis.p_af, analysis.p_af_a, analysis.p_af_b):
        yield _log_odds(p) / _LOG_ODDS
    spans_s = analysis.edges_s[:-1], analysis.edges_s[1:]
    for states in (_UNREADABLE, [Signal.FLAT], [Signal.VENTRICULAR]):
        yield analysis.signal.time_in(states, *spans_s) / SEGMENT_S / _SHARE


def _of_the_beats(analysis: Analysis, traits: Traits) -> Iterator[Floats]:
    """Yield each segment's rate and regularity, its shares of some beats, and its average beat."""
    classes = Rules(analysis).classification().classes
    is_beat = classes != BeatClass.ARTEFACT.code
    beats_s, classes = analysis.beats_s[is_beat], classes[is_beat]
    firsts, count = np.searchsorted(beats_s, analysis.edges_s), len(analysis.edges_s) - 1
    yield from _rate_and_irregularity(beats_s, count)
    for beat_class in (BeatClass.VENTRICULAR, BeatClass.PACED):
        yield range_means((classes == beat_class.code).astype(np.float32), firsts) / _SHARE
    if analysis.p_waves:
        is_led = np.isfinite(analysis.p_waves.pr_intervals(beats_s))
        yield range_means(is_led.astype(np.float32), firsts) / _SHARE
    average = traits.mean_shapes(np.searchsorted(traits.times_s, beats_s), firsts)
    yield average[..., QRST].reshape(count, -1) / _MEAN_QRST
    yield average[..., P_WAVE].reshape(count, -1) / _MEAN_P_WAVE


def _rate_and_irregularity(beats_s: Floats, count: int) -> tuple[Floats, Floats]:
    segments = np.minimum(beats_s // SEGMENT_S, count - 1).astype(int)
    log_rr = log_intervals(np.diff(beats_s, prepend=np.nan))
    log_rr = padded_rows(segments, log_rr, count, _MOST_BEATS)
    steps = row_quantiles(np.abs(np.diff(log_rr)), 0.5).clip(0.01, 0.3)
    return row_quantiles(log_rr, 0.5) / _LOG_RATE, np.log(steps) / _LOG_IRREGULARITY


def _beats(analysis: Analysis, traits: Traits) -> Places:
    classification, count = Rules(analysis).classification(), len(traits.times_s)
    marks = np.searchsorted(traits.times_s, analysis.beats_s)
    detected, doubt = np.full(count, BeatClass.ARTEFACT.code, np.int8), np.zeros(count, np.float16)
    detected[marks], doubt[marks] = classification.classes, classification.doubt
    is_called = np.eye(len(BEAT_CLASSES), dtype=np.float16)[detected]
    beats_s = analysis.beats_s[classification.classes != BeatClass.ARTEFACT.code]
    middle, scales = _usual_shape(traits.shapes_of(marks[:: len(marks) // 2000 + 1]))

    def points(block: slice) -> Floats:
        shapes = ((traits.shapes_of(block) - middle) / scales).reshape(-1, middle.size)
        timing = _timing(traits.times_s[block], beats_s)
        return np.hstack([timing, shapes, is_called[block]], dtype=np.float32)

    rows = np.empty((count, points(slice(1)).shape[1]), np.int8)
    for first in range(0, count, _BLOCK):
        rows[first : first + _BLOCK] = packed(points(slice(first, first + _BLOCK)))
    certainty = _CALLED * (1 - doubt.clip(0, 0.8))
    prior = np.multiply(is_called, certainty[:, None], out=is_called)
    return Places(rows, prior, detected)


def _usual_shape(shapes: Floats) -> tuple[Floats, Floats]:
    """Return the median of some shapes, and the scale of each of their cosines."""
    scales = np.full(shapes.shape[1:], _QRST, np.float32)
    if len(shapes) == 0:
        return 0 * scales, scales
    middle = np.median(shapes, axis=0)
    spread = np.median(np.linalg.norm((shapes - middle)[..., P_WAVE], axis=(1, 2)))
    scales[:, P_WAVE] = _P_WAVE * (spread + 0.01)
    return middle, scales


def _timing(times_s: Floats, beats_s: Floats) -> Floats:
    """Say how early some places are among the detector's beats, and how long a pause follows."""
    first, stop = np.searchsorted(beats_s, [times_s.min(initial=np.inf), times_s.max(initial=0)])
    beats_s = beats_s[max(first - _NEIGHBOURS, 0) : stop + _NEIGHBOURS]
    padded_s = np.pad(beats_s, 2, constant_values=np.nan)
    before = np.searchsorted(beats_s, times_s) + 1
    after = np.searchsorted(beats_s, times_s, "right") + 2
    own = log_intervals(times_s - padded_s[before])
    last = log_intervals(padded_s[before] - padded_s[before - 1])
    following = log_intervals(padded_s[after] - times_s)
    intervals = np.pad(log_intervals(np.diff(padded_s)), _NEIGHBOURS, constant_values=np.nan)
    around = sliding_window_view(intervals, 2 * _NEIGHBOURS + 1)[::_NEIGHBOURS]
    usual = row_quantiles(around, 0.6)[before // _NEIGHBOURS]
    ratios = compress_log_ratio(np.column_stack([own - usual, own - last, following - own]))
    return np.column_stack([ratios / _RR_RATIOS, own / _LOG_RR])
