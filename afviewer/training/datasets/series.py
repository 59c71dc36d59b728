"""Beat times with their rhythm, from annotated days or from the corpus's own signals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from afviewer.arrays import Bools, Floats
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm


@dataclass(frozen=True, eq=False)
class Series:
    """A series is the beat times of one record, without its signal."""

    source: str
    subject: str
    beats_s: Floats
    reference: Reference

    @cached_property
    def is_af(self) -> Floats:
        """Give for each beat 1, 0, or NaN where the rhythm is flutter, noise or unknown."""
        rhythms = self.reference.rhythm.at(self.beats_s)
        known = np.isin(rhythms, [Rhythm.AF, *NOT_AF])
        return np.where(known, rhythms == Rhythm.AF, np.nan).astype(np.float32)

    def uneven(self) -> Bools:
        """Mark the beats around which the intervals change about as much as in AF."""
        log_rr = np.log(np.diff(self.beats_s, prepend=-1.0).clip(0.1))
        changes = np.abs(np.diff(log_rr, prepend=log_rr[:1])).clip(max=0.3)
        return np.asarray(uniform_filter1d(changes, 30) > 0.1)

    def near_change(self) -> Bools:
        """Mark the beats near an onset or an end of AF."""
        return np.asarray(maximum_filter1d(np.abs(np.diff(self.is_af, prepend=0)) == 1, 41))
