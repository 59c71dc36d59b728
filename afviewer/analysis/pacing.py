"""Holds what the detector saw of a pacemaker."""

from dataclasses import dataclass

from afviewer.arrays import Floats


@dataclass(frozen=True, slots=True, eq=False)
class PacingMarks:
    """Both arrays are empty if the patient has no pacemaker that shows."""

    spikes_s: Floats
    fusions_s: Floats  # the paced beats that lack the usual paced shape
