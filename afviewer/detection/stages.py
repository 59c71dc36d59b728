"""Stages A and B over several leads. A lead is asked only where it can add something."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, row_quantiles
from afviewer.detection.inputs import PRE_R, stage_a_ecg, stage_a_rr, stage_b_inputs
from afviewer.detection.screening import Screening
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW_MARGIN
from afviewer.dsp.intervals import padded_rows
from afviewer.inference.network import Network

_PLAIN_P_WAVES = -3.0  # stage B's logit
_SAMPLED_EVERY = 5  # segments; it divides a stretch, so that chunks cannot matter
_EVEN = 1.25  # the longest interval over the shortest
_CLEAN_FOR_B = 0.25
_FEWEST_VOTES, _MOST_VOTES = 3, 16
_NEGLIGIBLE = 0.02  # of the best lead's weight

Asking = Callable[[Ints, Ints], list[Floats]]  # from pairs of a segment and a lead to outputs


class OfStageB(NamedTuple):
    logits: Floats  # per segment; NaN where too few beats are clean
    votes: Floats  # per beat; NaN unless its window is clean
    embeddings: Floats
    plain: Bools  # per segment: that its best lead leaves no doubt of sinus rhythm


def useful_leads(found: Screening, plain: Bools) -> Floats:
    """(segments, leads): weights that add up to 1. In plain sinus rhythm, the best lead has all."""
    weights = found.lead_weights
    is_best = np.arange(weights.shape[1]) == weights.argmax(axis=1)[:, None]
    matters = weights > _NEGLIGIBLE * weights.max(axis=1, keepdims=True)
    weights = weights * np.where(plain[:, None], is_best, matters)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def sampled(uneventful: Bools, own: slice) -> tuple[Ints, Ints]:
    """The segments to read, and for each own segment the place among them of its latest.

    While nothing happens, only every fifth is read, and the next four take its answer.
    """
    calm = uneventful[own]
    read = ~calm | ~np.roll(calm, 1) | (np.arange(len(calm)) % _SAMPLED_EVERY == 0)
    return own.start + np.flatnonzero(read), np.cumsum(read) - 1


def is_even(found: Screening) -> Bools:
    """Per segment, that no beat comes early or late."""
    rr_s = _intervals_s(found)
    return np.asarray(row_quantiles(rr_s, 1) < _EVEN * row_quantiles(rr_s, 0))


def stage_a(
    found: Screening, plain: Bools, network: Network, read: Ints | slice = slice(None)
) -> list[Floats]:
    """The logits and the embedding of each segment that is read."""
    rr = stage_a_rr(found.beat_views, found.beat_samples, len(plain))
    numbers = np.arange(len(plain))[read]

    def ask(places: Ints, leads: Ints) -> list[Floats]:
        segments = numbers[places]
        return network(stage_a_ecg(found.views.ecg[segments, leads]), rr[segments])

    weights = useful_leads(found, plain)[read]
    return _averaged(_answers(ask, weights > 0), weights)


def stage_b(found: Screening, network: Network, thorough: bool = False) -> OfStageB:
    """With `thorough`, no segment counts as plain."""
    voters = _voters(found)
    voting = np.isfinite(voters)
    beats, enough = voters[voting].astype(int), voting.sum(axis=1) >= _FEWEST_VOTES
    samples = np.full(voters.shape, np.nan)
    samples[voting] = found.beat_samples[beats]

    def ask(segments: Ints, leads: Ints) -> list[Floats]:
        return network(*stage_b_inputs(found.views.ecg[segments, leads], samples[segments]))

    best = useful_leads(found, np.ones(len(voters), bool)) > 0
    answers = _answers(ask, best)
    plain = enough & (answers[0][best] < _PLAIN_P_WAVES) & _is_steady(found) & (not thorough)
    weights = useful_leads(found, plain)
    if (others := (weights > 0) & ~best).any():
        answers = [a + b for a, b in zip(answers, _answers(ask, others), strict=True)]
    logits, by_place, embeddings = _averaged(answers, weights)
    votes = np.full(len(found.beat_views), np.nan, np.float32)
    votes[beats] = by_place[voting]
    return OfStageB(np.where(enough, logits, np.nan), votes, embeddings, plain)


def _voters(found: Screening) -> Floats:
    """Per segment, the numbers of the beats whose window is clean, padded with NaN."""
    # The seconds in which a beat's window starts and ends.
    seconds = ((found.beat_samples[:, None] + PRE_R[[0, -1]] - VIEW_MARGIN) // FS).astype(int)
    p_noise = found.p_noise[found.beat_views[:, None], seconds.clip(0, SEGMENT_S - 1)]
    unrecorded = found.views.missing[found.beat_views, :, found.beat_samples.astype(int) + PRE_R[0]]
    clean = np.flatnonzero((p_noise.max(axis=1) < _CLEAN_FOR_B) & ~unrecorded.all(axis=1))
    return padded_rows(found.beat_views[clean], clean, len(found.p_noise), _MOST_VOTES)


def _is_steady(found: Screening) -> Bools:
    """An ordinary rate, with no beat dropped."""
    usual_s, longest_s = (row_quantiles(_intervals_s(found), share) for share in (0.5, 1))
    return np.asarray((usual_s > 0.55) & (usual_s < 1.2) & (longest_s < 1.6 * usual_s))


def _intervals_s(found: Screening) -> Floats:
    times_s = found.beat_samples / FS
    return np.diff(padded_rows(found.beat_views, times_s, len(found.p_noise), _MOST_VOTES + 4))


def _answers(ask: Asking, asked: Bools) -> list[Floats]:
    """Each output as (segments, leads, ...), with 0 where a lead is not asked."""
    answers = []
    for output in ask(*np.nonzero(asked)):
        answers.append(np.zeros((*asked.shape, *output.shape[1:]), np.float32))
        answers[-1][asked] = output
    return answers


def _averaged(answers: list[Floats], weights: Floats) -> list[Floats]:
    return [np.einsum("sl...,sl->s...", each, weights) for each in answers]
