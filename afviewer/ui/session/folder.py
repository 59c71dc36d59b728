"""Defines `Folder`, the model of a lab's list: its recordings, kept up to date and in order."""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.batch.outcomes import (
    Outcome,
    ReviewStage,
    add_to_review,
    saved_outcome,
    split_holters,
)
from afviewer.batch.processing import Task, process
from afviewer.errors import AfviewerError
from afviewer.language import _
from afviewer.locating.criteria_file import load_criteria
from afviewer.measurements.triage import Criteria
from afviewer.records import find_recordings
from afviewer.review.log.edits import Change
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.preferences import Preferences

_Stamps = dict[str, tuple[int, int]]  # the size and the time of change of each file, by its name


@dataclass(frozen=True, slots=True)
class FolderFilter:
    """A filter says which recordings the list shows."""

    search: str = ""
    only_mine: bool = False
    stages: tuple[ReviewStage, ...] = tuple(ReviewStage)


class Folder(QObject):
    """A folder reads each recording's review, and analyses those that have none, while watched."""

    changed = Signal()
    reviews_read = Signal()  # so the order is current, but for what is still to be analysed
    failed = Signal(AfviewerError)
    poll_ms = 10_000  # as a network drive gives no notice of changes

    def __init__(self, parent: QObject, path: Path, preferences: Preferences) -> None:
        super().__init__(parent)
        self.path, self.preferences, self.filter = path, preferences, FolderFilter()
        self.criteria, self.warning, self.doing = Criteria(), "", ""
        self.parts: dict[Path, tuple[Path, ...]] = {}  # of each split Holter, by its first file
        self._outcomes = {each: Outcome(each) for each in find_recordings(path)}
        self._read_at: dict[Path, object] = {}  # how things stood when each outcome was read
        self._listed: _Stamps = {}
        self._polled: _Stamps = {}
        self._stop = threading.Event()
        self._job, self._poll_job, self._edit_jobs = Job(self), Job(self), list[Job]()
        self._job.done.connect(lambda __: self._say(""))
        self._job.failed.connect(lambda error: self._say(str(error)))
        self._poll_job.done.connect(self._on_polled)
        self._poll = QTimer(self, interval=self.poll_ms)
        self._poll.timeout.connect(lambda: self._poll_job.request(partial(_stamps, path)))

    @property
    def outcomes(self) -> list[Outcome]:
        """Return an outcome for each recording, the most urgent first."""
        return sorted(self._outcomes.values(), key=lambda outcome: outcome.urgency)

    @property
    def busy(self) -> bool:
        """Tell whether recordings are still being read, analysed or written to."""
        return any(job.busy for job in (self._job, *self._edit_jobs))

    def is_mine(self, outcome: Outcome) -> bool:
        """Say whether a recording is assigned to this reader."""
        return outcome.assigned_to.casefold() == self.preferences.reviewer.casefold()

    def watch(self) -> None:
        """Read what has changed, analyse what is new, and go on doing so."""
        self._stop.set()
        self._stop = threading.Event()
        self._job.request(partial(self._work, self._stop))
        self._poll.start()
        self._say(_("Looking for reviews…"))

    def pause(self) -> None:
        """Stop the background work, which would slow the reading of a recording."""
        self._stop.set()
        self._poll.stop()

    def close(self) -> None:
        """Stop for good, once the edits that are under way are saved."""
        self.pause()
        for job in (self._job, self._poll_job, *self._edit_jobs):
            job.close(wait=job in self._edit_jobs)

    def new_job(self) -> Job:
        """Make a background job whose failure is shown, and that is waited for at the end."""
        self._edit_jobs.append(job := Job(self))
        job.failed.connect(self.failed)
        return job

    def add_edit(self, outcomes: Sequence[Outcome], change: Change) -> None:
        """Save an edit in the review of each of some recordings."""
        reviewer, parts = self.preferences.reviewer, self.parts

        def add(outcome: Outcome) -> None:
            add_to_review(outcome.path, parts.get(outcome.path, ()), change, reviewer)

        job = self.new_job()
        for signal in (job.done, job.failed):
            signal.connect(lambda __: self.watch() if self._poll.isActive() else None)
        job.request(partial(for_each, outcomes, add))

    def _work(self, stop: threading.Event) -> None:
        """Read each review that has changed, then analyse the rest. It runs in a job."""
        stamps, paths = _stamps(self.path), find_recordings(self.path)
        split, (criteria, warning) = split_holters(paths), load_criteria(self.path)
        later = {path for parts in split.values() for path in parts[1:]}
        paths, known = [path for path in paths if path not in later], dict(self._outcomes)
        self._job.post(partial(self._list, stamps, paths, split, criteria, warning))
        for path in paths:
            if stop.is_set():
                return
            stood = criteria, split.get(path), _stamps_of(path, known.get(path), stamps)
            if path not in known or self._read_at.get(path) != stood:
                known[path] = saved_outcome(path, split.get(path, ()), criteria)
                stood = criteria, split.get(path), _stamps_of(path, known[path], stamps)
                self._job.post(partial(self._take, path, known[path], stood))
        self._job.post(self.reviews_read.emit)
        waiting = [path for path in paths if not (known[path].summary or known[path].error)]
        task = Task(models=self.preferences.models, renew=False, parts=split, criteria=criteria)
        for number, path in enumerate(waiting, start=1):
            doing = _("Analysing {name} ({number} of {count})…").format(
                name=path.name, number=number, count=len(waiting)
            )
            self._job.post(partial(self._say, doing))
            outcome = process(path, task, cancelled=stop.is_set)
            self._job.post(partial(self._take, path, outcome, None))

    def _list(
        self,
        stamps: _Stamps,
        paths: list[Path],
        parts: dict[Path, tuple[Path, ...]],
        criteria: Criteria,
        warning: str,
    ) -> None:
        self._listed, self.parts, self.criteria, self.warning = stamps, parts, criteria, warning
        self._outcomes = {path: self._outcomes.get(path) or Outcome(path) for path in paths}
        self.changed.emit()

    def _take(self, path: Path, outcome: Outcome, stood: object) -> None:
        self._outcomes[path] = outcome
        self._read_at[path] = stood if outcome.summary and not outcome.is_kept_elsewhere else None
        self.changed.emit()

    def _say(self, doing: str) -> None:
        self.doing = doing
        self.changed.emit()

    def _on_polled(self, stamps: _Stamps) -> None:
        """Look again if anything has changed, but not while a recording is still being copied."""
        is_settled = all(
            SUFFIX in name or self._polled.get(name) == stamps[name] for name in stamps
        )
        self._polled = stamps
        if is_settled and stamps != self._listed and self._poll.isActive() and not self.busy:
            self.watch()


def for_each(outcomes: Sequence[Outcome], work: Callable[[Outcome], object]) -> None:
    """Do some work for each recording, and then raise one AfviewerError for all that failed."""
    errors = []
    for outcome in outcomes:
        try:
            work(outcome)
        except AfviewerError as error:
            errors.append(str(error))
    if errors:
        raise AfviewerError("\n\n".join(errors))


def _stamps(folder: Path) -> _Stamps:
    stamps = {}
    with suppress(OSError):
        for entry in list(os.scandir(folder)):
            with suppress(OSError):
                stamps[entry.name] = entry.stat().st_size, entry.stat().st_mtime_ns
    return stamps


def _stamps_of(path: Path, outcome: Outcome | None, stamps: _Stamps) -> _Stamps:
    """Return the stamps of a recording's files, of its review, and of that review's side files."""
    review = outcome.review_path if outcome and outcome.review_path else path
    stems = path.stem, review.name.removesuffix(SUFFIX)
    return {name: stamp for name, stamp in stamps.items() if name.startswith(stems)}
