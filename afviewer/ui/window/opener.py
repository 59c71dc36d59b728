"""Opens a file in the background, and asks for whatever it does not say."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QProgressDialog, QWidget

from afviewer.errors import AfviewerError, Cancelled, LeadsNeeded, RateNeeded
from afviewer.language import _
from afviewer.locating.locations import ReviewLocation, locate_review
from afviewer.locating.opening import (
    RecordingLost,
    open_review_at_recording,
    open_with_review,
)
from afviewer.records import SUFFIXES, Recording, find_parts, find_recordings, open_joined
from afviewer.records.demo import write_demo
from afviewer.records.physionet import SCHEME, download, is_remote
from afviewer.review.storage.names import user_folder
from afviewer.ui.session.jobs import Job
from afviewer.ui.widgets.dialogs import Choice, Form, show_message
from afviewer.ui.widgets.plain_text import plain_label

_PATTERNS = " ".join(f"*{suffix}" for suffix in SUFFIXES)
_WAIT_SHOWN_AFTER_MS = 600

_Opened = tuple[Recording, ReviewLocation]


@dataclass(frozen=True, slots=True)
class _Joinable:
    """Says that the chosen file is one of several that could be opened as one recording."""

    chosen: Path
    parts: tuple[Path, ...]


class Opener(QObject):
    """Opens one file or folder at a time, and signals what it has opened."""

    opened = Signal(Recording, ReviewLocation)
    opened_folder = Signal(Path)

    def __init__(self, window: QWidget, before: Callable[[], bool]) -> None:
        """Make an opener for a window. `before` is asked before each opening, and may forbid it."""
        super().__init__(window)
        self._window, self._before = window, before
        self._job: Job | None = None
        self._wait: QProgressDialog | None = None

    def browse(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self._window, _("Open"), "", _file_types())[0]:
            self.open(Path(chosen))

    def browse_folder(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self._window, _("Open a folder")):
            self.open(Path(chosen))

    def open_demo(self) -> None:
        self._start(
            _("the demo"), lambda job: open_with_review(write_demo(user_folder() / "demo")), None
        )

    def ask_physionet(self) -> None:
        preface = _("A public record is downloaded from PhysioNet, and kept for the next time.")
        fields = {_("Database/record"): "afdb/04015"}
        Form(
            self._window,
            _("Download"),
            fields,
            lambda name: self.open(Path(SCHEME + name)),
            preface,
        )

    def open(self, path: Path) -> None:
        """Open a recording, a review or a folder. Files that continue a recording are offered."""

        def work(job: Job) -> _Opened | _Joinable:
            parts = (path,) if is_remote(path) else find_parts(path)
            return _Joinable(path, parts) if len(parts) > 1 else self._read(parts, None, None, job)

        if not find_recordings(path):
            self._start(path.name, work, partial(self._ask, (path,), None, None))
        elif self._before():
            self.close()
            self.opened_folder.emit(path)

    def open_files(
        self, paths: tuple[Path, ...], leads: list[str] | None = None, fs: float | None = None
    ) -> None:
        """Open one file, or several as one recording, without asking whether to join them."""
        work = partial(self._read, paths, leads, fs)
        self._start(paths[0].name, work, partial(self._ask, paths, leads, fs))

    def _read(
        self, paths: tuple[Path, ...], leads: list[str] | None, fs: float | None, job: Job
    ) -> _Opened:
        if len(paths) > 1:
            recording = open_joined(paths, leads, fs)
            return recording, locate_review(recording)
        (path,) = paths
        local = download(str(path), partial(self._report, job)) if is_remote(path) else path
        return open_with_review(local, leads, fs)

    def close(self) -> None:
        """Give up whatever is being opened."""
        if self._job:
            self._job.close()
        if self._wait:
            self._wait.reset()
            self._wait.deleteLater()
        self._job = self._wait = None

    def _start(
        self,
        name: str,
        work: Callable[[Job], _Opened | _Joinable],
        on_failure: Callable[[AfviewerError], None] | None,
    ) -> None:
        self.close()
        if not self._before():
            return
        job = self._job = Job(self)
        self._wait = QProgressDialog(self._window, minimumDuration=_WAIT_SHOWN_AFTER_MS, maximum=0)
        self._wait.setLabel(plain_label(_("Opening {name}…").format(name=name)))
        self._wait.setAutoReset(False)
        self._wait.canceled.connect(self.close)
        self._wait.setValue(0)
        job.done.connect(self._on_done)
        job.failed.connect(self.close)
        job.failed.connect(on_failure or (lambda error: show_message(self._window, str(error))))
        job.request(partial(work, job))

    def _report(self, job: Job, name: str, share: float) -> None:
        if job is not self._job:
            raise Cancelled
        job.post(partial(self._show_progress, share))

    def _show_progress(self, share: float) -> None:
        if self._wait:
            self._wait.setMaximum(100)
            self._wait.setValue(round(100 * share))

    def _on_done(self, result: _Opened | _Joinable) -> None:
        self.close()
        if isinstance(result, _Joinable):
            self._offer_joining(result.chosen, result.parts)
        elif self._before():  # there may have been edits meanwhile
            self.opened.emit(*result)

    def _offer_joining(self, chosen: Path, parts: tuple[Path, ...]) -> None:
        text = _(
            "{name} is one of {count} files that continue each other, from {first} to "
            "{last}. Their patient and device do not differ.\n\nOpen them as one "
            "recording? It has a review of its own."
        ).format(name=chosen.name, count=len(parts), first=parts[0].name, last=parts[-1].name)
        offers = {
            _("Join the {count} files").format(count=len(parts)): partial(self.open_files, parts),
            _("Open only this file"): partial(self.open_files, (chosen,)),
        }
        show_message(self._window, text, offers)

    def _ask(
        self,
        paths: tuple[Path, ...],
        leads: list[str] | None,
        fs: float | None,
        error: AfviewerError,
    ) -> None:
        path = paths[0]
        if isinstance(error, RateNeeded):
            preface = f"{error.problem}\n\n{error.preview}"
            Form(
                self._window,
                _("Open"),
                {_("Sampling rate in Hz"): ""},
                lambda text: self.open_files(paths, leads, _rate(text)),
                preface,
            )
        elif isinstance(error, LeadsNeeded):
            preface = _("Which channels of {name} are ECG?").format(name=path.name)
            Choice(
                self._window,
                preface,
                error.channels,
                lambda names: self.open_files(paths, names, fs),
            )
        elif isinstance(error, RecordingLost):
            show_message(
                self._window, str(error), {_("Find the recording"): partial(self._locate, path)}
            )
        else:
            show_message(self._window, str(error))

    def _locate(self, review: Path) -> None:
        chosen, __ = QFileDialog.getOpenFileName(
            self._window, _("Find the recording"), "", _file_types()
        )
        if chosen:
            self._start(
                review.name, lambda job: open_review_at_recording(review, Path(chosen)), None
            )


def _file_types() -> str:
    return _("Recordings and reviews ({patterns});;All files (*)").format(patterns=_PATTERNS)


def _rate(text: str) -> float:
    try:
        return float(unicodedata.normalize("NFKC", text).replace(",", "."))
    except ValueError:
        raise ValueError(_("Give a number, such as 250.")) from None
