"""The published decision, over 10 s segments: stage A, Viterbi, stage B, Viterbi.

It is kept as the yardstick for the decoder, and the second opinion is corrected in its way.
"""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.evidence import Evidence
from afviewer.dsp.viterbi import transition_log_probabilities, viterbi
from afviewer.labels import Label

_FOUND_BY_A = 30.0  # the logit that the second Viterbi is given there


@dataclass(frozen=True, slots=True)
class Cascade:
    """A cascade is one variant of the published decision."""

    order: int = 2  # of Viterbi's Markov chain; 0 for no Viterbi
    block: int | None = None  # segments that Viterbi decodes at a time; by default all
    stage_b: bool = True

    def labels(self, evidence: Evidence, counts: Ints) -> Ints:
        """Return each segment's label. `counts` are of the transitions in the training labels."""
        by_a = self.corrected(evidence.logit_a, counts)
        second = np.where(by_a, _FOUND_BY_A, evidence.logit_b)
        by_b = self.corrected(second, counts) & self.stage_b
        return np.select([by_a, by_b], [Label.AF.code, Label.AF_REGULAR.code], Label.SINUS.code)

    def corrected(self, logits: Floats, counts: Ints) -> Bools:
        """Decide which segments are AF. Sinus and ectopy are one state, so as not to split odds."""
        if self.order == 0:
            return logits > 0
        emissions = np.column_stack([np.zeros(len(logits)), np.nan_to_num(logits)])
        transitions = transition_log_probabilities(counts, self.order)
        return np.asarray(viterbi(emissions, transitions, self.block) == 1)
