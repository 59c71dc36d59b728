"""The decoder joins the networks' opinions on each beat, and Viterbi makes rhythms of them.

It is a logistic regression with two sets of weights. One is for an irregular RR, where stage A and
the intervals have most to say. The other is for a regular or paced one, where only the atria tell.
"""

import hashlib
import json
from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto
from pathlib import Path
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, softmax
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.errors import ModelError, cause

_AF_TO_FLUTTER = 5  # times the switch cost, since coarse AF often looks like flutter for a while


class Feature(StrEnum):
    """A feature is one of the decoder's inputs for a beat."""

    CONSTANT = auto()
    STAGE_A = auto()  # this and the next eight are log odds
    STAGE_B = auto()
    RR_CONTEXT = auto()
    F_WAVES = auto()
    FLUTTER_WAVES = auto()
    SUSTAINED = auto()  # stage B's and the f-waves' together, over a minute of a steady rhythm
    RESIDUAL_F_WAVES = auto()  # this and the next two are seen once the QRST is cancelled
    RESIDUAL_FLUTTER = auto()
    STEADY_F_WAVES = auto()  # over the minutes for which a rhythm without P waves is steady
    STEADY_WITHOUT_P = auto()  # from 0 to 1, as such a rhythm lasts longer
    P_WAVE_SHARE = auto()  # of the beats around, that a P wave leads
    LOG_RATE = auto()
    LOG_IRREGULARITY = auto()
    NOISE = auto()
    SECOND_LEAD = auto()  # from 0 to 1, how far another clean lead bears the first out


# A decoder that version 0.3.0 has fitted gives these no weight.
_ADDED_SINCE_0_3 = {
    *(Feature.RESIDUAL_F_WAVES, Feature.RESIDUAL_FLUTTER),
    *(Feature.STEADY_F_WAVES, Feature.STEADY_WITHOUT_P),
}


class Call(IntEnum):
    """A call says whether the atria fibrillate or flutter at a beat."""

    AF = 0
    FLUTTER = 1
    NEITHER = 2


@dataclass(frozen=True, slots=True)
class Decoder:
    """Weighs the features of each beat, and decodes the rhythm. It is kept in `decoder.json`."""

    weights: Floats  # (irregular + regular, Feature, AF + flutter), for log odds against neither
    # Of any change of rhythm, in the log odds of single beats. A beat's odds rest on the same few
    # seconds as its neighbours', so the cost has to outweigh several of them.
    switch_cost: float
    sha256: str = ""

    @classmethod
    def load(cls, folder: Path) -> Self:
        path = folder / "decoder.json"
        try:
            card = json.loads(content := path.read_bytes())
            tables = [card["weights"][rhythm] for rhythm in ("irregular", "regular")]
            if any(set(table) | _ADDED_SINCE_0_3 != set(Feature) for table in tables):
                raise ValueError(f"its inputs are not {', '.join(Feature)}")
            rows = [[table.get(name, (0, 0)) for name in Feature] for table in tables]
            weights = np.array(rows, np.float32)
            return cls(weights, float(card["switch_cost"]), hashlib.sha256(content).hexdigest())
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ModelError(
                f"{path}: the model cannot be loaded: {cause(error)[:160]}. "
                "Reinstall afviewer, or train it again."
            ) from error

    def log_probabilities(self, features: Floats, regularity: Floats) -> Floats:
        """Turn (beats, Feature), and each beat's regularity from 0 to 1, into (beats, Call)."""
        irregular, regular = features @ self.weights
        logits = irregular + regularity[:, None] * (regular - irregular)
        probabilities = softmax(np.pad(logits, ((0, 0), (0, 1))).clip(-20, 20), axis=1)
        return np.asarray(np.log(probabilities + 1e-4))

    def decode(self, log_p: Floats, unreadable: Bools) -> Ints:
        """Return each beat's Call, which holds for the interval that ends at it.

        AF and flutter are parted only in a second pass, or they would split their odds.
        """
        log_p = np.where(unreadable[:, None], np.log([0.25, 0.25, 0.5], dtype=np.float32), log_p)
        either = np.logaddexp(log_p[:, Call.AF], log_p[:, Call.FLUTTER])
        neither = sticky_viterbi(
            np.column_stack([either, log_p[:, Call.NEITHER]]), self.switch_cost
        )
        calls = np.full(len(log_p), Call.NEITHER, np.int8)
        calls[neither == 0] = sticky_viterbi(
            log_p[neither == 0, : Call.NEITHER], _AF_TO_FLUTTER * self.switch_cost
        )
        return calls
