"""Background work that goes by a name, shows its progress, and can be stopped."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from afviewer.detection.chunks import Pace
from afviewer.errors import AfviewerError
from afviewer.ui.jobs import Job


class Errands(QObject):
    """One is watched while the reviewer waits for it. Any other is quiet, and takes one core."""

    changed = Signal()
    failed = Signal(AfviewerError)  # a watched one
    said = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: dict[str, tuple[Job, threading.Event]] = {}
        self._shares: dict[str, float] = {}  # of those that are watched

    @property
    def progress(self) -> tuple[str, float] | None:
        return next(iter(self._shares.items()), None)

    def start(
        self,
        name: str,
        work: Callable[[Pace], Any],
        take: Callable[[Any], object],
        watched: bool = True,
    ) -> None:
        """In place of any earlier one of that name."""
        self.stop(name)
        job, stop = self.running[name] = Job(self), threading.Event()
        job.done.connect(lambda _: self.stop(name))
        job.done.connect(take)
        job.failed.connect(partial(self._on_failure, name))

        def report(share: float) -> None:
            job.post(lambda: self.watch(name, share) if name in self._shares else None)

        job.request(partial(work, Pace(report, stop.is_set, None if watched else 1)))
        if watched:
            self.watch(name)

    def watch(self, name: str, share: float = 0) -> None:
        self._shares[name] = share
        self.changed.emit()

    def unwatch(self, name: str) -> None:
        if self._shares.pop(name, None) is not None:
            self.changed.emit()

    def stop(self, name: str) -> None:
        if name in self.running:
            job, stop = self.running.pop(name)
            stop.set()
            job.close()
            job.deleteLater()
            self.unwatch(name)

    def stop_watched(self) -> None:
        for name in list(self._shares):
            self.stop(name)

    def stop_all(self) -> None:
        for name in list(self.running):
            self.stop(name)

    def _on_failure(self, name: str, error: AfviewerError) -> None:
        if name in self._shares:
            self.failed.emit(error)
        else:
            self.said.emit(f"{name}: {error}")
        self.stop(name)
