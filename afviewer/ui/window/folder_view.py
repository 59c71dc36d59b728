"""Lists a folder's recordings, and analyses those that have no analysis yet."""

import threading
from bisect import insort
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from afviewer.batch import Outcome, ReviewStage, Task, process, saved_outcome
from afviewer.records import find_recordings
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.plain_text import plain_label, plain_tip
from afviewer.ui.window.opener import Opener
from afviewer.wording import counted, duration, percent, tally

_HEADS = (
    "Recording",
    "Patient",
    "ID",
    "Length",
    "AF burden",
    "Episodes",
    "Regular-RR AF",
    "Flags",
    "Review",
    "Findings",
)
_STAGES = {ReviewStage.UNREVIEWED: "new"}


class FolderView(QWidget):
    """Shows a row of figures for each recording in a folder, the most urgent first."""

    def __init__(self, folder: Path, opener: Opener, preferences: Preferences) -> None:
        super().__init__()
        self.outcomes: list[Outcome] = []  # in the order of the rows
        self._preferences, self._stop = preferences, threading.Event()
        self.title, self.progress = plain_label(str(folder), bold=True), plain_label()
        self.table = QTreeWidget()
        self.table.setHeaderLabels(_HEADS)
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setUniformRowHeights(True)
        self.table.setStyleSheet("QTreeView::item { padding: 5px 12px 5px 2px; }")
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setResizeContentsPrecision(0)
        self.table.activated.connect(lambda index: opener.open(self.outcomes[index.row()].path))
        layout = QVBoxLayout(self)
        for widget in (self.title, self.table, self.progress):
            layout.addWidget(widget)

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
        waiting = []
        for path in paths:
            if self._stop.is_set():
                return
            outcome = saved_outcome(path)
            waiting += [] if outcome.summary or outcome.error else [path]
            self._job.post(partial(self._show, path, outcome))
        for number, path in enumerate(waiting, start=1):
            self._job.post(
                partial(self._say, f"Analysing {path.name} ({number} of {len(waiting)})…")
            )
            outcome = process(path, Task(renew=False), cancelled=self._stop.is_set)
            self._job.post(partial(self._show, path, outcome))

    def _say(self, doing: str) -> None:
        hint = "Double-click or Enter opens one; Ctrl+W comes back here."
        self.progress.setText(f"{counted(len(self.outcomes), 'recording')}.  {hint}  {doing}")

    def _show(self, path: Path, outcome: Outcome) -> None:
        """Move a recording's row to its rank. The selection stays with the recording."""
        old = next(i for i, other in enumerate(self.outcomes) if other.path == path)
        selected = self.table.currentIndex().row() == old and self.table.selectedItems()
        del self.outcomes[old]
        self.table.takeTopLevelItem(old)
        insort(self.outcomes, outcome, key=lambda other: other.urgency)
        self.table.insertTopLevelItem(self.outcomes.index(outcome), row := self._row(outcome))
        if selected:
            self.table.setCurrentItem(row)

    def _row(self, outcome: Outcome) -> QTreeWidgetItem:
        theme, summary = self._preferences.theme, outcome.summary
        figures = ["", "", "", "", ""]
        remarks = outcome.error.removeprefix(f"{outcome.path}: ")
        if summary:
            burden = "unreadable" if summary.burden is None else percent(summary.burden)
            regular = duration(summary.regular_af_s) if summary.regular_af_s else ""
            figures = [
                duration(summary.duration_s),
                burden,
                str(summary.episodes),
                regular,
                f"⚑ {outcome.open_flags}" if outcome.open_flags else "",
            ]
            findings = tally(
                {category.title: count for category, count in summary.categories.items()}
            )
            remarks = f"▲ {findings}" if outcome.open_urgent else findings
        names = outcome.path.name, outcome.patient.name[:40], outcome.patient.id[:24]
        stage = _STAGES.get(outcome.status, outcome.status)
        stage += " (kept elsewhere)" if outcome.is_kept_elsewhere else ""
        row = QTreeWidgetItem([*names, *figures, stage, remarks])
        row.setToolTip(len(_HEADS) - 1, plain_tip(remarks))
        if outcome.open_urgent or outcome.error:
            row.setForeground(len(_HEADS) - 1, theme.alarm)
        return row
