"""Runs the networks that read the signal, and keeps only the few numbers they give."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.beat_classes import MARGIN_SEGMENTS, class_probabilities
from afviewer.detection.beat_shapes import beat_shapes
from afviewer.detection.inputs import PRE_R, stage_a_ecg, stage_a_rr, stage_b_inputs
from afviewer.detection.models import Models, Network
from afviewer.detection.screening import Screening, screen
from afviewer.detection.templates import shape_codes
from afviewer.dsp.grid import FS, OWN_SAMPLES, SEGMENT_S, VIEW_MARGIN
from afviewer.dsp.intervals import padded_rows
from afviewer.dsp.peaks import beat_times, distinct
from afviewer.dsp.quality import constant_seconds

_CLEAN_FOR_B = 0.25
_FEWEST_VOTES, _MOST_VOTES = 3, 16


@dataclass(frozen=True, slots=True)
class Measurements:
    """What the networks saw in consecutive segments, before any decision."""

    # Per segment
    logits_a: Floats  # (segments, sinus + af + ectopy)
    logit_b: Floats
    lead_quality: Floats  # (segments, leads)
    # Per second, in half precision, as weeks have millions
    p_noise: Floats
    p_ventricular: Floats
    missing: Bools
    constant: Bools  # in every lead
    activity_mv: Floats  # (seconds, leads): the peak in the QRS's frequency band
    # Per beat, likewise
    beats_s: Floats
    vote_b: Floats
    p_classes: Floats  # (beats, NETWORK_CLASSES)
    shape_codes: Ints  # (beats, terms)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def measure(windows: Floats, chunk: range, models: Models) -> Measurements:
    """Measure a chunk's raw windows, of shape (segments and their margins, leads, WINDOW)."""
    before = min(chunk.start, MARGIN_SEGMENTS)
    own = slice(before, before + len(chunk))
    first_s, stop_s = own.start * SEGMENT_S, own.stop * SEGMENT_S
    found = screen(windows, models.screen)
    beats = beat_shapes(found)
    own_beats = slice(*np.searchsorted(beats.times_s, [first_s, stop_s]))
    logit_b, vote_b, _ = _stage_b(found, models.stage_b)
    once = distinct(beat_times(found.beat_views, found.beat_samples))
    return Measurements(
        logits_a=_stage_a(found, models.stage_a)[0][own],
        logit_b=logit_b[own],
        lead_quality=found.lead_quality[own],
        p_noise=found.p_noise[own].ravel().astype(np.float16),
        p_ventricular=found.p_ventricular[own].ravel().astype(np.float16),
        missing=found.missing[own].ravel(),
        constant=constant_seconds(windows[own]).ravel(),
        activity_mv=_activity_mv(found)[first_s:stop_s],
        beats_s=beats.times_s[own_beats] + (chunk.start - before) * SEGMENT_S,
        vote_b=vote_b[once][own_beats].astype(np.float16),
        p_classes=class_probabilities(beats, first_s, stop_s, models.beats).astype(np.float16),
        shape_codes=shape_codes(beats[own_beats]),
    )


def _activity_mv(found: Screening) -> Floats:
    count, leads, _ = found.views.detail.shape
    detail = np.abs(found.views.detail[..., OWN_SAMPLES]).reshape(count, leads, SEGMENT_S, FS)
    peaks_mv = detail.max(axis=-1) * found.views.scale_mv[..., None]
    return np.asarray(peaks_mv.swapaxes(1, 2).reshape(-1, leads).clip(max=1e4), np.float16)


def embed(windows: Floats, models: Models) -> tuple[Floats, Floats, Floats]:
    """Per segment, what stage A and stage B decide from, and the screen's noise and VT or VF."""
    found = screen(windows, models.screen)
    states = np.column_stack([found.p_noise.mean(axis=1), found.p_ventricular.mean(axis=1)])
    return _stage_a(found, models.stage_a)[1], _stage_b(found, models.stage_b)[2], states


def _over_leads(found: Screening, outputs: list[list[Floats]]) -> list[Floats]:
    """Each of a network's outputs, averaged over the leads by their quality."""
    return [
        np.einsum("ls...,sl->s...", each, found.lead_weights) for each in zip(*outputs, strict=True)
    ]


def _stage_a(found: Screening, network: Network) -> list[Floats]:
    rr = stage_a_rr(found.beat_views, found.beat_samples, len(found.views.ecg))
    return _over_leads(
        found, [network(stage_a_ecg(ecg), rr) for ecg in found.views.ecg.swapaxes(0, 1)]
    )


def _stage_b(found: Screening, network: Network) -> tuple[Floats, Floats, Floats]:
    """Each segment's logit, each beat's (NaN unless its window is clean), and the embeddings."""
    # The seconds in which a beat's window starts and ends.
    seconds = ((found.beat_samples[:, None] + PRE_R[[0, -1]] - VIEW_MARGIN) // FS).astype(int)
    p_noise = found.p_noise[found.beat_views[:, None], seconds.clip(0, SEGMENT_S - 1)]
    unrecorded = found.views.missing[found.beat_views, :, found.beat_samples.astype(int) + PRE_R[0]]
    clean = np.flatnonzero((p_noise.max(axis=1) < _CLEAN_FOR_B) & ~unrecorded.all(axis=1))
    voters = padded_rows(found.beat_views[clean], clean, len(found.p_noise), _MOST_VOTES)
    voting = np.isfinite(voters)
    beats = voters[voting].astype(int)
    samples = np.full(voters.shape, np.nan)
    samples[voting] = found.beat_samples[beats]

    outputs = [network(*stage_b_inputs(ecg, samples)) for ecg in found.views.ecg.swapaxes(0, 1)]
    logits, by_place, embeddings = _over_leads(found, outputs)
    votes = np.full(len(found.beat_views), np.nan, np.float32)
    votes[beats] = by_place[voting]
    return np.where(voting.sum(axis=1) >= _FEWEST_VOTES, logits, np.nan), votes, embeddings
