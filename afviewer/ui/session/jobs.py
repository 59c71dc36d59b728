"""Runs work on a background thread, and hands the result to the UI thread."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from afviewer.errors import AfviewerError, Cancelled
from afviewer.language import _

_threads: set[threading.Thread] = set()


class Job(QObject):
    """A job runs one piece of work at a time, and a newer request replaces one that still waits.

    Its signals arrive on the UI thread, and never after `close`.
    """

    done = Signal(object)
    failed = Signal(AfviewerError)
    _call_soon = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: Callable[[], Any] | None = None
        self._thread: threading.Thread | None = None
        self._closed, self._guard = False, threading.Lock()
        self._call_soon.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Say whether work is running."""
        return self._thread is not None

    def request(self, work: Callable[[], Any]) -> None:
        """Run a function in the background, as soon as the current one has ended."""
        self._waiting = work
        self._start_next()

    def post(self, call: Callable[[], object]) -> None:
        """Have the UI thread make a call. The work's own thread uses this to report."""
        with self._guard:
            if not self._closed:
                self._call_soon.emit(call)

    def close(self, wait: bool = False) -> None:
        """Drop all further results, and with `wait`, block until the running work has ended."""
        with self._guard:
            self._closed = True
        if wait and self._thread:
            self._thread.join()

    def _call(self, call: Callable[[], object]) -> None:
        if not self._closed:
            call()

    def _start_next(self) -> None:
        if self._waiting and not self._thread and not self._closed:
            self._thread = threading.Thread(target=self._run, args=(self._waiting,))
            self._waiting = None
            _threads.add(self._thread)
            self._thread.start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            outcome = work()
        except (AfviewerError, Cancelled) as error:
            outcome = error.with_traceback(None)  # whose frames would keep the work's arrays
        except Exception as error:
            outcome = error
        self.post(lambda: self._finish(outcome))
        _threads.discard(threading.current_thread())

    def _finish(self, outcome: Any) -> None:
        self._thread = None
        self._start_next()
        if isinstance(outcome, AfviewerError):
            self.failed.emit(outcome)
        elif not isinstance(outcome, Exception):
            self.done.emit(outcome)
        elif not isinstance(outcome, Cancelled):
            self.failed.emit(
                AfviewerError(
                    _("An unexpected {name} stopped the work.").format(name=type(outcome).__name__)
                )
            )
            raise outcome  # on the UI thread, where the crash handler logs it


def wait_for_jobs() -> None:
    """Wait for the threads of closed jobs to end. A cancelled analysis ends within a chunk."""
    for thread in list(_threads):
        thread.join()
