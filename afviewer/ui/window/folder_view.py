"""Lists a folder's recordings, and analyses those that have no analysis yet."""

import threading
from bisect import insort
from dataclasses import astuple
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from afviewer.batch import Outcome, ReviewStage, Task, process, saved_outcome, split_holters
from afviewer.records import find_recordings
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.plain_text import plain_label, plain_tip
from afviewer.ui.window.opener import Opener
from afviewer.wording import clipped, counted, duration, percent, tally

_HEADS = ("Patient", "ID", "Recording", "Date", "Length", "Indication", "Review", "AF", "Findings")
_STAGES = {ReviewStage.UNREVIEWED: "new"}


class FolderView(QWidget):
    """Shows a row of figures for each recording in a folder, the most urgent first."""

    def __init__(self, folder: Path, opener: Opener, preferences: Preferences) -> None:
        super().__init__()
        self.outcomes: list[Outcome] = []  # in the order of the rows
        self._opener, self._preferences, self._stop = opener, preferences, threading.Event()
        self._parts: dict[Path, tuple[Path, ...]] = {}  # of each split Holter, by its first file
        self.title, self.progress = plain_label(str(folder), bold=True), plain_label()
        self.table = QTreeWidget()
        self.table.setHeaderLabels(_HEADS)
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setUniformRowHeights(True)
        self.table.setObjectName("folder")
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setResizeContentsPrecision(0)
        self.table.activated.connect(lambda index: self._open(self.outcomes[index.row()].path))
        layout = QVBoxLayout(self)
        self.search = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        self.search.setFixedWidth(280)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._go_to_first_match)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        layout.addLayout(head := QHBoxLayout())
        head.addWidget(self.title, stretch=1)
        head.addWidget(self.search)
        layout.addWidget(self.table)
        layout.addWidget(self.progress)

        paths = find_recordings(folder)
        self.outcomes = sorted(map(Outcome, paths), key=lambda outcome: outcome.urgency)
        self.table.addTopLevelItems([self._row(outcome) for outcome in self.outcomes])
        self._job = Job(self)
        self._job.done.connect(lambda _: self._say(""))
        self._job.failed.connect(lambda error: self._say(str(error)))
        self._job.request(partial(self._work, paths))
        self._say("Looking for reviews…")

    @property
    def busy(self) -> bool:
        """Tell whether recordings are still being read or analysed."""
        return self._job.busy

    def end(self) -> None:
        """Stop the background work, before the view is closed."""
        self._stop.set()
        self._job.close()

    def _work(self, paths: list[Path]) -> None:
        """Read each saved review, then analyse the other recordings. It runs in a job."""
        waiting, split = [], split_holters(paths)
        later = {path for parts in split.values() for path in parts[1:]}
        self._job.post(partial(self._join_rows, split, later))
        for path in (path for path in paths if path not in later):
            if self._stop.is_set():
                return
            outcome = saved_outcome(path, split.get(path, ()))
            waiting += [] if outcome.summary or outcome.error else [path]
            self._job.post(partial(self._show, path, outcome))
        for number, path in enumerate(waiting, start=1):
            self._job.post(
                partial(self._say, f"Analysing {path.name} ({number} of {len(waiting)})…")
            )
            task = Task(models=self._preferences.models, renew=False, parts=split)
            outcome = process(path, task, cancelled=self._stop.is_set)
            self._job.post(partial(self._show, path, outcome))

    def _join_rows(self, split: dict[Path, tuple[Path, ...]], later: set[Path]) -> None:
        """Give each split Holter one row, that of its first file."""
        self._parts = split
        for number in reversed(range(len(self.outcomes))):
            if self.outcomes[number].path in later:
                del self.outcomes[number]
                self.table.takeTopLevelItem(number)

    def _open(self, path: Path) -> None:
        if path in self._parts:
            self._opener.open_files(self._parts[path])
        else:
            self._opener.open(path)

    def _say(self, doing: str) -> None:
        self._doing, count = doing, counted(len(self.outcomes), "recording")
        if self.search.text().strip():
            count = f"{len(self._shown_rows())} of {count} match"
        hint = "Double-click or Enter opens one; Ctrl+W comes back here."
        empty = "This folder has no recordings. File > Open a folder chooses another."
        self.progress.setText(f"{count}.  {hint}  {doing}" if self.outcomes else empty)

    def _show(self, path: Path, outcome: Outcome) -> None:
        """Move a recording's row to its rank. The selection stays with the recording."""
        old = next(i for i, other in enumerate(self.outcomes) if other.path == path)
        selected = self.table.currentIndex().row() == old and self.table.selectedItems()
        del self.outcomes[old]
        self.table.takeTopLevelItem(old)
        insort(self.outcomes, outcome, key=lambda other: other.urgency)
        self.table.insertTopLevelItem(self.outcomes.index(outcome), row := self._row(outcome))
        self._filter_row(self.outcomes.index(outcome))
        if selected:
            self.table.setCurrentItem(row)

    def _filter(self) -> None:
        """Hide the rows that lack any of the words in the search box."""
        for number in range(self.table.topLevelItemCount()):
            self._filter_row(number)
        self._say(self._doing)

    def _filter_row(self, number: int) -> None:
        row, outcome = self.table.topLevelItem(number), self.outcomes[number]
        assert row
        texts = [*map(row.text, range(len(_HEADS))), *astuple(outcome.patient)]
        content = " ".join(texts).casefold()
        row.setHidden(not all(word in content for word in self.search.text().casefold().split()))

    def _shown_rows(self) -> list[QTreeWidgetItem]:
        rows = map(self.table.topLevelItem, range(self.table.topLevelItemCount()))
        return [row for row in rows if row and not row.isHidden()]

    def _go_to_first_match(self) -> None:
        if rows := self._shown_rows():
            self.table.setCurrentItem(rows[0])
            self.table.setFocus()

    def _row(self, outcome: Outcome) -> QTreeWidgetItem:
        theme, summary, patient = self._preferences.theme, outcome.summary, outcome.patient
        af, remarks = "", outcome.error.removeprefix(f"{outcome.path}: ")
        if summary:
            af = "unreadable" if summary.burden is None else percent(summary.burden)
            af += ", regular RR" if summary.regular_af_s else ""
            remarks = tally(summary.titles)
            remarks = f"▲ {remarks}" if outcome.open_urgent else remarks
        stage = _STAGES.get(outcome.status, outcome.status)
        stage += " (kept elsewhere)" if outcome.is_kept_elsewhere else ""
        stage += f", ⚑ {outcome.open_flags}" if outcome.open_flags else ""
        more = len(self._parts.get(outcome.path, ())[1:])
        row = QTreeWidgetItem(
            [
                clipped(patient.name, 32),
                clipped(patient.id, 20),
                outcome.path.name + (f" and {counted(more, 'more file')}" if more else ""),
                f"{outcome.start:%Y-%m-%d}" if outcome.start else "",
                duration(outcome.duration_s) if outcome.duration_s else "",
                clipped(" ".join(patient.indication.split()), 28),
                stage,
                af,
                remarks,
            ]
        )
        row.setToolTip(_HEADS.index("Indication"), plain_tip(patient.indication))
        row.setToolTip(len(_HEADS) - 1, plain_tip(remarks))
        if outcome.open_urgent or outcome.error:
            row.setForeground(len(_HEADS) - 1, theme.alarm)
        return row
