"""Names the methods that are fitted to each recording, and chooses a classical one for each.

`afviewer.training.aids.on_record` has the published methods, which need torch, in the same form.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.corrections.learning import PLAIN, Learner
from afviewer.inference.network import load_network

SHIPPED_WINDOW = np.arange(-32, 64)  # around R, from the P wave to the end of T


@dataclass(frozen=True, slots=True)
class Encoder:
    """An encoder turns a window of ECG around a beat into a point in a latent space."""

    offsets: Ints  # of a window's samples, from its beat
    encode: Callable[[Floats], Floats]  # (n, offsets) to (n, latent)


@dataclass(frozen=True, slots=True)
class Methods:
    """The methods are those by which beats are encoded, and corrections are learnt."""

    # From filtered views of the patient's normal ECG
    encoder: Callable[[Floats], Encoder]
    learner: Learner


def shipped_encoder(normal_views: Floats) -> Encoder:
    """Return the shipped encoder, which is the same for every patient and ignores the views."""
    network = load_network("encoder")
    return Encoder(SHIPPED_WINDOW, lambda windows: network(windows)[0])


CLASSICAL_METHODS = Methods(shipped_encoder, PLAIN)
