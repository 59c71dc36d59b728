"""Runs long tasks that have a name, show their progress, and can be stopped."""

import threading
from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from afviewer.errors import AfviewerError
from afviewer.inference.chunks import RunOptions
from afviewer.language import N_, _
from afviewer.ui.session.jobs import Job


class Task(Enum):
    """A task is one kind of long work, and its value is its title in the progress bar.

    The bar shows the first task, in this order, that is being watched.
    """

    ANALYSIS = N_("Analysing")
    SECOND_OPINION = N_("Second opinion")
    UNUSUAL_BEATS = N_("Unusual beats")


class BackgroundTasks(QObject):
    """This runs at most one job for each task, and tracks their progress.

    A task is "watched" while the reviewer waits for it. Any other shows no progress and takes one
    core.
    """

    changed = Signal()
    failed = Signal(AfviewerError)  # a watched one
    remarked = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[Task, tuple[Job, threading.Event]] = {}
        self._shares: dict[Task, float] = {}  # of those that are watched

    @property
    def progress(self) -> tuple[Task, float] | None:
        """Return the task that the progress bar shows, and the share that is done."""
        return next(((task, self._shares[task]) for task in Task if task in self._shares), None)

    def is_running(self, *tasks: Task) -> bool:
        """Say whether any of the given tasks is running."""
        return any(task in self._running for task in tasks)

    def start(
        self,
        task: Task,
        work: Callable[[RunOptions], Any],
        take: Callable[[Any], object],
        watched: bool = True,
    ) -> None:
        """Start a task, in place of any earlier run of it.

        `take` gets the result on the UI thread, and also each partial result that the work
        previews.
        """
        self.stop(task)
        job, stop = self._running[task] = Job(self), threading.Event()
        job.done.connect(lambda __: self.stop(task))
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
        """Show a task in the progress bar, with the share that is done."""
        self._shares[task] = share
        self.changed.emit()

    def unwatch(self, task: Task) -> None:
        """Take a task out of the progress bar, and let it run on."""
        if self._shares.pop(task, None) is not None:
            self.changed.emit()

    def stop(self, *tasks: Task) -> None:
        """Cancel tasks without waiting for them. Each thread ends within a chunk."""
        for task in tasks:
            if task in self._running:
                job, stop = self._running.pop(task)
                stop.set()
                job.close()
                job.deleteLater()
                self.unwatch(task)

    def stop_watched(self) -> None:
        """Cancel the tasks that the reviewer is waiting for."""
        self.stop(*self._shares)

    def _on_failure(self, task: Task, error: AfviewerError) -> None:
        watched = task in self._shares
        self.stop(task)
        if watched:
            self.failed.emit(error)
        else:
            self.remarked.emit(f"{_(task.value)}: {error}")
