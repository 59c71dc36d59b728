"""Teaches the rhythm network to weigh the other networks' evidence, beat by beat."""

from collections.abc import Sequence
from itertools import chain
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Floats
from afviewer.detection import rhythm_inputs
from afviewer.detection.decoding import Call
from afviewer.detection.rhythm_inputs import LOGIT_SCALE, RHYTHM_FEATURES
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.beats import AlongBeats, dense
from afviewer.training.recipes.rhythm_examples import RhythmExample
from afviewer.training.task import Batch

_BATCH, _BEATS = 96, 72
_AF = (Call.AF, Call.REGULAR_AF)
_NO_AF = (Call.CONDUCTED, Call.BLOCKED, Call.UNSEEN)
# The other networks were fitted on these very patients, and are surer of them than of new ones.
# So their logits are shifted at random: by this much all together, and by this much each.
_SHARED_ERROR, _OWN_ERROR = 1.0, 1.0
_ON_AF = (
    rhythm_inputs.OF_STAGE_A,
    rhythm_inputs.OF_STAGE_B,
    rhythm_inputs.OF_ATRIA,
    rhythm_inputs.OF_CONTEXT,
)
# Some examples come a second time, with more evidence of AF, and must then get higher odds of it.
# Without that, the plainest regular-RR AF lies beyond all examples, and may be called anything.
_REPEATED, _MOST_ADDED, _LEAST_SLOPE, _SLOPE_WEIGHT = 24, 6.0, 0.5, 0.02
_ON_OTHERS = (rhythm_inputs.OF_FLUTTER, rhythm_inputs.OF_BLOCK, rhythm_inputs.OF_UNSEEN)


class RhythmNetwork(nn.Module):
    """Each beat's evidence, and that of the 31 beats on either side, to its call."""

    def __init__(self) -> None:
        super().__init__()
        self.own = dense(RHYTHM_FEATURES, 32)
        self.along = AlongBeats(32, 1, 2, 4, 8, 16)
        self.head = nn.Sequential(dense(32, 32), nn.Linear(32, len(Call)))

    def forward(self, evidence: Tensor, present: Tensor) -> tuple[Tensor]:
        return (self.head(self.along(self.own(evidence), present)),)


class RhythmTask:
    name: ClassVar[str] = "rhythm"
    inputs: ClassVar[dict[str, str]] = {
        "evidence": "(n, beats, 40): the other networks' logits, the intervals and the classes",
        "present": "(n, beats, 1): 1 for a beat, 0 for padding",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logits": "(n, beats, 6): AF, regular-RR AF, flutter; conducted, blocked, unseen P waves"
    }
    steps = 2000
    learning_rate = 4e-3

    def __init__(
        self,
        long: Sequence[RhythmExample],
        strips: Sequence[RhythmExample],
        changing: Sequence[RhythmExample],
        steady: Sequence[RhythmExample],
        brief: Sequence[RhythmExample],
    ) -> None:
        def of(records: Sequence[RhythmExample], *calls: Call) -> Pool[RhythmExample]:
            return Pool(records, lambda w: w.may_be(*calls))

        def suspect(w: RhythmExample) -> np.ndarray:
            """No AF, although some network says so."""
            logits = w.features[:, [columns[0] for columns in _ON_AF]]
            return np.asarray(w.may_be(*_NO_AF) & (logits > 0).any(axis=1))

        rare = [w for w in strips if w.is_rare]
        self._mixture = Mixture(
            (0.14, of(long, *_NO_AF)),
            (0.14, Pool(long, suspect)),
            (0.05, of(long, *_AF)),
            (0.005, of(long, Call.FLUTTER)),
            (0.17, of(strips, *_NO_AF)),
            (0.10, Pool(strips, suspect)),
            (0.11, of(strips, *_AF)),
            (0.02, of(strips, Call.FLUTTER)),
            (0.035, of(rare, *_NO_AF)),
            (0.02, of(rare, *_AF)),
            (0.31, Pool(changing, RhythmExample.labelled)),
            (0.12, Pool(steady, RhythmExample.labelled)),
            (0.08, Pool(brief, RhythmExample.labelled)),
        )

    def network(self) -> nn.Module:
        return RhythmNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        features = np.zeros((_BATCH, _BEATS, RHYTHM_FEATURES), np.float32)
        allowed, present = np.ones((_BATCH, _BEATS, len(Call))), np.zeros((_BATCH, _BEATS, 1))
        for row in range(_BATCH):
            record, beat = self._mixture.draw(rng)
            first = int(np.clip(beat - _BEATS // 2, 0, max(len(record.allowed) - _BEATS, 0)))
            count = min(len(record.allowed), _BEATS)
            features[row, :count] = record.features[first : first + count]
            allowed[row, :count], present[row, :count] = record.allowed[first : first + count], 1
        features = _as_of_new_patients(features, rng)
        plainer = _with_more_evidence(features[:_REPEATED], rng)
        rise = (plainer - features[:_REPEATED]).sum(axis=2) / sum(map(len, _ON_AF)) * LOGIT_SCALE
        inputs = [np.vstack([features, plainer]), np.vstack([present, present[:_REPEATED]])]
        return inputs, [allowed, present, rise]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """A mean over each example, so that a strip counts as much as a piece of a Holter."""
        (logits,), (allowed, present, rise) = outputs, targets
        weights = present[..., 0] / present.sum(dim=1)
        losses = -((logits[:_BATCH].softmax(dim=2) * allowed).sum(dim=2) + 0.002).log()
        odds = logits[..., : Call.FLUTTER].logsumexp(2) - logits[..., Call.FLUTTER :].logsumexp(2)
        shortfall = (_LEAST_SLOPE * rise - (odds[_BATCH:] - odds[:_REPEATED])).relu()
        penalty = (shortfall * weights[:_REPEATED]).sum(dim=1).mean()
        return (losses * weights).sum(dim=1).mean() + _SLOPE_WEIGHT * penalty


def _with_more_evidence(features: Floats, rng: np.random.Generator) -> Floats:
    added = np.zeros((len(features), 1, RHYTHM_FEATURES), np.float32)
    for column in chain(*_ON_AF):
        added[..., column] = rng.uniform(0, _MOST_ADDED, (len(features), 1))
    return np.asarray(features + added / LOGIT_SCALE * (features != 0))


def _as_of_new_patients(features: Floats, rng: np.random.Generator) -> Floats:
    shifts = np.zeros((len(features), 1, RHYTHM_FEATURES), np.float32)
    shared = rng.normal(0, _SHARED_ERROR, (len(features), 1, 1))
    for columns in (*_ON_AF, *_ON_OTHERS):
        shifts[..., columns] = rng.normal(0, _OWN_ERROR, shared.shape) + shared * (
            columns in _ON_AF
        )
    return np.asarray(features + shifts / LOGIT_SCALE * (features != 0))  # 0 stands for unknown
