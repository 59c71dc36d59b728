"""Stage B tells P waves from f-waves in the half second before each beat. It sees no RR."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Floats
from afviewer.detection.stage_a import means_over_leads
from afviewer.detection.waves import Waves, locate_in_views
from afviewer.dsp.grid import FS, VIEW_MARGIN
from afviewer.dsp.intervals import padded_rows
from afviewer.dsp.preprocess import compress
from afviewer.inference.network import Network

# The 0.5 s that end 0.04 s before R, which hold even a long PR interval.
PRE_R = np.arange(-69, -5)
_DIASTOLE = slice(24, 58)
_MOST_NOISE = 0.25
_FEWEST_VOTES, _MOST_VOTES = 3, 16


class StageBOutput(NamedTuple):
    """Stage B's log odds of AF."""

    logits: Floats  # per segment; NaN where too few beats are clean
    votes: Floats  # per beat; NaN unless its window is clean


def stage_b_inputs(ecg: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """Cut the pre-R windows, of shape (n, beats, PRE_R), and say which of them are present.

    `ecg` is (n, VIEW), and `samples` (n, beats) has each view's beats, padded with NaN.
    """
    present = np.isfinite(samples)
    firsts = np.rint(np.where(present, samples, VIEW_MARGIN)).astype(int) + PRE_R[0]
    windows = sliding_window_view(ecg, len(PRE_R), axis=1)[np.arange(len(ecg))[:, None], firsts]
    windows -= windows[..., _DIASTOLE].mean(axis=-1, keepdims=True)
    return compress(windows, knee=0.08), present.astype(np.float32)


def run_stage_b(waves: Waves, weights: Floats, network: Network) -> StageBOutput:
    """Ask the network about the clean beats, in each lead whose weight is not 0."""
    segments, samples = locate_in_views(waves.beats_s, len(weights))
    seconds = np.floor(waves.beats_s[:, None] + PRE_R[[0, -1]] / FS).astype(int)
    clean = np.flatnonzero((waves.p_noise[seconds] < _MOST_NOISE).all(1) & (seconds[:, 0] >= 0))
    table = padded_rows(segments[clean], samples[clean], len(weights), _MOST_VOTES)
    voting = np.isfinite(table)
    rows, leads = np.nonzero(weights)
    longest = max(voting.sum(axis=1).max(), 1)
    outputs = network(*stage_b_inputs(waves.views.ecg[rows, leads], table[rows, :longest]))
    logits, by_place = means_over_leads(outputs[:2], weights)
    votes = np.full(len(samples), np.nan, np.float32)
    voters = padded_rows(segments[clean], clean, len(weights), _MOST_VOTES)[voting].astype(int)
    votes[voters] = by_place[voting[:, :longest]]
    enough = voting.sum(axis=1) >= _FEWEST_VOTES
    return StageBOutput(np.where(enough, logits, np.nan), votes)
