"""A review: an analysis, and the commands by which people decide about it."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from afviewer.arrays import Floats
from afviewer.detection.analysis import Analysis
from afviewer.errors import ReviewError
from afviewer.labels import BEAT_CLASSES, LABELS, Label
from afviewer.review.edits import Action, Change, appended, merged
from afviewer.review.state import SHORTEST_EPISODE_S, Episode, State
from afviewer.review.storage import load_state, save_state


class ClassifiedBeats(NamedTuple):
    times_s: Floats
    classes: NDArray[np.str_]


class Review:
    """Every command appends to a log; `state` has all that follows from it."""

    def __init__(self, analysis: Analysis, shortest_episode_s: float = SHORTEST_EPISODE_S) -> None:
        if not isinstance(analysis, Analysis):
            raise TypeError("Review takes what analyze gives; Review.load opens a file")
        self.state = State(analysis, (), shortest_episode_s)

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
        """The label in force."""
        if not 0 <= time_s <= self.state.duration_s:
            raise ValueError(f"{time_s} s is outside the recording's {self.state.duration_s:g} s")
        return LABELS[int(self.state.labels.at(time_s))]

    def episodes(self) -> list[Episode]:
        """The runs of AF that last `shortest_episode_s` or more."""
        return list(self.state.episodes)

    def short_runs(self) -> list[Episode]:
        """The runs of AF that are too short to be episodes."""
        return [run for run in self.state.af_runs if not self.state.is_episode(run)]

    def beats(self) -> ClassifiedBeats:
        """The beats in force, without the detections that are artefact."""
        beats = self.state.beats
        return ClassifiedBeats(beats.times_s.copy(), np.array(BEAT_CLASSES)[beats.classes])

    def relabel(
        self, start_s: float, end_s: float, label: str, reviewer: str = "", comment: str = ""
    ) -> None:
        """Give a span a label. The reviewer is by default the login name."""
        self.apply([self.relabelling(start_s, end_s, label, comment)], reviewer)

    def accept(self, start_s: float, end_s: float, reviewer: str = "", comment: str = "") -> None:
        """Agree with the labels in force in a span."""
        self.apply(self.acceptance(start_s, end_s, comment), reviewer)

    def undo(self, reviewer: str = "") -> None:
        """Take back the last edit in force, if there is one. The log keeps both."""
        if self.state.in_force:
            self.apply([Change(Action.UNDO, text=self.state.in_force[-1].id)], reviewer)

    def redo(self, reviewer: str = "") -> None:
        if self.state.redoable:
            self.apply([Change(Action.REDO, text=self.state.redoable[-1].id)], reviewer)

    # What follows serves the window and the commands, and is not part of the public interface.

    def relabelling(self, start_s: float, end_s: float, label: str, comment: str = "") -> Change:
        if label not in LABELS:
            raise ValueError(f"{label!r} is no label; the labels are {', '.join(LABELS)}")
        return Change(Action.RELABEL, *self._within(start_s, end_s), Label(label), comment)

    def acceptance(self, start_s: float, end_s: float, comment: str = "") -> list[Change]:
        start_s, end_s = self._within(start_s, end_s)
        end_s = min(end_s, self.state.analysis.analysed_s)
        spans = self.state.labels.spans(start_s, end_s) if start_s < end_s else ()
        return [Change(Action.ACCEPT, a, b, LABELS[code], comment) for a, b, code in spans]

    def apply(self, changes: list[Change], reviewer: str = "") -> None:
        """Append changes to the log as one step."""
        if changes:
            self.state = replace(self.state, log=appended(self.state.log, changes, reviewer))

    def set_analysis(self, analysis: Analysis) -> None:
        """Put a newer analysis of the same recording under the same human decisions."""
        old = self.state.analysis
        if analysis.source.fingerprint != old.source.fingerprint:
            raise ReviewError(f"{analysis.source.path}: the review is of another recording.")
        self.state = replace(self.state, analysis=analysis, analysis_is_new=True)
        if self.state.log and old.complete and analysis.recipe != old.recipe:
            self.apply([Change(Action.REANALYSE)])

    def note_saved(self, sent: State, saved: State) -> bool:
        """Take in what a save found in the file; true if that was anything."""
        current = self.state.analysis is sent.analysis
        found = self.take_up(saved) or (current and saved.analysis is not sent.analysis)
        if current and (found or self.state.analysis_is_new):
            self.state = replace(self.state, analysis=saved.analysis, analysis_is_new=False)
        return found

    def relocate(self, recording_path: Path) -> None:
        source = replace(self.state.analysis.source, path=recording_path.absolute())
        self.state = replace(self.state, analysis=replace(self.state.analysis, source=source))

    def take_up(self, saved: State) -> bool:
        """Add the edits that others have saved; true if there were any."""
        log = merged(self.state.log, saved.log)
        if new := len(log) > len(self.state.log):
            self.state = replace(self.state, log=log)
        return new

    def _within(self, start_s: float, end_s: float) -> tuple[float, float]:
        """The span, cut to the recording."""
        duration_s = self.state.duration_s
        if math.isnan(start_s + end_s) or max(start_s, 0) >= min(end_s, duration_s):
            raise ValueError(
                f"{start_s} to {end_s} s is no span within the {duration_s:g} s recorded"
            )
        return float(max(start_s, 0)), float(min(end_s, duration_s))
