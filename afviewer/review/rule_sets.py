"""A review follows from its analysis by the rules of that generation of analysis.

A signature covers the analysis and the edits, but not the code. So an analysis that an older
release made keeps that release's rules, and this is the only module that tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from afviewer.analysis import Analysis, Classification, Signal, SpanName
from afviewer.analysis.ectopy import with_ectopy
from afviewer.arrays import Floats, Ints, runs
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review import episodes
from afviewer.review.episodes import Episode
from afviewer.review.findings import rules
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import Limits
from afviewer.review.findings.runs import ECTOPIC, LISTED_SVT_S, Runs
from afviewer.review.findings.subtypes import SUSTAINED_S
from afviewer.review.log.edits import Action, Edit
from afviewer.review.log.replay import changes_of
from afviewer.timeline import Timeline

NO_TEMPLATE = -1
_SVT_PER_MINUTE, _FEWEST_SVT_BEATS = 100, 8  # at that rate, 5 s always hold more beats
_NEAR_S = 60  # uncertain stretches that are closer than this are one


@dataclass(frozen=True)
class RuleSet:
    """A rule set holds the rules for one analysis. These are today's."""

    analysis: Analysis

    # What the detector looked for. Nothing else may be reported as "none found".
    classifies_beats: ClassVar[bool] = True
    ectopic_classes: ClassVar[tuple[BeatClass, ...]] = ECTOPIC
    finds_flutter: ClassVar[bool] = True
    # If so, `findings/conduction.py` adds the findings that need them.
    marks_p_waves: ClassVar[bool] = True

    artefact_may_hide_beats: ClassVar[bool] = True  # so a long interval with it gives no rate
    added_beat_class: ClassVar[BeatClass] = BeatClass.NORMAL

    def classification(self) -> Classification:
        """Return the class and the template that the detector gave each beat."""
        assert self.analysis.classification
        return self.analysis.classification

    def detected_labels(self, in_force: Sequence[Edit]) -> Timeline:
        """Return the detector's labels, fitted to the decisions made on an earlier analysis."""
        if not in_force:
            return self.analysis.labels
        earlier = (edit for edit in in_force if edit.made_on != self.analysis.recipe)
        decisions = changes_of(earlier, Action.RELABEL, Action.ACCEPT)
        return episodes.snap_to_earlier_decisions(self.analysis.labels, decisions)

    def with_ectopy(self, labels: Timeline, beats_s: Floats, classes: Ints) -> Timeline:
        """Tell sinus rhythm from ectopy by the beats in force."""
        return with_ectopy(labels, beats_s, classes)

    def clinical_runs(self, labels: Timeline, statuses: Timeline, ectopy: Runs) -> list[Episode]:
        """Return the runs of AF as a clinician counts them, across noise and ventricular runs."""
        ventricular = ectopy.of_class(BeatClass.VENTRICULAR)
        return episodes.runs_across_noise(episodes.with_runs_bridged(labels, ventricular, statuses))

    def listed_runs(self, ectopy: Runs) -> list[Finding]:
        """Return the runs that are findings: all ventricular ones, and some supraventricular."""
        supraventricular = filter(self._is_svt, ectopy.of_class(BeatClass.SUPRAVENTRICULAR))
        return [*ectopy.of_class(BeatClass.VENTRICULAR), *supraventricular]

    def _is_svt(self, run: Finding) -> bool:
        """Say whether a run is listed. A slow one, an ectopic atrial rhythm, has to last."""
        is_fast = run.per_minute > _SVT_PER_MINUTE and run.beats >= _FEWEST_SVT_BEATS
        return is_fast or run.duration_s >= SUSTAINED_S

    def ventricular_spans(self, signal: Timeline, ectopy: Runs) -> list[tuple[float, float]]:
        """Return the spans of VT and VF, from which no heart rate is taken."""
        return [*signal.where([Signal.VENTRICULAR]), *ectopy.ventricular_tachycardia_s()]

    def pauses(self, beats_s: Floats, signal: Timeline, limits: Limits) -> list[Finding]:
        """Find the pauses."""
        return rules.find_pauses(beats_s, signal, limits)

    def low_rates(self, beats_s: Floats, signal: Timeline, limits: Limits) -> list[Finding]:
        """Find the stretches under the limit for a low rate."""
        rr_s = rules.intervals_for_low_rates(beats_s, signal, limits)
        return rules.low_rates(beats_s, rr_s, limits)

    def high_rates(self, beats_s: Floats, trusted_rr_s: Floats, limits: Limits) -> list[Finding]:
        """Find the stretches over the limit for a high rate."""
        return rules.high_rates(beats_s, trusted_rr_s, limits)

    def av_blocks(
        self, beats_s: Floats, classes: Ints, shown: Timeline, suspected: Timeline
    ) -> list[Finding]:
        """Find the possible AV block that does not follow from marked P waves.

        `shown` are the labels in force. `suspected` also has the detector's regular-RR AF that a
        person has relabelled, since only a dismissal takes a possible block away.
        """
        spans = rules.slow_regular_af(beats_s, classes, suspected.where([Label.AF_REGULAR.code]))
        return rules.join_spans(Kind.AV_BLOCK, spans)

    def uncertain_spans(self, nearly_af: Timeline) -> Floats:
        """Choose which of the stretches that were nearly called AF go on the worklist.

        The fringes of what is listed anyway are left out, and so is an unclear atrial rhythm,
        which has its own item. Near neighbours are joined.
        """
        labels, listed = self.analysis.labels, [*AF_CODES, Label.FLUTTER.code]
        spans = nearly_af.painted(
            (a, b, 0) for a, b in self.analysis.spans_s(SpanName.UNCLEAR)
        ).where([1])
        is_short = np.diff(spans)[:, 0] <= 2 * SEGMENT_S
        is_fringe = is_short & labels.touches(listed, spans[:, 0] - 1, spans[:, 1] + 1)
        kept = spans[~is_fringe & ~labels.touches(listed, *spans.T)]
        gaps = kept.ravel()[1:-1].reshape(-1, 2)
        apart = (np.diff(gaps)[:, 0] > _NEAR_S) | labels.touches(listed, *gaps.T)
        return np.concatenate([kept[:1, 0], gaps[apart].ravel(), kept[-1:, 1]]).reshape(-1, 2)


class Version2RuleSet(RuleSet):
    """Release 0.2.0 marked no P waves, and its reviews were signed under these rules."""

    marks_p_waves = False
    artefact_may_hide_beats = False

    def _is_svt(self, run: Finding) -> bool:
        return 60 * run.beats / run.per_minute >= LISTED_SVT_S

    def av_blocks(
        self, beats_s: Floats, classes: Ints, shown: Timeline, suspected: Timeline
    ) -> list[Finding]:
        """Find the detector's spans of block, and regular-RR AF that is slow."""
        spans = rules.slow_regular_af(beats_s, classes, suspected.where([Label.AF_REGULAR.code]))
        in_order = sorted(
            [*self.analysis.spans_s(SpanName.BLOCKED), *spans], key=lambda span: span[0]
        )
        return rules.join_spans(Kind.AV_BLOCK, in_order)


class Version1RuleSet(Version2RuleSet):
    """Release 0.1.0 did not classify beats, and its reviews were signed under these rules."""

    classifies_beats = False
    ectopic_classes = ()
    finds_flutter = False

    added_beat_class = BeatClass.UNKNOWN

    def classification(self) -> Classification:
        return uniform_classification(len(self.analysis.beats_s), BeatClass.UNKNOWN)

    def detected_labels(self, in_force: Sequence[Edit]) -> Timeline:
        return self.analysis.labels

    def with_ectopy(self, labels: Timeline, beats_s: Floats, classes: Ints) -> Timeline:
        return labels

    def clinical_runs(self, labels: Timeline, statuses: Timeline, ectopy: Runs) -> list[Episode]:
        return episodes.unbroken_runs(labels)

    def ventricular_spans(self, signal: Timeline, ectopy: Runs) -> list[tuple[float, float]]:
        return []

    def pauses(self, beats_s: Floats, signal: Timeline, limits: Limits) -> list[Finding]:
        """P waves may be among these beats, so a flat line is only a possible asystole."""
        return rules.find_pauses(beats_s, signal, limits, longest_flat_s=0)

    def low_rates(self, beats_s: Floats, signal: Timeline, limits: Limits) -> list[Finding]:
        rr_s = rules.intervals_for_low_rates(beats_s, signal, limits, not_during=())
        return rules.low_rates(beats_s, rr_s, limits)

    def high_rates(self, beats_s: Floats, trusted_rr_s: Floats, limits: Limits) -> list[Finding]:
        return []

    def av_blocks(
        self, beats_s: Floats, classes: Ints, shown: Timeline, suspected: Timeline
    ) -> list[Finding]:
        """Find the regular-RR AF that has three slow intervals in a row."""
        slow = []
        for span in shown.where([Label.AF_REGULAR.code]):
            rr_s = np.diff(beats_s[slice(*np.searchsorted(beats_s, span))])
            if (np.diff(runs(rr_s > 60 / rules.ESCAPE_PER_MINUTE)) >= 3).any():
                slow.append(span)
        return rules.join_spans(Kind.AV_BLOCK, slow)

    def uncertain_spans(self, nearly_af: Timeline) -> Floats:
        return nearly_af.where([1])


def rule_set_for(analysis: Analysis) -> RuleSet:
    """Return the rules of the release that made an analysis."""
    return {1: Version1RuleSet, 2: Version2RuleSet, 3: RuleSet}[analysis.rules_version](analysis)


def uniform_classification(count: int, beat_class: BeatClass) -> Classification:
    """Give a number of beats one class, no template and no doubt."""
    zeros = np.zeros(count, np.float16)
    classes = np.full(count, beat_class.code, np.int8)
    return Classification(classes, np.full(count, NO_TEMPLATE, np.int16), zeros, zeros)
