"""This module gathers all that the evidence panel shows of a selection."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats
from afviewer.assist.evidence.atrial import Atria, examine_atria
from afviewer.assist.evidence.explanation import explain
from afviewer.assist.unusual.latent_path import LatentPath, path_at
from afviewer.assist.unusual.scoring import Unusual
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.dsp.preprocess import preprocess
from afviewer.dsp.spectral import HOP
from afviewer.inference.aid_inputs import stft_input
from afviewer.inference.reading import read_resampled, read_windows
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, Label
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S

LONGEST_S = 60.0
_SINUS_SEGMENTS = 6
_CLEAR_P_WAVES = 0.15  # stage B's mean vote; "no AF found" alone may be paced or junctional


@dataclass(frozen=True, slots=True)
class SelectionEvidence:
    """This class holds the plots' data and the explanation for one span and one lead."""

    start_s: float
    end_s: float
    lead: int
    atria: Atria | None
    sinus_average: Floats | None  # this patient's own, from outside the selection
    sinus: Atria | None  # the nearest 10 s of it
    rr_s: Floats  # of a minute, even if the selection is shorter
    why: str
    may_have_waves: bool  # or else a peak in the spectrum is what is left of P and T waves
    spectrogram: Floats  # (hertz, frames) from 0 to 1, of the first segment
    path: LatentPath | None  # around the strangest beat


def examined_span(
    state: State, selection: tuple[float, float], around_s: float
) -> tuple[float, float]:
    """Return the span whose evidence is shown: from a segment to a minute of the selection.

    Of a longer selection, it is the minute near `around_s`.
    """
    start_s, end_s = selection
    if end_s - start_s < SEGMENT_S:
        start_s = max((start_s + end_s - SEGMENT_S) / 2, 0)
        return start_s, min(start_s + SEGMENT_S, state.duration_s)
    # In steps, so that scrolling does not change the picture all the time.
    first_s = round((around_s - LONGEST_S / 2) / 30) * 30
    start_s = max(min(first_s, end_s - LONGEST_S), start_s)
    return start_s, min(start_s + LONGEST_S, end_s)


def evidence_for(
    recording: Recording,
    state: State,
    span: tuple[float, float],
    lead: int | None,
    unusual: Unusual | None = None,
) -> SelectionEvidence:
    """Gather the evidence for a span.

    Without a lead, the one in which the atria show best is chosen.
    """
    path = _path(recording, unusual, span, lead) if unusual else None
    here = _atria(recording, state, *span)
    sinus = [
        _atria(recording, state, start_s, start_s + SEGMENT_S)
        for start_s in _sinus_starts(state, span)
    ]
    averages = [
        np.median(lead_averages, axis=0)
        if (lead_averages := [examined.average for examined in atria if examined])
        else None
        for atria in zip(*sinus, [None] * len(here), strict=True)
    ]
    if lead is None:
        # Where P waves are clearest in sinus rhythm, their absence says the most.
        clarity = [
            np.median([_clarity(examined) for examined in atria])
            for atria in zip(*sinus, here, strict=True)
        ]
        lead = int(np.argmax(np.where([examined is None for examined in here], -1, clarity)))
    return SelectionEvidence(
        *span,
        lead=lead,
        atria=here[lead],
        sinus_average=averages[lead],
        sinus=next((each[lead] for each in sinus if each[lead]), None),
        rr_s=state.beats.rr_s[state.beats.between(*_minute(state, span))],
        why=explain(state, *span),
        may_have_waves=_may_have_waves(state, span),
        spectrogram=_spectrogram(recording, round(span[0] / SEGMENT_S), lead),
        path=path,
    )


def _may_have_waves(state: State, span: tuple[float, float]) -> bool:
    """Say whether a peak in the atrial spectrum could be of f-waves or flutter waves.

    P waves that are out of step with the beats, as in AV block, leave a peak at a multiple of
    their rate.
    """
    if state.p_waves and not state.labels.touches(AF_OR_FLUTTER_CODES, *span):
        beat_count = len(state.beats.times_s[state.beats.between(*span)])
        if len(state.p_waves.between(*span).times_s) > beat_count / 2:
            return False
    return not state.labels.fills([Label.SINUS.code, Label.ECTOPY.code], *span)


def _path(
    recording: Recording, unusual: Unusual, span: tuple[float, float], lead: int | None
) -> LatentPath | None:
    """Return the latent path of the most unusual beat in a span, if it has a beat."""
    inside = np.flatnonzero((unusual.times_s >= span[0]) & (unusual.times_s < span[1]))
    if len(inside) == 0:
        return None
    time_s = unusual.times_s[inside[np.argmax(unusual.scores[inside])]]
    return path_at(recording, unusual.normal, float(time_s), lead)


def _spectrogram(recording: Recording, segment: int, lead: int) -> Floats:
    """Return a segment's spectrogram as the second opinion reads it, scaled from 0 to 1."""
    ecg = preprocess(read_windows(recording, range(segment, segment + 1))[:, lead]).ecg
    return np.asarray(np.interp(stft_input(ecg, HOP)[0, 0], [-0.7, 1.2], [0, 1]))


def _minute(state: State, span: tuple[float, float]) -> tuple[float, float]:
    """Return the minute around a span, cut where AF begins or ends."""
    middle_s = sum(span) / 2
    edges_s = np.array([0, *state.labels.where(AF_CODES).ravel(), state.duration_s])
    after = int(np.searchsorted(edges_s, middle_s, "right").clip(1, len(edges_s) - 1))
    start_s = max(middle_s - LONGEST_S / 2, edges_s[after - 1])
    return min(start_s, span[0]), max(min(middle_s + LONGEST_S / 2, edges_s[after]), span[1])


def _atria(recording: Recording, state: State, start_s: float, end_s: float) -> list[Atria | None]:
    """Examine the atria in each lead of a span."""
    first, stop = round(start_s * FS), round(end_s * FS)
    beats_s = state.beats.times_s[state.beats.between(start_s, end_s)] - first / FS
    if len(beats_s) < 3:
        return [None] * len(recording.leads)
    return [examine_atria(signal, beats_s) for signal in read_resampled(recording, first, stop)]


def _sinus_starts(state: State, span: tuple[float, float]) -> Floats:
    """Return the starts of the nearest segments that are surely sinus rhythm, outside a span."""
    analysis = state.analysis
    starts_s, ends_s = analysis.edges_s[:-1], analysis.edges_s[1:]
    sinus = state.labels.time_in([Label.SINUS.code], starts_s, ends_s) > SEGMENT_S - INSTANT_S
    sure = analysis.mean_vote_b < _CLEAR_P_WAVES
    # A few segments within AF may pass for sinus rhythm by chance; a whole minute does not.
    in_af = state.labels.touches(AF_OR_FLUTTER_CODES, starts_s - 30, ends_s + 30)
    is_far_from_af = (
        analysis.labels.fills([Label.SINUS.code, Label.ECTOPY.code], starts_s, ends_s) & ~in_af
    )
    sure &= is_far_from_af & (np.convolve(sure, np.ones(7))[3 : len(sure) + 3] >= min(5, len(sure)))
    apart = (ends_s <= span[0] - SEGMENT_S) | (starts_s >= span[1] + SEGMENT_S)
    candidates_s = starts_s[sinus & sure & apart]
    nearest = np.argsort(np.abs(candidates_s - sum(span) / 2), kind="stable")
    return np.asarray(candidates_s[nearest[:_SINUS_SEGMENTS]])


def _clarity(atria: Atria | None) -> float:
    """Return how far a lead's P wave stands out from what differs between beats."""
    return atria.locked_mv / (atria.residual_mv + 0.01) if atria else 0.0
