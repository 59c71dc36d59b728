"""Long work that goes by a name, shows its progress, and can be stopped."""

import threading
from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from afviewer.errors import AfviewerError
from afviewer.inference.chunks import RunOptions
from afviewer.ui.session.jobs import Job


class Task(Enum):
    """The values are for the progress bar, which shows the first that is being watched."""

    ANALYSIS = "Analysing"
    SECOND_OPINION = "Second opinion"
    UNUSUAL_BEATS = "Unusual beats"
    EMBEDDING = "Comparing"
    SUGGESTIONS = "Suggesting"
    GROUPS = "Grouping"


class BackgroundTasks(QObject):
    """One is watched while the reviewer waits for it. Any other is quiet, and takes one core."""

    changed = Signal()
    failed = Signal(AfviewerError)  # a watched one
    remarked = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[Task, tuple[Job, threading.Event]] = {}
        self._shares: dict[Task, float] = {}  # of those that are watched

    @property
    def progress(self) -> tuple[Task, float] | None:
        return next(((task, self._shares[task]) for task in Task if task in self._shares), None)

    def is_running(self, *tasks: Task) -> bool:
        return any(task in self._running for task in tasks)

    def start(
        self,
        task: Task,
        work: Callable[[RunOptions], Any],
        take: Callable[[Any], object],
        watched: bool = True,
    ) -> None:
        """In place of any earlier run of that task. `take` also gets what the work previews."""
        self.stop(task)
        job, stop = self._running[task] = Job(self), threading.Event()
        job.done.connect(lambda _: self.stop(task))
        job.done.connect(take)
        job.failed.connect(partial(self._on_failure, task))

        def report(share: float) -> None:
            job.post(lambda: self.watch(task, share) if task in self._shares else None)

        def preview(so_far: object) -> None:
            job.post(partial(take, so_far))

        run_options = RunOptions(
            report, stop.is_set, threads=None if watched else 1, preview=preview
        )
        job.request(partial(work, run_options))
        if watched:
            self.watch(task)

    def watch(self, task: Task, share: float = 0) -> None:
        self._shares[task] = share
        self.changed.emit()

    def unwatch(self, task: Task) -> None:
        if self._shares.pop(task, None) is not None:
            self.changed.emit()

    def stop(self, *tasks: Task) -> None:
        """Returns at once; each thread ends within a chunk."""
        for task in tasks:
            if task in self._running:
                job, stop = self._running.pop(task)
                stop.set()
                job.close()
                job.deleteLater()
                self.unwatch(task)

    def stop_watched(self) -> None:
        self.stop(*self._shares)

    def _on_failure(self, task: Task, error: AfviewerError) -> None:
        watched = task in self._shares
        self.stop(task)
        if watched:
            self.failed.emit(error)
        else:
            self.remarked.emit(f"{task.value}: {error}")
