"""Runs the networks that read the signal, and keeps only the few numbers they give."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.atria import atrial_logits, likeness_to_own_p, p_waves
from afviewer.detection.beat_classes import MARGIN_SEGMENTS, NETWORK_CLASSES, class_probabilities
from afviewer.detection.beat_shapes import beat_shapes
from afviewer.detection.models import Models
from afviewer.detection.screening import Screening, screen
from afviewer.detection.stages import is_even, sampled, stage_a, stage_b
from afviewer.detection.templates import shape_codes
from afviewer.dsp.clustering import means
from afviewer.dsp.grid import FS, OWN_SAMPLES, SEGMENT_S
from afviewer.dsp.peaks import beat_times, distinct
from afviewer.dsp.quality import constant_seconds, is_noiseless
from afviewer.labels import BeatClass

_NORMAL, _PACED = (NETWORK_CLASSES.index(c) for c in (BeatClass.NORMAL, BeatClass.PACED))


@dataclass(frozen=True, slots=True)
class Measurements:
    """What the networks saw in consecutive segments, before any decision."""

    # Per segment
    logits_a: Floats  # (segments, sinus + af + ectopy)
    logit_b: Floats
    log_p_atria: Floats  # (segments, mean over leads + better of two, Atria)
    p_wave: Floats  # (segments, terms): the average before the segment's normal beats
    lead_quality: Floats  # (segments, leads)
    noiseless: Bools  # asked only of segments with a constant second
    # Per second, in half precision, as weeks have millions
    p_noise: Floats
    p_ventricular: Floats
    missing: Bools
    constant: Bools  # in every lead
    activity_mv: Floats  # (seconds, leads): the peak in the QRS's frequency band
    # Per beat, likewise
    beats_s: Floats
    vote_b: Floats
    own_p: Floats  # (beats, 3): its likeness to the P waves around it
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
    logit_b, vote_b, _, plain = stage_b(found, models.stage_b)
    once = distinct(beat_times(found.beat_views, found.beat_samples))
    p_classes = class_probabilities(beats, first_s, stop_s, models.beats)
    waves = p_waves(beats)
    normal = p_classes[:, [_NORMAL, _PACED]].sum(axis=1) > 0.5
    segments = (beats.times_s[own_beats][normal] // SEGMENT_S).astype(int) - before
    read, latest = sampled(plain & is_even(found), own)
    constant = constant_seconds(windows[own])
    noiseless = np.asarray(constant.any(axis=1))
    noiseless[noiseless] = is_noiseless(windows[own][noiseless])
    return Measurements(
        logits_a=stage_a(found, plain, models.stage_a, read)[0][latest],
        logit_b=logit_b[own],
        log_p_atria=atrial_logits(found, own, plain, models.atria).astype(np.float16),
        p_wave=means(waves[own_beats][normal], segments, len(chunk)).astype(np.float16),
        lead_quality=found.lead_quality[own],
        noiseless=noiseless,
        p_noise=found.p_noise[own].ravel().astype(np.float16),
        p_ventricular=found.p_ventricular[own].ravel().astype(np.float16),
        missing=found.missing[own].ravel(),
        constant=constant.ravel(),
        activity_mv=_activity_mv(found)[first_s:stop_s],
        beats_s=beats.times_s[own_beats] + (chunk.start - before) * SEGMENT_S,
        vote_b=vote_b[once][own_beats].astype(np.float16),
        own_p=likeness_to_own_p(beats.times_s, waves, vote_b[once], first_s, stop_s).astype(
            np.float16
        ),
        p_classes=p_classes.astype(np.float16),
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
    of_b = stage_b(found, models.stage_b, thorough=True)
    return stage_a(found, of_b.plain, models.stage_a)[1], of_b.embeddings, states
