"""A review follows from its analysis by the rules of the release that made that analysis.

A signature covers the analysis and the edits, but not the code. So an analysis that an older
release made keeps that release's rules: a rule that differs asks for `state.rules.version`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Analysis, Classification
from afviewer.labels import BeatClass
from afviewer.review import episodes
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action, Edit
from afviewer.review.log.replay import changes_of
from afviewer.review.runs import ECTOPIC, Runs
from afviewer.timeline import Timeline

NO_TEMPLATE = -1


@dataclass(frozen=True)
class Rules:
    """The rules say what a detector looked for. Nothing else may be reported as "none found"."""

    analysis: Analysis

    @property
    def version(self) -> int:
        """The version is 1 for release 0.1, 2 for release 0.2, and so on."""
        return self.analysis.rules_version

    @property
    def classifies_beats(self) -> bool:
        """Such a detector also looks for flutter, for short runs and for high rates."""
        return self.version >= 2

    @property
    def marks_p_waves(self) -> bool:
        """Such a detector also looks for single dropped beats and for junctional rhythm."""
        return self.version >= 3

    @property
    def reads_ventricles_apart(self) -> bool:
        """Such rules find escape beats and a passing bundle branch block, and are strict on ST."""
        return self.version >= 4

    @property
    def ectopic_classes(self) -> tuple[BeatClass, ...]:
        """These are the classes of ectopic beat that were looked for."""
        return ECTOPIC if self.classifies_beats else ()

    def classification(self) -> Classification:
        """Return the class and the template that the detector gave each beat."""
        beats = len(self.analysis.beats_s)
        return self.analysis.classification or uniform_classification(beats, BeatClass.UNKNOWN)

    def detected_labels(self, edits: Sequence[Edit]) -> Timeline:
        """Return the detector's labels, fitted to the decisions made on an earlier analysis."""
        earlier = (edit for edit in edits if edit.made_on != self.analysis.recipe)
        decisions = changes_of(earlier, Action.RELABEL, Action.ACCEPT)
        if self.version == 1 or not decisions:
            return self.analysis.labels
        return episodes.snap_to_earlier_decisions(self.analysis.labels, decisions)

    def clinical_runs(self, labels: Timeline, statuses: Timeline, ectopy: Runs) -> list[Episode]:
        """Return the runs of AF as a clinician counts them, across noise and ventricular runs."""
        if self.version == 1:
            return episodes.unbroken_runs(labels)
        ventricular = ectopy.of_class(BeatClass.VENTRICULAR)
        return episodes.runs_across_noise(episodes.with_runs_bridged(labels, ventricular, statuses))


def uniform_classification(count: int, beat_class: BeatClass) -> Classification:
    """Give a number of beats one class, no template and no doubt."""
    zeros = np.zeros(count, np.float16)
    classes = np.full(count, beat_class.code, np.int8)
    return Classification(classes, np.full(count, NO_TEMPLATE, np.int16), zeros, zeros)
