"""Saves every edit in the background as it is made."""

from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.api import Review
from afviewer.errors import AfviewerError, ReviewError
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.review.storage.review_file import merged_with_file, save_state
from afviewer.review.storage.signposts import is_kept_elsewhere, remember_rescue_path
from afviewer.ui.session.jobs import Job

_DELAY_MS = 150
_RETRY_MS = 5000


class Autosave(QObject):
    """An autosave writes a review shortly after each edit, and retries until that succeeds."""

    changed = Signal()
    began_failing = Signal(str)
    found_work = Signal()  # of another window or program, now part of the review

    def __init__(self, parent: QObject, review: Review, path: Path, recording: Recording) -> None:
        super().__init__(parent)
        self.path = path
        # True while the work goes where colleagues who open the recording will not see it.
        self.is_kept_elsewhere = is_kept_elsewhere(path, review.state.analysis.source)
        self._recording = recording
        self.saved_at: datetime | None = None
        self.error = ""
        self._review = review
        self._wanted = self._saved = 0  # counts of requests
        self._edits_saved = len(review.state.log)
        self._job = Job(self)
        self._job.done.connect(self._on_saved)
        self._job.failed.connect(self._on_failed)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._start)

    @property
    def pending(self) -> bool:
        """Say whether a save has been requested that has not succeeded yet."""
        return self._saved < self._wanted

    def request(self) -> None:
        """Schedule a save. Requests in quick succession are saved together."""
        self._wanted += 1
        if not 0 <= self._timer.remainingTime() <= _DELAY_MS:
            self._timer.start(_DELAY_MS)
        self.changed.emit()

    @property
    def has_unsaved_edits(self) -> bool:
        """Say whether closing the review now would lose an edit."""
        return self.pending and len(self._review.state.log) > self._edits_saved

    def save_now(self, path: Path | None = None) -> str:
        """Save on this thread, and return the error message, which is empty on success.

        With a `path`, the review is saved there from now on.
        """
        if path or self.pending:
            try:
                outcome = _save(path or self.path, self._review.state, self._wanted)
            except ReviewError as error:
                return str(error)
            if path:
                remember_rescue_path(self._recording, path)
                source = self._review.state.analysis.source
                self.path, self.is_kept_elsewhere = path, is_kept_elsewhere(path, source)
            self._on_saved(outcome)
        return ""

    def read_now(self) -> None:
        """Merge in what the review's file holds, without writing to it."""
        sent = self._review.state
        with suppress(ReviewError, OSError):  # the next save will meet and report it
            if not sent.analysis_is_new and self._review.note_saved(
                sent, merged_with_file(sent, self.path)
            ):
                self.found_work.emit()

    def give_up(self) -> None:
        """Drop the pending save, as the user has chosen to lose the edits."""
        self._saved = self._wanted

    def close(self) -> None:
        """Stop retrying, and wait for a save that is under way."""
        self._timer.stop()
        self._job.close(wait=True)

    def _start(self) -> None:
        if self.pending:
            self._job.request(partial(_save, self.path, self._review.state, self._wanted))

    def _on_saved(self, outcome: tuple[State, State, int]) -> None:
        sent, state, request = outcome
        self._saved, self.saved_at, self.error = max(self._saved, request), datetime.now(), ""
        self._edits_saved = max(self._edits_saved, len(state.log))
        if self._review.note_saved(sent, state):
            self.found_work.emit()
        self.changed.emit()

    def _on_failed(self, error: AfviewerError) -> None:
        if not self.pending:  # it has been saved elsewhere meanwhile
            return
        first, self.error = not self.error, str(error)
        self._timer.start(_RETRY_MS)
        self.changed.emit()
        if first:
            self.began_failing.emit(self.error)


def _save(path: Path, state: State, request: int) -> tuple[State, State, int]:
    return state, save_state(path, state), request
