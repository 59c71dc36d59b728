"""Everything that follows from an analysis and a log. Window and exports all read it here."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from afviewer.arrays import Bools, Floats
from afviewer.detection.analysis import Analysis
from afviewer.detection.ectopy import with_ectopy
from afviewer.labels import AF_CODES, Label, Status
from afviewer.review.beats import BEAT_ACTIONS, Beats, Spans, beats_in_force
from afviewer.review.edits import Action, Change, Edit, Log, changes_of, replay
from afviewer.review.findings import Finding, asystoles, escape_rhythms, signal_findings
from afviewer.review.kinds import KINDS, Kind, Role
from afviewer.timeline import INSTANT_S, Timeline

SHORTEST_EPISODE_S = 30.0
_SYMPTOM_REACH_S = 30.0


@dataclass(frozen=True, slots=True)
class Episode:
    """An unbroken run of AF. It is `af_regular` if most of it is."""

    start_s: float
    end_s: float
    label: Label

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, eq=False)
class State:
    """A review at one moment. It never changes, so any thread may read it."""

    analysis: Analysis
    log: Log = ()
    shortest_episode_s: float = SHORTEST_EPISODE_S
    analysis_is_new: bool = True  # and so may replace the one in the review's file
    # For exports: unreviewed time is left out as noise is, and so are unconfirmed findings.
    reviewed_only: bool = False

    @property
    def duration_s(self) -> float:
        return self.analysis.source.duration_s

    @cached_property
    def in_force(self) -> list[Edit]:
        return replay(self.log)[0]

    @cached_property
    def redoable(self) -> list[Edit]:
        return replay(self.log)[1]

    def changes(self, *actions: Action) -> list[Change]:
        return changes_of(self.in_force, *actions)

    @cached_property
    def labels(self) -> Timeline:
        blank = Timeline.constant(Label.NOISE.code, self.duration_s)
        if self.reviewed_only:
            return self._decided_over(blank)
        detected = self.analysis.labels
        if self.analysis.classification:
            detected = with_ectopy(detected, self.beats.times_s, self.beats.classes)
        return self._decided_over(detected)

    @cached_property
    def reviewed_labels(self) -> Timeline:
        """-1 where no one has decided."""
        return self._decided_over(Timeline.constant(-1, self.duration_s))

    @cached_property
    def statuses(self) -> Timeline:
        """Accepting what a person has relabelled leaves it relabelled."""
        order = ((Action.ACCEPT, Status.ACCEPTED), (Action.RELABEL, Status.RELABELLED))
        return Timeline.constant(Status.UNREVIEWED.code, self.duration_s).painted(
            (c.start_s, c.end_s, status.code)
            for action, status in order
            for c in self.changes(action)
        )

    def unreviewed_s(self, start_s: float, end_s: float) -> float:
        return float(self.statuses.time_in([Status.UNREVIEWED.code], start_s, end_s))

    def is_reviewed(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Bools:
        """Whether all of each span is."""
        return ~self.statuses.touches([Status.UNREVIEWED.code], starts_s, ends_s)

    @cached_property
    def beats(self) -> Beats:
        in_af = self._decided_over(self.analysis.labels).where([*AF_CODES, Label.FLUTTER.code])
        changes = tuple(self.changes(*BEAT_ACTIONS))
        return beats_in_force(
            self.analysis, changes, _hashable(self._excluded.where([1])), _hashable(in_af)
        )

    @cached_property
    def af_runs(self) -> list[Episode]:
        """Episodes and shorter runs alike."""
        starts_s, ends_s = self.labels.where(AF_CODES).T
        regular = self.labels.time_in([Label.AF_REGULAR.code], starts_s, ends_s)
        return [
            Episode(start_s, end_s, Label.AF_REGULAR if 2 * held > end_s - start_s else Label.AF)
            for start_s, end_s, held in zip(
                starts_s.tolist(), ends_s.tolist(), regular, strict=True
            )
        ]

    @cached_property
    def episodes(self) -> list[Episode]:
        return [run for run in self.af_runs if self.is_episode(run)]

    @cached_property
    def all_symptoms(self) -> list[tuple[float, str]]:
        """The patient's marks in the recording, and the entries of their diary."""
        diary = ((change.start_s, change.text) for change in self.changes(Action.SYMPTOM))
        return sorted([*self.analysis.source.marks, *diary])

    @cached_property
    def picked_s(self) -> list[float]:
        """The middles of the strips picked for the report. A second pick takes one out again."""
        picks = Counter(change.start_s for change in self.changes(Action.PICK))
        return sorted(time_s for time_s, count in picks.items() if count % 2)

    @cached_property
    def symptoms(self) -> list[tuple[float, str]]:
        """Those that no one has dismissed."""
        return [
            (time_s, text)
            for time_s, text in self.all_symptoms
            if self.verdict(Kind.SYMPTOM, *self.around_symptom(time_s)) is not Action.DISMISS
        ]

    def around_symptom(self, time_s: float) -> tuple[float, float]:
        return max(time_s - _SYMPTOM_REACH_S, 0), min(time_s + _SYMPTOM_REACH_S, self.duration_s)

    @property
    def conclusion(self) -> str:
        """The last that was written, whether or not its signature holds."""
        return next((c.text for c in changes_of(reversed(self.log), Action.SIGN)), "")

    def is_episode(self, run: Episode) -> bool:
        return run.duration_s >= self.shortest_episode_s - INSTANT_S

    @cached_property
    def all_findings(self) -> list[Finding]:
        """Dismissed ones included, the most urgent kind first."""
        found = [
            *signal_findings(self.analysis),
            *self.beats.findings,
            *asystoles(self.analysis, self.beats.findings),
            *escape_rhythms(self.beats.times_s, self.labels),
        ]
        return sorted(found, key=lambda finding: (KINDS.index(finding.kind), finding.start_s))

    @cached_property
    def findings(self) -> list[Finding]:
        """Those that no one has dismissed or excluded as noise."""
        unwanted = (Action.DISMISS, None) if self.reviewed_only else (Action.DISMISS,)
        return [
            f for f in self.all_findings if self.verdict(f.kind, f.start_s, f.end_s) not in unwanted
        ]

    def verdict(self, kind: Kind, start_s: float, end_s: float) -> Action | None:
        """CONFIRM or DISMISS, if a person has judged this finding, flag or symptom.

        A judgement holds only for what it covered, so a finding that has grown is open again.
        """
        is_finding = kind.traits.role is Role.FINDING
        if (
            is_finding
            and self._excludes_any
            and all(excluded for *_, excluded in self._excluded.spans(start_s, end_s))
        ):
            return Action.DISMISS
        slack_s = 1.0 if is_finding else 0.0
        for change in reversed(self._verdicts.get(kind, [])):
            covers = change.start_s - slack_s <= start_s and end_s <= change.end_s + slack_s
            if covers and (is_finding or (change.start_s, change.end_s) == (start_s, end_s)):
                return None if change.action is Action.FLAG else change.action
        return None

    @property
    def signature(self) -> Edit | None:
        """The sign-off, unless an edit has followed it."""
        signed = self.last_signature
        return signed if signed and signed is self.log[-1] else None

    @cached_property
    def last_signature(self) -> Edit | None:
        signed = [edit for edit in self.in_force if edit.changes[0].action is Action.SIGN]
        return signed[-1] if signed else None

    def _decided_over(self, ground: Timeline) -> Timeline:
        decided = self.changes(Action.ACCEPT, Action.RELABEL)
        return ground.painted((c.start_s, c.end_s, c.label.code) for c in decided if c.label)

    @cached_property
    def _verdicts(self) -> dict[str, list[Change]]:
        """By the kind that they judge. Flagging a span anew cancels the verdict on its flag."""
        by_kind = defaultdict(list)
        for change in self.changes(Action.CONFIRM, Action.DISMISS, Action.FLAG):
            by_kind[Kind.FLAG if change.action is Action.FLAG else change.text].append(change)
        return by_kind

    @cached_property
    def _excludes_any(self) -> bool:
        return bool(self._excluded.codes.any())

    @cached_property
    def _excluded(self) -> Timeline:
        """1 where a person relabelled as noise. Accepting the detector's noise hides nothing."""
        return Timeline.constant(0, self.duration_s).painted(
            (c.start_s, c.end_s, c.label is Label.NOISE) for c in self.changes(Action.RELABEL)
        )


def _hashable(spans: Floats) -> Spans:
    return tuple(map(tuple, spans.tolist()))
