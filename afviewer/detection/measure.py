"""Runs the networks that read the signal, and keeps only the few numbers they give."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.detection.inputs import PRE_R, stage_a_ecg, stage_a_rr, stage_b_inputs
from afviewer.detection.models import Models, Network
from afviewer.detection.screening import Screening, screen
from afviewer.dsp.grid import FS, OWN_SAMPLES, SEGMENT_S, VIEW_MARGIN
from afviewer.dsp.intervals import padded_rows
from afviewer.dsp.peaks import beat_times, distinct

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
    activity_mv: Floats  # (seconds, leads): the peak in the QRS's frequency band
    # Per beat
    beats_s: Floats
    vote_b: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        arrays = {f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)}
        once = distinct(arrays["beats_s"])
        for name in ("beats_s", "vote_b"):
            arrays[name] = arrays[name][once]
        return cls(**arrays)


def measure(windows: Floats, first_segment: int, models: Models) -> Measurements:
    """Measure raw windows of shape (segments, leads, WINDOW)."""
    found = screen(windows, models.screen)
    count, leads, _ = windows.shape
    detail = np.abs(found.views.detail[..., OWN_SAMPLES]).reshape(count, leads, SEGMENT_S, FS)
    activity_mv = detail.max(axis=-1) * found.views.scale_mv[..., None]
    logit_b, vote_b, _ = _stage_b(found, models.stage_b)
    return Measurements(
        logits_a=_stage_a(found, models.stage_a)[0],
        logit_b=logit_b,
        lead_quality=found.lead_quality,
        p_noise=found.p_noise.ravel().astype(np.float16),
        p_ventricular=found.p_ventricular.ravel().astype(np.float16),
        missing=found.missing.ravel(),
        activity_mv=activity_mv.swapaxes(1, 2).reshape(-1, leads).clip(max=1e4).astype(np.float16),
        beats_s=beat_times(found.beat_views + first_segment, found.beat_samples),
        vote_b=vote_b,
    )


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
