"""From each beat's call to labels over time, and to what should be looked at besides."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.detection.decoding import Call
from afviewer.detection.evidence import Evidence
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import AF_CODES, Label
from afviewer.timeline import Timeline

_LABELS = {Call.AF: Label.AF, Call.REGULAR_AF: Label.AF_REGULAR, Call.FLUTTER: Label.FLUTTER}
_SLIVER_S = 3.0
_SUSTAINED_S = 30.0
_TACHYCARDIA = 120  # a minute
_P_WAVE_HIDDEN = 150  # a minute; a P wave is then within the T wave, so it may be flutter's
_METRONOMIC = 0.02  # irregularity


@dataclass(frozen=True, slots=True)
class Labelling:
    """The spans are (n, start_s + end_s), and are labelled `other`."""

    labels: Timeline
    fast_regular_s: Floats
    blocked_s: Floats
    unclear_s: Floats


def labelling(calls: Ints, e: Evidence) -> Labelling:
    """Over the time that the evidence covers."""
    end_s = float(e.edges_s[-1])
    if len(calls):
        by_beat = Timeline.of(np.concatenate([[0], e.beats_s[:-1], [end_s]]), calls)
    else:
        by_beat = Timeline.constant(Call.CONDUCTED, end_s)
    edges_s = np.union1d(by_beat.edges_s, e.edges_s)
    call, segment = by_beat.at(edges_s[:-1]), e.segments_of(edges_s[:-1])

    def spans(where: np.ndarray, least_s: float) -> Floats:
        found = Timeline.of(edges_s, where & ~e.silent[segment]).where([1])
        return np.asarray(found[np.diff(found)[:, 0] >= min(least_s, 0.8 * end_s)])

    no_af, rate = call >= Call.CONDUCTED, e.per_minute[segment]
    hidden = (rate >= _P_WAVE_HIDDEN) & (e.irregularity[segment] < _METRONOMIC)
    fast_regular = no_af & (hidden | (call == Call.UNSEEN) & (rate >= _TACHYCARDIA))
    # AF often organises into flutter, whose waves at 2:1 pass for P waves.
    fast_s = spans(no_af & e.regular[segment] & (rate >= _TACHYCARDIA), 0)
    beside_af = by_beat.touches(_LABELS, fast_s[:, 0] - SEGMENT_S, fast_s[:, 1] + SEGMENT_S)
    for start_s, stop_s in fast_s[beside_af]:
        first, after = np.searchsorted(edges_s, [start_s - _SLIVER_S, stop_s + _SLIVER_S])
        fast_regular[first : after - 1] = no_af[first : after - 1]
    paced = e.paced[segment] > 0.5  # under a pacemaker, P waves that do not conduct are no news
    fast_regular_s = spans(fast_regular, 2 * _SLIVER_S)
    blocked_s = spans((call == Call.BLOCKED) & ~paced, 2 * _SLIVER_S)
    unclear_s = spans(no_af & ~fast_regular & (paced | (call == Call.UNSEEN)), _SUSTAINED_S)

    codes = np.array([_LABELS.get(each, Label.SINUS).code for each in Call])[call]
    codes[e.mostly_ventricular[segment]] = Label.OTHER.code
    codes[e.unreadable[segment]] = Label.NOISE.code
    others = np.concatenate([fast_regular_s, blocked_s, unclear_s])
    labels = Timeline.of(edges_s, codes).painted((a, b, Label.OTHER.code) for a, b in others)
    return Labelling(_without_slivers(labels), fast_regular_s, blocked_s, unclear_s)


def _without_slivers(labels: Timeline) -> Timeline:
    """Noise begins and ends with a segment, and may leave a beat or two of AF beside it."""
    slivers = [
        span
        for span in labels.where([*AF_CODES, Label.FLUTTER.code])
        if span[1] - span[0] < _SLIVER_S
    ]
    if len(labels.codes) == 1:
        return labels
    return labels.painted((a, b, int(labels.at(a - 0.01 if a else b))) for a, b in slivers)
