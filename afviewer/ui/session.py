"""One open recording: the model that every widget draws and sends commands to."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from afviewer.assist.traces import Traces
from afviewer.detection.analysis import Analysis, Source
from afviewer.errors import AfviewerError
from afviewer.records import Recording
from afviewer.review.edits import Change
from afviewer.review.history import describe
from afviewer.review.importing import reference_labels
from afviewer.review.review import Review
from afviewer.review.state import Episode, State
from afviewer.review.worklist import Item, worklist
from afviewer.ui.aids import Aids
from afviewer.ui.analyser import Analyser
from afviewer.ui.jobs import Job
from afviewer.ui.preferences import Preferences
from afviewer.ui.saver import Saver
from afviewer.ui.theme import Theme
from afviewer.ui.view import Span, View


class Session(QObject):
    changed = Signal()  # the review
    looks_changed = Signal()  # the preferences or the leads shown
    failed = Signal(AfviewerError)
    said = Signal(str)  # a passing remark for the status line

    def __init__(
        self,
        recording: Recording,
        review: Review | None,
        path: Path,
        preferences: Preferences,
    ) -> None:
        super().__init__()
        self.recording, self.preferences = recording, preferences
        self.review = review or Review(Analysis.pending(Source.of(recording)))
        self.clock = self.state.analysis.source.clock
        self.traces = Traces(recording)
        self.view = View(self, recording)
        self.items = worklist(self.state)
        self.item: Item | None = None  # the one that the selection is
        self.arrange: Callable[[], list[Item]] = lambda: self.items  # as the worklist shows them
        self.saver = Saver(self, self.review, path)
        self.analyser = Analyser(self, recording)
        self.aids = Aids(self, recording, self.review, preferences)
        self._jobs: list[Job] = []
        self.reference: list[Change] = []  # the recording's own rhythm annotations
        self.draft = ""  # a conclusion that was typed and not signed
        self._untouched = True

        self.saver.found_work.connect(self._on_found_work)
        self.analyser.produced.connect(self._on_analysis)
        self.analyser.failed.connect(self.failed)
        self.aids.hinted.connect(self._refresh)
        self.aids.said.connect(self.said)
        self.aids.errands.failed.connect(self.failed)
        self.view.selected.connect(self._on_selected)
        self.view.leads_changed.connect(self.looks_changed)
        preferences.changed.connect(self.looks_changed)

    @property
    def state(self) -> State:
        return self.review.state

    @property
    def theme(self) -> Theme:
        return self.preferences.theme

    def begin(self) -> None:
        """Once the widgets are laid out: show the first item, or analyse if that is still to do."""
        self._show_first()
        if self.state.analysis.complete:
            self.aids.begin()
        else:
            self.analyser.start()
        if self.recording.annotations:
            job = self.new_job()
            job.done.connect(self._on_reference)
            job.failed.connect(lambda error: self.said.emit(str(error)))
            job.request(
                partial(reference_labels, self.recording.annotations, self.recording.duration_s)
            )

    def new_job(self) -> Job:
        """A job that ends when the recording is closed."""
        self._jobs.append(Job(self))
        return self._jobs[-1]

    def close(self) -> None:
        self.preferences.changed.disconnect(self.looks_changed)
        self.analyser.cancel()
        self.aids.close()
        self.saver.close()
        for job in self._jobs:
            job.close()

    def touch(self) -> None:
        """The reviewer has begun, so the end of the analysis must not move the view."""
        self._untouched = False

    def show_item(self, item: Item) -> None:
        self.item = item
        self.view.show(Span(item.start_s, item.end_s))
        if item.moment_s is not None:
            self.view.show_time(item.time_s)

    def edges_in_view(self) -> list[tuple[Episode, float]]:
        """The onsets and ends of AF on the strip, each with its run."""
        view, runs = self.view, self.state.af_runs
        return [
            (r, s) for r in runs for s in (r.start_s, r.end_s) if view.start_s <= s <= view.end_s
        ]

    def restore(self, copy: State) -> None:
        self.review.take_up(copy)
        self.edited()

    def apply(self, changes: list[Change]) -> None:
        if changes:
            self.review.apply(changes, self.preferences.reviewer)
            self.edited()

    def edit(self, changes: list[Change], otherwise: str = "") -> None:
        """Apply changes and say what they were; without any, say why not."""
        reopened = "The signed review is open again. " * bool(self.state.signature)
        self.apply(changes)
        self.said.emit(
            reopened + describe(self.state.log[-1], self.clock) if changes else otherwise
        )

    def edited(self) -> None:
        self.touch()
        self._refresh()
        self.saver.request()
        self.aids.learn()

    def _refresh(self) -> None:
        self.items = worklist(self.state, self.aids.hints)
        key = self.item and self.item.key
        self.item = next((item for item in self.items if item.key == key), None)
        self.changed.emit()

    def _show_first(self) -> None:
        items = self.arrange()
        if first := next((item for item in items if not item.done), items[0] if items else None):
            self.show_item(first)
        else:
            self.view.show(self.view.segment_at(0))

    def _on_selected(self) -> None:
        if self.item and self.view.selection != (self.item.start_s, self.item.end_s):
            self.item = None

    def _on_analysis(self, analysis: Analysis) -> None:
        if analysis.analysed_s < self.state.analysis.analysed_s:
            return  # the old one stays until the new has caught up
        self.review.set_analysis(analysis)
        self._refresh()
        if analysis.complete:
            self.saver.request()
            self.aids.begin()
            if self._untouched:
                self._show_first()

    def _on_reference(self, reference: list[Change]) -> None:
        self.reference = reference
        self.changed.emit()

    def _on_found_work(self) -> None:
        self._refresh()
        self.said.emit("Work from another window or program was merged in. See Review > History.")
