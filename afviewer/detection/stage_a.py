"""Stage A tells sinus rhythm, AF and ectopy apart, from a segment's ECG and its RR intervals."""

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.detection.waves import Waves, locate_in_views
from afviewer.dsp.grid import FS, SEGMENT_IN_VIEW
from afviewer.dsp.intervals import VECTOR_LENGTH, padded_rows, rr_vectors
from afviewer.dsp.preprocess import compress
from afviewer.inference.network import Network


def stage_a_ecg(ecg: Floats) -> Floats:
    """Turn views of shape (n, VIEW) into the network's (n, 1, SEGMENT)."""
    return compress(ecg[:, SEGMENT_IN_VIEW], knee=0.2)[:, None]


def stage_a_rr(views: Ints, samples: Floats, count: int) -> Floats:
    """Turn beats, each as its view and its sample in that view, into an RR vector for each view."""
    times_s = padded_rows(views, samples / FS, count, VECTOR_LENGTH + 1)
    return rr_vectors(np.diff(times_s, axis=-1))


def run_stage_a(waves: Waves, weights: Floats, network: Network) -> Floats:
    """Return each segment's three logits, as means over its leads.

    `weights` is (segments, leads). A lead whose weight is 0 is not read.
    """
    segments, leads = np.nonzero(weights)
    rr = stage_a_rr(*locate_in_views(waves.beats_s, len(weights)), len(weights))
    outputs = network(stage_a_ecg(waves.views.ecg[segments, leads]), rr[segments])
    return means_over_leads(outputs[:1], weights)[0]


def means_over_leads(outputs: list[Floats], weights: Floats) -> list[Floats]:
    """Join outputs that have a row for each weight that is not 0, into a row for each segment."""
    means = []
    for output in outputs:
        table = np.zeros((*weights.shape, *output.shape[1:]), np.float32)
        table[weights > 0] = output
        means.append(np.einsum("sl...,sl->s...", table, weights))
    return means
