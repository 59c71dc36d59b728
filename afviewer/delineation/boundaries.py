"""Finds the wave boundaries of median beats with a small network that sees all leads at once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.delineation.median_beats import SAMPLE_MS, SAMPLES_BEFORE, TIMES_MS
from afviewer.dsp.preprocess import compress
from afviewer.inference.network import Network, load_network

NETWORK_NAME = "delineator"

_QRS = slice(SAMPLES_BEFORE - 12, SAMPLES_BEFORE + 13)
_SMALLEST_QRS_MV = 0.05
_KNEE = 0.1  # of the QRS height


def load_delineator(folder: Path | None = None) -> Network:
    """Load the network from a folder of models, or the shipped one if the folder has none."""
    return load_network(NETWORK_NAME, folder)


def network_input(beats_mv: Floats) -> Floats:
    """Scale median beats of shape (n, leads, BEAT_SAMPLES) as the network takes them.

    The gain of the recording is divided out, and a small lead is enlarged only by part. A lead
    that is lost or flat is replaced by the tallest one.
    """
    beats_mv = np.nan_to_num(beats_mv)
    heights = np.ptp(beats_mv[..., _QRS], axis=-1, keepdims=True)
    tallest = heights.max(axis=1, keepdims=True)
    scaled = beats_mv / np.maximum((heights + tallest) / 2, _SMALLEST_QRS_MV)
    stand_in = scaled[np.arange(len(scaled)), heights[..., 0].argmax(axis=1), None]
    scaled = np.where(heights < _SMALLEST_QRS_MV, stand_in, scaled)
    return compress(scaled - scaled.mean(axis=-1, keepdims=True), _KNEE)


@dataclass(frozen=True, slots=True)
class Boundaries:
    """Holds the network's answer for each median beat. The times have the shape (n, Mark)."""

    marks_ms: Floats  # the median of the network's distribution over time
    doubt_ms: Floats  # the interquartile range of that distribution
    has_p_wave: Bools

    @classmethod
    def find(cls, beats_mv: Floats, network: Network) -> Self:
        """Run the network on median beats of shape (n, leads, BEAT_SAMPLES)."""
        mark_logits, p_wave_logit = network(network_input(beats_mv))
        weights = np.exp(mark_logits - mark_logits.max(axis=-1, keepdims=True))
        cumulative = np.cumsum(weights, axis=-1)

        def quantile_ms(share: float) -> Floats:
            wanted = share * cumulative[..., -1:]
            sample = (cumulative >= wanted).argmax(axis=-1, keepdims=True)
            excess = np.take_along_axis(cumulative, sample, -1) - wanted
            within = 0.5 - excess / np.take_along_axis(weights, sample, -1)
            return np.asarray(TIMES_MS[sample] + within * SAMPLE_MS)[..., 0]

        return cls(quantile_ms(0.5), quantile_ms(0.75) - quantile_ms(0.25), p_wave_logit > 0)
