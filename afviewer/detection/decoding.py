"""The decision: each beat's rhythm, by Viterbi on what the rhythm network makes of the evidence."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.detection.evidence import Evidence
from afviewer.detection.rhythm_inputs import STEADINESS, beat_features, segment_features
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.inference.network import Network

_BLOCK, _MARGIN = 4096, 48  # beats; the second is more than a beat's logits depend on


class Call(IntEnum):
    """The order is that of the rhythm network's outputs. The last three are no AF."""

    AF = 0
    REGULAR_AF = 1
    FLUTTER = 2
    CONDUCTED = 3
    BLOCKED = 4
    UNSEEN = 5


@dataclass(frozen=True, slots=True)
class Settings:
    """The defaults are what ships, and were chosen by cross-validation.

    A cost is in the log-odds of single beats. Each beat's odds rest on the same few segments as
    its neighbours', so a cost has to outweigh many of them.
    """

    switch_cost: float = 12.0  # into or out of AF, regular-RR AF or flutter; 0 for no Viterbi
    finding_cost: float = 20.0  # between conducted, blocked and unseen P waves
    bias: float = 0.0  # towards AF
    # Against regular-RR AF that lasts. Training shows it as often as its look-alikes, which life
    # does not, and over minutes even slight odds would outweigh any switch cost.
    steady_penalty: float = 1.2


def log_probabilities(evidence: Evidence, network: Network, settings: Settings) -> Floats:
    """(beats, Call)."""
    count, of_segments = len(evidence.beats_s), segment_features(evidence)
    bias = settings.bias * (np.array(Call) <= Call.REGULAR_AF)
    log_p = np.zeros((count, len(Call)), np.float16)
    for first in range(0, count, _BLOCK):
        low = max(first - _MARGIN, 0)
        features = beat_features(evidence, of_segments, slice(low, first + _BLOCK + _MARGIN))
        (logits,) = network(features[None], np.ones((1, len(features), 1), np.float32))
        logits[0, :, Call.REGULAR_AF] -= settings.steady_penalty * features[:, STEADINESS]
        odds = np.exp((logits[0, first - low :][:_BLOCK] + bias).clip(-20, 20))
        log_p[first : first + _BLOCK] = np.log(odds / odds.sum(axis=1, keepdims=True) + 1e-4)
    return log_p


def decode(log_p: Floats, evidence: Evidence, settings: Settings) -> Ints:
    """Each beat's Call, which holds for the interval that ends at it.

    The kinds of AF, and of no AF, are parted only in a second pass. Else they would split their
    odds and each lose to a third, and AF that turns regular would pay as much as AF that ends.
    """
    log_p = log_p.astype(np.float32)
    log_p[evidence.silent[evidence.segments_of(evidence.beats_s)]] = 0
    af, no_af = log_p[:, : Call.FLUTTER], log_p[:, Call.CONDUCTED :]
    emissions = np.column_stack([_pooled(af), log_p[:, Call.FLUTTER], _pooled(no_af)])
    emissions[~log_p.any(axis=1)] = 0
    first_of_each = np.array([Call.AF, Call.FLUTTER, Call.CONDUCTED], np.int8)
    calls = first_of_each[sticky_viterbi(emissions, settings.switch_cost)]
    within, without = calls == Call.AF, calls == Call.CONDUCTED
    # By shares, not odds: the kind is never in doubt, and would change for a few even beats.
    shares = np.exp(af[within] - _pooled(af[within])[:, None])
    calls[within] += sticky_viterbi(shares, settings.switch_cost)
    calls[without] += sticky_viterbi(no_af[without], settings.finding_cost)
    return calls


def _pooled(log_p: Floats) -> Floats:
    return np.asarray(np.log(np.exp(log_p).sum(axis=1)))
