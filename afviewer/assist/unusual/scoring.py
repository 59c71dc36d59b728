"""A beat is unusual for a patient if, once encoded, it lies far from their normal beats."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, Ints
from afviewer.assist.methods import CLASSICAL_METHODS, Methods
from afviewer.assist.unusual.normal import Normal, encode_normal_beats
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW_MARGIN
from afviewer.findings import signal
from afviewer.findings.finding import Finding
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions, map_chunks
from afviewer.labels import AF_CODES, Label
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S

UNUSUAL_SCORE = 2.5  # times the distance within which nine in ten normal beats lie
_ABOVE_AF = 1.6
_MOST_LISTED = 5
_ALIKE = 0.9  # the distance between two strange beats, as a share of theirs from normal
_LONGEST_GAP_S = 2.5


@dataclass(frozen=True, slots=True, eq=False)
class Unusual:
    """This class holds each segment's most unusual beat, with NaN where nothing could be read."""

    normal: Normal
    scores: Floats
    times_s: Floats
    points: Floats  # (segments, leads, latent)
    thresholds: Floats  # that a score has to pass to be listed


def find_unusual(
    recording: Recording,
    state: State,
    methods: Methods = CLASSICAL_METHODS,
    run_options: RunOptions = DEFAULT_RUN_OPTIONS,
    reviewed: bool = False,
) -> Unusual | None:
    """Score every segment's most unusual beat, or return None if normal beats are too few.

    If `reviewed` is true, only sinus rhythm that a person has decided on counts as normal.
    """
    if (normal := encode_normal_beats(recording, state, methods, reviewed)) is None:
        return None

    def strangest(windows: Floats, chunk: range) -> tuple[Floats, Floats, Floats]:
        times_s = _anchors(state, chunk.start * SEGMENT_S, chunk.stop * SEGMENT_S)
        views = (times_s // SEGMENT_S).astype(int) - chunk.start
        scores_and_times = np.full((2, len(chunk)), np.nan)
        points = np.zeros((len(chunk), *normal.points.shape[::2]), np.float16)
        if len(times_s):
            encoded = normal.encoded(windows, views, times_s % SEGMENT_S * FS + VIEW_MARGIN)
            scores = normal.strangeness(encoded)
            tops = _tops(views, scores)
            scores_and_times[:, views[tops]] = scores[tops], times_s[tops]
            points[views[tops]] = encoded.swapaxes(0, 1)[tops]
        return scores_and_times[0], scores_and_times[1], points

    parts = zip(*map_chunks(recording, strangest, run_options), strict=True)
    scores, times_s, points = map(np.concatenate, parts)
    return Unusual(normal, scores, times_s, points, _thresholds(state, normal, scores, times_s))


def _by_beat_shape(unusual: Unusual) -> list[Ints]:
    """Group the unusual segments by the shape of their beat, the most unusual first in each."""
    ranked = np.argsort(-unusual.scores, kind="stable")
    waiting, groups = ranked[(unusual.scores > unusual.thresholds)[ranked]], list[Ints]()
    while len(waiting) and len(groups) < _MOST_LISTED:
        alike = _alike(unusual, waiting)
        groups.append(waiting[alike])
        waiting = waiting[~alike]
    return groups


def hints(unusual: Unusual, edges_s: Floats) -> list[Finding]:
    """Return a hint for each shape of unusual beat, so that a thousand PVCs are one item."""
    listed = []
    for first, *others in _by_beat_shape(unusual):
        note = f"Unusual beat, in {1 + len(others):,} places" if others else ""
        start_s, end_s = edges_s[first : first + 2].tolist()
        listed.append(
            Finding(
                signal.UNUSUAL, start_s, end_s, note=note, moment_s=float(unusual.times_s[first])
            )
        )
    return listed


def _thresholds(state: State, normal: Normal, scores: Floats, times_s: Floats) -> Floats:
    """Return the score that each segment has to pass to be listed.

    Beside sinus rhythm all of AF is unusual, so a beat there has to stand out from AF too.
    """
    in_af = np.isin(state.labels.prevailing(state.analysis.edges_s), AF_CODES) & np.isfinite(scores)
    usual = np.median(scores[in_af]) if in_af.any() and not in_af[normal.segments].any() else 0
    at_edge = np.isin(state.labels.at(np.nan_to_num(times_s)), AF_CODES)  # AF begins at a beat
    return np.where(in_af | at_edge, max(UNUSUAL_SCORE, _ABOVE_AF * usual), UNUSUAL_SCORE)


def _alike(unusual: Unusual, segments: Ints) -> Bools:
    """Mark the segments whose beat departs from normal in the same direction as the first one's."""
    away = unusual.points[segments] - unusual.normal.points.mean(axis=1)
    away = away.reshape(len(segments), -1)
    away /= np.linalg.norm(away, axis=1, keepdims=True) + 1e-9
    return np.asarray(np.linalg.norm(away - away[0], axis=1) < _ALIKE)


def _anchors(state: State, start_s: float, end_s: float) -> Floats:
    """Return the times to score: the readable beats, and each second without any, as in a pause."""
    near = state.beats.between(start_s - _LONGEST_GAP_S, end_s + _LONGEST_GAP_S)
    beats_s = np.concatenate([[-np.inf], state.beats.times_s[near], [np.inf]])
    seconds = np.arange(start_s + 0.5, end_s)
    after = np.searchsorted(beats_s, seconds)
    nearest_s = np.minimum(beats_s[after] - seconds, seconds - beats_s[after - 1])
    times_s = np.union1d(beats_s[1:-1], seconds[nearest_s > _LONGEST_GAP_S / 2])
    times_s = times_s[
        (times_s >= max(start_s, 0.6)) & (times_s < min(end_s, state.duration_s - 0.5))
    ]
    unreadable = state.analysis.signal.time_in(
        [Signal.NOISY, Signal.MISSING], times_s - 0.2, times_s + 0.4
    )
    return np.asarray(
        times_s[(unreadable < INSTANT_S) & (state.labels.at(times_s) != Label.NOISE.code)]
    )


def _tops(views: Ints, scores: Floats) -> Ints:
    """Return the index of the highest score in each view."""
    order = np.lexsort((scores, views))
    return np.asarray(order[np.diff(views[order], append=-1) != 0])
