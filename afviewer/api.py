"""Defines `Review`: an analysis, and the commands by which people decide about it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from afviewer.analysis import Analysis, Source
from afviewer.arrays import nearest
from afviewer.corrections.offers import offers
from afviewer.corrections.suggestion import Suggestion
from afviewer.errors import ReviewError
from afviewer.findings import decisions as on_findings
from afviewer.findings.families import KINDS, diagnosis_called
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of, findings_of, verdicts_of
from afviewer.labels import BEAT_CLASSES, LABELS, BeatClass, Label
from afviewer.presentation.signed_figures import figures_to_keep
from afviewer.records import Recording
from afviewer.review import decisions
from afviewer.review.beat_changes import reclassification
from afviewer.review.beats import ClassifiedBeats
from afviewer.review.episodes import Episode
from afviewer.review.limits import SHORTEST_EPISODE_S
from afviewer.review.log.edits import CLERICAL, Action, Change, Edit, Log, edit_ids
from afviewer.review.log.replay import appended, merged, replay
from afviewer.review.log.signing import Signature, all_versions
from afviewer.review.state import State
from afviewer.review.storage.review_file import load_state, save_state

_BEAT_WITHIN_S = 0.15


class Review:
    """A review is an analysis together with a log of what people decided about it.

    Every command appends to the log, and `state` has all that follows from it.
    """

    def __init__(self, analysis: Analysis, shortest_episode_s: float = SHORTEST_EPISODE_S) -> None:
        if not isinstance(analysis, Analysis):
            raise TypeError("Review takes what analyze gives; Review.load opens a file")
        self.state = State(analysis, (), shortest_episode_s)
        self._merged_in_ids: set[str] = set()  # the edits that others have made since it was opened

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a saved review. Raises ReviewError."""
        state = load_state(Path(path))
        review = cls(state.analysis)
        review.state = state
        return review

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the review, or raise ReviewError and leave the file as it was.

        Edits that the file already holds are kept, and become part of this review.
        """
        self.note_saved(self.state, save_state(Path(path), self.state))

    def label_at(self, time_s: float) -> Label:
        """Return the label in force at a time, in seconds from the start."""
        if not 0 <= time_s <= self.state.duration_s:
            raise ValueError(f"{time_s} s is outside the recording's {self.state.duration_s:g} s")
        return LABELS[int(self.state.labels.at(time_s))]

    def episodes(self) -> list[Episode]:
        """Return the unbroken runs of AF that last `shortest_episode_s` or more."""
        return list(self.state.episodes)

    def short_runs(self) -> list[Episode]:
        """Return the runs of AF that are too short to be episodes."""
        return [run for run in self.state.af_runs if not self.state.is_episode(run)]

    def beats(self) -> ClassifiedBeats:
        """Return the beats in force, without the detections that are artefact."""
        return ClassifiedBeats.of(self.state.beats.times_s, self.state.beats.classes)

    def relabel(
        self, start_s: float, end_s: float, label: str, reviewer: str = "", comment: str = ""
    ) -> None:
        """Give a span a label. The reviewer is by default the login name."""
        self.apply([decisions.relabelling(self.state, start_s, end_s, label, comment)], reviewer)

    def accept(self, start_s: float, end_s: float, reviewer: str = "", comment: str = "") -> None:
        """Agree with the labels in force in a span."""
        self.apply(decisions.acceptance(self.state, start_s, end_s, comment), reviewer)

    def reclassify(self, times_s: ArrayLike, beat_class: str, reviewer: str = "") -> None:
        """Give a class to the beats at some times. To give the class that they have confirms it."""
        if beat_class not in BEAT_CLASSES:
            raise ValueError(f"{beat_class!r} is no class; they are {', '.join(BEAT_CLASSES)}")
        wanted_s, marks_s = np.array(times_s, float).ravel(), self.state.beats.marks.times_s
        if len(wanted_s) == 0:
            return
        beats_s = marks_s[nearest(marks_s, wanted_s)] if len(marks_s) else wanted_s + np.inf
        if not (is_near := np.abs(beats_s - wanted_s) <= _BEAT_WITHIN_S).all():
            raise ValueError(f"there is no beat at {wanted_s[~is_near][0]} s")
        self.apply([reclassification(np.unique(beats_s), BeatClass(beat_class))], reviewer)

    def findings(self) -> list[Finding]:
        """Return the findings that stand, the gravest first."""
        return list(findings_of(self.state))

    def confirm(self, finding: Finding, reviewer: str = "") -> None:
        """Say that a finding is what it says."""
        self.apply(on_findings.confirmation(self.state, self._as_now(finding)), reviewer)

    def dismiss(self, finding: Finding, reviewer: str = "") -> None:
        """Say that a finding is not real. The facts that it came from are corrected too."""
        self.apply(on_findings.dismissal(self.state, self._as_now(finding)), reviewer)

    def name(self, finding: Finding, diagnosis: str, reviewer: str = "") -> None:
        """Say what a finding is, by a diagnosis as the JSON export gives it."""
        named = on_findings.naming(self.state, self._as_now(finding), diagnosis_called(diagnosis))
        self.apply(named, reviewer)

    def adopt(self, suggestion: Suggestion, reviewer: str = "") -> None:
        """Take what `suggest` gave, in bulk. A later suggestion may revise it."""
        self.apply(suggestion.changes_to(self.state), reviewer)

    def undo(self, reviewer: str = "") -> None:
        """Take back the last edit in force, unless a save brought it in. The log keeps both."""
        if edit := self.undoable:
            self.apply([Change(Action.UNDO, text=edit.id)], reviewer)

    def redo(self, reviewer: str = "") -> None:
        """Put back the edit that was undone last, unless a save brought it in."""
        if edit := self.redoable:
            self.apply([Change(Action.REDO, text=edit.id)], reviewer)

    def sign(self, conclusion: str, reviewer: str = "") -> None:
        """Sign what the review holds now, and keep its figures with the signature."""
        if not self.state.analysis.complete:
            raise ReviewError(f"{self.state.analysis.source.path}: its analysis is unfinished.")
        self.apply([Change(Action.SIGN, text=conclusion)], reviewer)

    @property
    def signature(self) -> Signature | None:
        """Return the signature, or None unless the review holds exactly what was signed."""
        return self.state.signature

    # What follows serves the window and the commands, and is not part of the public interface.

    @property
    def undoable(self) -> Edit | None:
        """Return the edit that `undo` would take back, if there is one."""
        return next(
            (edit for edit in reversed(self.state.in_force) if edit.id not in self._merged_in_ids),
            None,
        )

    @property
    def redoable(self) -> Edit | None:
        """Return the edit that `redo` would put back, if there is one."""
        undone = replay(
            tuple(edit for edit in self.state.log if edit.id not in self._merged_in_ids)
        )[1]
        return next((edit for edit in reversed(undone) if edit not in self.state.in_force), None)

    def would_reopen(self, changes: list[Change]) -> bool:
        """Say whether the review is signed and some changes would end that."""
        return bool(self.signature) and not all(
            change.action in CLERICAL or changes_nothing(change, self.state) for change in changes
        )

    def is_needless(self, changes: list[Change]) -> bool:
        """Say whether the review is signed and some changes would leave it just as it is."""
        is_clerical = any(change.action in CLERICAL for change in changes)
        return bool(self.signature) and not (is_clerical or self.would_reopen(changes))

    def apply(self, changes: list[Change], reviewer: str = "") -> None:
        """Append changes to the log as one edit, unless they leave a signed review as it is."""
        if changes and not self.is_needless(changes):
            figures = figures_to_keep(self.state) if changes[0].action is Action.SIGN else None
            log = appended(self.state.log, changes, reviewer, self.state.analysis.recipe)
            self.state = replace(self.state, log=log)
            if figures:
                self.state = self.state.sealed(figures)

    def set_analysis(self, analysis: Analysis) -> None:
        """Put a newer analysis of the same recording under the same human decisions."""
        old = self.state.analysis
        if not analysis.source.is_same_as(old.source):
            raise ReviewError(f"{analysis.source.path}: the review is of another recording.")
        self.state = replace(self.state, analysis=analysis, analysis_is_new=True)
        if self.state.log and old.complete and analysis.recipe != old.recipe:
            self.apply([Change(Action.REANALYSE)])

    def note_saved(self, sent: State, saved: State) -> bool:
        """Take in what a save found in the file, and return whether that was anything.

        `sent` is the state that was given to the save, and `saved` the one that it wrote.
        """
        is_same_analysis = self.state.analysis is sent.analysis
        new_ids = self._take_log(merged(saved.log, self.state.log), saved)
        self._merged_in_ids |= new_ids
        has_news = bool(new_ids) or (is_same_analysis and saved.analysis is not sent.analysis)
        if is_same_analysis and (has_news or self.state.analysis_is_new):
            self.state = replace(self.state, analysis=saved.analysis, analysis_is_new=False)
        return has_news

    def set_source(self, source: Source) -> None:
        """Record that the same signal now has another path or a corrected header."""
        old = self.state.analysis
        if source != old.source:
            analysis = replace(old, source=source)
            is_new = self.state.analysis_is_new or analysis.digest != old.digest
            self.state = replace(self.state, analysis=analysis, analysis_is_new=is_new)

    def merge_edits(self, other: State) -> bool:
        """Add the edits of another state of this review, and return whether any were new."""
        return bool(self._take_log(merged(self.state.log, other.log), other))

    def _take_log(self, log: Log, other: State) -> set[str]:
        """Adopt a log that was merged with another state's, and return the ids of its new edits."""
        if new_ids := edit_ids(log) - edit_ids(self.state.log):
            versions = all_versions(self.state.signed_versions, other.signed_versions)
            self.state = replace(self.state, log=log, signed_versions=versions)
        return new_ids

    def _as_now(self, finding: Finding) -> Finding:
        """Return a finding as it is now, since a program may hold it across other edits."""
        key = finding.kind, finding.start_s, finding.end_s
        if now := next((each for each in all_findings_of(self.state) if each.key == key), None):
            return now
        if finding.kind not in KINDS or not 0 <= finding.start_s < self.state.duration_s:
            raise ValueError(f"{key} is no finding of this recording")
        return finding if isinstance(finding, Finding) else Finding(KINDS[key[0]], *key[1:])


def suggest(review: Review, recording: Recording) -> Suggestion:
    """Work out what follows from a review's corrections for the rest of its recording.

    Raises ReviewError if the review is of another recording.
    """
    if not (isinstance(review, Review) and isinstance(recording, Recording)):
        raise TypeError("suggest takes a review and its recording, as open_recording gives it")
    state = review.state
    if not Source.of(recording).is_same_as(state.analysis.source):
        raise ReviewError(f"{recording.path}: the review is of another recording.")
    return Suggestion.of(state, offers(state, recording))


def changes_nothing(change: Change, state: State) -> bool:
    """Say whether a change would leave a review as it is, and so is no reason to reopen it."""
    if change.follows_verdict:
        return True  # unless its verdict changes something
    if change.label:
        return bool(state.reviewed_labels.fills([change.label.code], *change.span))
    if change.action in (Action.CONFIRM, Action.DISMISS):
        judged = verdicts_of(state).judged(Finding(KINDS[change.text], *change.span))
        return judged.verdict is change.action
    if change.action is Action.NAME and change.text != "other":
        return any((f.span, f.diagnosis) == (change.span, change.text) for f in findings_of(state))
    if change.action is Action.RECLASSIFY:
        classes = state.beats.marks.classes[change.beats.among(state.beats.marks.times_s)]
        return bool((classes == BeatClass(change.text).code).all())
    return False
