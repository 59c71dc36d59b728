"""A patient's normal beats are encoded, as the measure for all other beats."""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import TINY, Floats, Ints
from afviewer.assist.methods import Encoder, Methods
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW_MARGIN
from afviewer.dsp.preprocess import preprocess
from afviewer.inference.aid_inputs import encoder_input
from afviewer.inference.reading import read_windows
from afviewer.labels import Label
from afviewer.records import Recording
from afviewer.review.state import State

_SEGMENTS = 48  # spread over the recording, so that each posture is in
_FEWEST_BEATS, _MOST_BEATS = 8, 400
_ENOUGH_SINUS = 10  # segments; with fewer, the normal beats are taken from any rhythm
_PREMATURE = 0.9  # of the interval before
# A beat is as unusual as it is far from this share of the normal beats. To take the nearest alone
# would let a few ectopic beats among them vouch for all their kind.
_NEIGHBOURS = 0.2
_DOMINANT = 2.5  # times the median distance; a beat beyond is of another kind, and is left out
_DEAD_MV = 0.03
_LOOP_BEATS = 10


@dataclass(frozen=True, slots=True)
class Normal:
    """This class holds a patient's encoded normal beats, and measures other beats by them."""

    encoder: Encoder
    segments: Ints  # that the normal beats are from
    leads: Ints  # those that show anything; the arrays below have a row for each
    scales_mv: Floats
    points: Floats  # (leads, beats, latent)
    reach: Floats  # the distance within which nine in ten of those lie
    # A few of the most ordinary beats, for the loop: each one's raw window, and its sample
    typical_windows: Floats
    typical_samples: Floats

    def encoded(self, windows: Floats, views: Ints, samples: Floats) -> Floats:
        """Encode places in raw windows, and return an array of shape (leads, places, latent).

        Each place is given by the index of its window in `views`, and by its sample.
        """
        ecg = _scaled(windows[:, self.leads], self.scales_mv).swapaxes(0, 1)
        return np.array(
            [
                self.encoder.encode(encoder_input(lead, views, samples, self.encoder.offsets))
                for lead in ecg
            ]
        )

    def ratios(self, encoded: Floats) -> Floats:
        """Return how far each encoded place lies from normal, in units of `reach`, per lead.

        The shape is (leads, places).
        """
        return np.asarray(_distances(encoded, self.points) / self.reach[:, None])

    def strangeness(self, encoded: Floats) -> Floats:
        """Return each place's score: the geometric mean of its ratios over the leads.

        An abnormal beat shows in all leads, and noise often in only one.
        """
        return np.asarray(np.exp(np.log(self.ratios(encoded)).mean(axis=0)))


def encode_normal_beats(
    recording: Recording, state: State, methods: Methods, reviewed: bool
) -> Normal | None:
    """Encode a patient's normal beats, or return None if there are too few.

    If `reviewed` is true, they come only from sinus rhythm that a person has decided on.
    """
    segments = _normal_segments(state, reviewed)
    beats_s, rr_s = state.beats.times_s, state.beats.rr_s
    chosen = np.flatnonzero(
        np.isin(beats_s // SEGMENT_S, segments) & (rr_s > _PREMATURE * np.roll(rr_s, 1))
    )
    if len(chosen) < _FEWEST_BEATS:
        return None
    beats_s = beats_s[_spread(chosen, _MOST_BEATS)]
    windows = np.concatenate(
        [read_windows(recording, range(segment, segment + 1)) for segment in segments.tolist()]
    )
    scales_mv = np.median(preprocess(windows).scale_mv, axis=0)
    leads = np.flatnonzero(scales_mv >= min(_DEAD_MV, scales_mv.max()))
    views = _scaled(windows[:, leads], scales_mv[leads])
    encoder, nothing = methods.encoder(views.reshape(-1, views.shape[2])), np.zeros(0)
    normal = Normal(encoder, segments, leads, scales_mv[leads], nothing, nothing, nothing, nothing)
    window_numbers = np.searchsorted(segments, beats_s // SEGMENT_S)
    samples = beats_s % SEGMENT_S * FS + VIEW_MARGIN
    points = normal.encoded(windows, window_numbers, samples)
    total_distances = _distances(points, points).sum(axis=0)
    points = points[:, total_distances <= _DOMINANT * np.median(total_distances)]
    typical = _spread(np.flatnonzero(total_distances <= np.median(total_distances)), _LOOP_BEATS)
    return replace(
        normal,
        points=points,
        reach=np.quantile(_distances(points, points), 0.9, axis=1),
        typical_windows=windows[window_numbers[typical]],
        typical_samples=samples[typical],
    )


def _normal_segments(state: State, reviewed: bool) -> Ints:
    """Choose the segments from which the normal beats are taken."""
    edges_s = state.analysis.edges_s
    codes = (state.reviewed_labels if reviewed else state.labels).prevailing(edges_s)
    wanted = codes == Label.SINUS.code
    if not reviewed and wanted.sum() < _ENOUGH_SINUS:  # as in AF all day
        wanted = codes != Label.NOISE.code
    return _spread(np.flatnonzero(wanted), _SEGMENTS)


def _spread(values: Ints, most: int) -> Ints:
    """Return at most a number of values, evenly spread."""
    return np.asarray(values[np.linspace(0, len(values) - 1, min(len(values), most)).astype(int)])


def _scaled(windows: Floats, scales_mv: Floats) -> Floats:
    """Filter windows, and scale them by the usual QRS so that a change of height counts."""
    views = preprocess(windows)
    return np.asarray(views.ecg * (views.scale_mv / scales_mv)[..., None], np.float32)


def _distances(encoded: Floats, normal: Floats) -> Floats:
    """Return the radius around each place that holds the share _NEIGHBOURS of normal beats.

    The shape is (leads, places).
    """
    middle = normal.mean(axis=1, keepdims=True)  # or float32 would lose the small differences
    encoded, normal = encoded - middle, normal - middle
    squares = np.square(normal).sum(axis=2)[:, None] - 2 * encoded @ normal.swapaxes(1, 2)
    squares.partition(rank := int(_NEIGHBOURS * normal.shape[1]), axis=2)
    return np.asarray(np.sqrt((squares[..., rank] + np.square(encoded).sum(axis=2)).clip(TINY)))
