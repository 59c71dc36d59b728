"""One open recording: the model that every widget draws and sends commands to."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from afviewer.analysis import Analysis, Source
from afviewer.assist.traces import Traces
from afviewer.detection import Detector
from afviewer.errors import AfviewerError
from afviewer.inference.chunks import RunOptions
from afviewer.presentation.history import describe_edit, describe_last_edit
from afviewer.records import Recording
from afviewer.review.decisions import reference_labels
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action, Change
from afviewer.review.review import Review
from afviewer.review.state import State
from afviewer.review.worklist import Item, worklist
from afviewer.ui.session.aids import Aids
from afviewer.ui.session.autosave import Autosave
from afviewer.ui.session.background_tasks import BackgroundTasks, Task
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.listing import Listing
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.viewport import Span, Viewport
from afviewer.ui.theme import Theme


class Mode(Enum):
    """What fills the middle of the window, and so what the keys act on."""

    STRIP = auto()
    GROUPS = auto()
    TEMPLATES = auto()


class Session(QObject):
    changed = Signal()  # the review
    looks_changed = Signal()  # the preferences or the leads shown
    asked_to_reopen = Signal(object)  # with what to do if the answer is yes
    listed_changed = Signal()
    mode_changed = Signal()
    failed = Signal(AfviewerError)
    remarked = Signal(str)  # a passing remark for the status line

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
        self.view = Viewport(self, recording)
        self.items = worklist(self.state)
        self.item: Item | None = None  # the one that the selection is
        self.listing = Listing()
        self.listed = self.items  # as the worklist shows them
        self.mode = Mode.STRIP
        self.autosave = Autosave(self, self.review, path)
        self.tasks = BackgroundTasks(self)
        self.aids = Aids(self.tasks, recording, self.review, preferences)
        self._jobs: list[Job] = []
        self.reference: list[Change] = []  # the recording's own rhythm annotations
        self.draft = ""  # a conclusion that was typed and not signed
        self._view_may_move, self._may_reopen = True, False

        self.autosave.found_work.connect(self._on_found_work)
        self.tasks.failed.connect(self.failed)
        self.tasks.remarked.connect(self.remarked)
        self.aids.hinted.connect(self._refresh)
        self.aids.remarked.connect(self.remarked)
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
        if (handed := self.state.pre_read) and not self.state.signature:
            self.remarked.emit(f"{handed.reviewer}: {describe_edit(handed, self.clock)}")
        if self.state.analysis.complete:
            self.aids.begin()
        else:
            self.analyse()
        if self.recording.annotations:
            job = self.new_job()
            job.done.connect(self._on_reference)
            job.failed.connect(lambda error: self.remarked.emit(str(error)))
            job.request(
                partial(reference_labels, self.recording.annotations, self.recording.duration_s)
            )

    def new_job(self) -> Job:
        """A job that ends when the recording is closed."""
        self._jobs.append(Job(self))
        return self._jobs[-1]

    def close(self) -> None:
        self.preferences.changed.disconnect(self.looks_changed)
        self.tasks.stop(*Task)
        self.aids.close()
        self.autosave.close()
        for job in self._jobs:
            job.close()

    def keep_view(self) -> None:
        """Stop a finished analysis from moving the view, as the reviewer has begun."""
        self._view_may_move = False

    def keep_draft(self, conclusion: str) -> None:
        self.draft = conclusion

    def set_mode(self, mode: Mode) -> None:
        if mode is not self.mode:
            self.mode = mode
            self.mode_changed.emit()

    def back_to_strip(self) -> None:
        if self.mode is not Mode.STRIP:
            self.set_mode(Mode.STRIP)
            self.view.show(self.view.selection)

    def list_by(self, **choices: Any) -> None:
        """Change some fields of the listing."""
        self.listing = replace(self.listing, **choices)
        self._relist()

    def analyse(self) -> None:
        self.unless_signed(self._start_analysis)

    def _start_analysis(self) -> None:
        self._may_reopen = self.review.signature is not None  # not if it is signed meanwhile
        self.tasks.start(Task.ANALYSIS, partial(_analysis_of, self.recording), self.take_analysis)

    def take_analysis(self, analysis: Analysis) -> None:
        if analysis.analysed_s < self.state.analysis.analysed_s:
            return  # the old one stays until the new has caught up
        if self.review.signature and not self._may_reopen:
            return
        self.review.set_analysis(analysis)
        self._refresh()
        if analysis.complete:
            self.autosave.request()
            self.aids.begin()
            if self._view_may_move:
                self._show_first()

    def select(self, span: Span, cursor_s: float) -> None:
        """Select a span, as its item if it is one."""
        alike = (i for i in self.items if i.is_span_of_labels and (i.start_s, i.end_s) == span)
        self.item = next(alike, None)
        self.view.select(span, cursor_s)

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
        self.review.merge_edits(copy)
        self.edited()

    def apply(self, changes: list[Change], reviewer: str = "") -> bool:
        """False if the review is signed, and so has not changed, or not yet."""
        if self.review.would_reopen(changes) and changes[0].action is not Action.SIGN:
            self.asked_to_reopen.emit(partial(self._apply_and_tell, changes, reviewer))
        elif self.review.signature and not self.review.would_reopen(changes):
            self.remarked.emit("That changes nothing, so the review stays signed.")
        else:
            self.review.apply(changes, reviewer or self.preferences.reviewer)
            self.edited()
            return True
        return False

    def edit(self, changes: list[Change], otherwise: str = "", reviewer: str = "") -> bool:
        """Apply changes and say what they did; without any, say why not. True if they were."""
        if not changes:
            self.remarked.emit(otherwise)
        elif self.review.signature:
            return self.apply(changes, reviewer)
        else:
            self._apply_and_tell(changes, reviewer)
        return bool(changes)

    def unless_signed(self, callback: Callable[[], object]) -> None:
        """Do something that would reopen a signed review, which is first asked about."""
        if self.review.signature:
            self.asked_to_reopen.emit(callback)
        else:
            callback()

    def catch_up(self) -> bool:
        """Take in what others have saved meanwhile; true if that changed the review."""
        before = self.state.digest
        self.autosave.read_now()
        return self.state.digest != before

    def _apply_and_tell(self, changes: list[Change], reviewer: str) -> None:
        before = self.state
        self.review.apply(changes, reviewer or self.preferences.reviewer)
        self.edited()
        self.remarked.emit(describe_last_edit(before, self.state, self.clock))

    def edited(self) -> None:
        self.keep_view()
        self._refresh()
        self.autosave.request()
        self.aids.learn()

    def _refresh(self) -> None:
        self.items = worklist(self.state, self.aids.hints)
        key = self.item and self.item.key
        self.item = next((item for item in self.items if item.key == key), None)
        self._relist()
        self.changed.emit()

    def _relist(self) -> None:
        listed = self.listing.of(self.items)
        if listed != self.listed:
            self.listed = listed
            self.listed_changed.emit()

    def _show_first(self) -> None:
        items = self.listed
        if first := next((item for item in items if not item.done), items[0] if items else None):
            self.show_item(first)
        else:
            self.view.show(self.view.segment_at(0))

    def _on_selected(self) -> None:
        if self.item and self.view.selection != (self.item.start_s, self.item.end_s):
            self.item = None

    def _on_reference(self, reference: list[Change]) -> None:
        self.reference = reference
        self.changed.emit()

    def _on_found_work(self) -> None:
        self._refresh()
        self.remarked.emit(
            "Work from another window or program was merged in. See Review > History."
        )


def _analysis_of(recording: Recording, run_options: RunOptions) -> Analysis:
    def preview(analysis: Analysis) -> None:
        if run_options.preview:
            run_options.preview(_prepared(analysis))

    return _prepared(Detector.load().analyze(recording, replace(run_options, preview=preview)))


def _prepared(analysis: Analysis) -> Analysis:
    """Fill, off the UI thread, the caches that showing an analysis draws on."""
    worklist(State(analysis))
    return analysis
