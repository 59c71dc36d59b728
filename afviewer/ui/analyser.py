"""Runs the detector in the background."""

import threading
from functools import partial

from PySide6.QtCore import QObject, Signal

from afviewer.detection.analysis import Analysis
from afviewer.detection.pipeline import analyze
from afviewer.errors import AfviewerError
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.review.worklist import worklist
from afviewer.ui.jobs import Job


class Analyser(QObject):
    changed = Signal()
    produced = Signal(Analysis)  # the analysis so far, and at last the whole
    failed = Signal(AfviewerError)

    def __init__(self, parent: QObject, recording: Recording) -> None:
        super().__init__(parent)
        self.progress: float | None = None  # None unless it is running
        self._recording = recording
        self._job: Job | None = None
        self._stop = threading.Event()

    def start(self) -> None:
        self.cancel()
        job = self._job = Job(self)
        stop = self._stop = threading.Event()
        job.done.connect(self._on_done)
        job.failed.connect(self._on_failed)
        job.request(
            lambda: _prepared(
                analyze(
                    self._recording,
                    progress=lambda share: job.post(partial(self._set_progress, share)),
                    cancelled=stop.is_set,
                    preview=lambda analysis: job.post(
                        partial(self.produced.emit, _prepared(analysis))
                    ),
                )
            )
        )
        self._set_progress(0.0)

    def cancel(self) -> None:
        """Returns at once; the thread ends within a chunk."""
        self._stop.set()
        if self._job:
            self._job.close()
        self._set_progress(None)

    def _set_progress(self, share: float | None) -> None:
        self.progress = share
        self.changed.emit()

    def _on_done(self, analysis: Analysis) -> None:
        self._set_progress(None)
        self.produced.emit(analysis)

    def _on_failed(self, error: AfviewerError) -> None:
        self._set_progress(None)
        self.failed.emit(error)


def _prepared(analysis: Analysis) -> Analysis:
    """Fill, off the UI thread, the caches that showing an analysis draws on."""
    worklist(State(analysis))
    return analysis
