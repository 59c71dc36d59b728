"""Defines `Session`, the model of one open recording, which every widget draws."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from afviewer.analysis import Analysis, Source
from afviewer.api import Review
from afviewer.assist.traces import Traces
from afviewer.errors import AfviewerError
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Role
from afviewer.findings.worklist import ungathered, worklist
from afviewer.language import _
from afviewer.locating.criteria_file import load_criteria
from afviewer.presentation.history import describe_edit, describe_last_edit
from afviewer.presentation.signed_figures import check_figures
from afviewer.records import Recording
from afviewer.review.decisions import reference_labels
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action, Change, Edit, edit_ids
from afviewer.review.state import State
from afviewer.ui.session.aids import Aids
from afviewer.ui.session.autosave import Autosave
from afviewer.ui.session.background_tasks import BackgroundTasks, Task
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.listing import Listing, has_many_like_it
from afviewer.ui.session.offering import Offering
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.previews import analyse_with_previews
from afviewer.ui.session.viewport import Span, Viewport
from afviewer.ui.theme import Theme


class Mode(Enum):
    """A mode says what fills the middle of the window, and so what the keys act on."""

    STRIP = auto()
    EVENTS = auto()
    HISTOGRAMS = auto()
    OFFER = auto()
    TEMPLATES = auto()
    TRENDS = auto()


class Session(QObject):
    """A session holds one open recording with its review, its worklist and the current view."""

    changed = Signal()  # the review
    looks_changed = Signal()  # the preferences or the leads shown
    asked_to_reopen = Signal(object)  # with what to do if the answer is yes
    asked_for_thumbnails = Signal(object)  # with an item of the kind to show
    listed_changed = Signal()
    mode_changed = Signal()
    failed = Signal(AfviewerError)
    remarked = Signal(str)  # a passing remark for the status line
    offered = Signal(str)  # a key that holds until the next edit, and what it would do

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
        self.criteria = load_criteria(recording.path.parent)[0]  # the list warns if they are bad
        self.traces = Traces(recording)
        self.view = Viewport(self, recording)
        self.items = worklist(self.state)
        self.item: Finding | None = None  # the one that the selection is
        self.listing = Listing()
        self.listed = self.items  # as the worklist shows them
        self.mode = Mode.STRIP
        self.autosave = Autosave(self, self.review, path, recording)
        self.tasks = BackgroundTasks(self)
        self.aids = Aids(self.tasks, recording, self.review, preferences)
        self.offering = Offering(self, recording, self.review, preferences)
        self._jobs: list[Job] = []
        self.reference: list[Change] = []  # the recording's own rhythm annotations
        self.last_dismissal: tuple[State, list[Finding], str] | None = None  # before; the edit's id
        self.draft: tuple[str, State] | None = None  # a conclusion that was typed, and on what
        # Undoing or redoing these is asked about, since they may be a colleague's.
        self.inherited_ids = edit_ids(self.state.log)
        self._view_may_move, self._may_reopen = True, False

        self.autosave.found_work.connect(self._on_merged_work)
        self.tasks.failed.connect(self.failed)
        self.aids.hinted.connect(self._refresh)
        for source in (self.tasks, self.aids, self.offering):
            source.remarked.connect(self.remarked)
        self.view.selected.connect(self._on_selected)
        self.view.leads_changed.connect(self.looks_changed)
        preferences.changed.connect(self.looks_changed)

    @property
    def state(self) -> State:
        """Return the review as it now stands."""
        return self.review.state

    @property
    def theme(self) -> Theme:
        """Return the colours that the user has chosen."""
        return self.preferences.theme

    @property
    def has_handed_over(self) -> bool:
        """Say whether the review was handed over as pre-read in this window."""
        return self.state.pre_read is not None and self.state.pre_read.id not in self.inherited_ids

    def begin(self) -> None:
        """Show the first worklist item, and start the analysis if that is still to be done.

        Call it once the widgets are laid out.
        """
        self._show_first()
        if (pre_read := self.state.pre_read) and not self.state.signature:
            self.remarked.emit(f"{pre_read.reviewer}: {describe_edit(pre_read, self.clock)}")
        if self.state.analysis.complete:
            self.aids.begin()
        else:
            self.analyse()
        if self.state.signature:
            job = self.new_job()
            job.done.connect(lambda check: self.remarked.emit(check.note) if check.note else None)
            job.request(partial(check_figures, self.state))
        if self.recording.annotations:
            job = self.new_job()
            job.done.connect(self._on_reference)
            job.failed.connect(lambda error: self.remarked.emit(str(error)))
            job.request(
                partial(reference_labels, self.recording.annotations, self.recording.duration_s)
            )

    def new_job(self) -> Job:
        """Make a background job that ends when the recording is closed."""
        self._jobs.append(Job(self))
        return self._jobs[-1]

    def close(self) -> None:
        """Stop all background work, and wait for a save that is under way."""
        self.preferences.changed.disconnect(self.looks_changed)
        self.tasks.stop(*Task)
        self.aids.close()
        self.offering.close()
        self.autosave.close()
        for job in self._jobs:
            job.close()

    def keep_view(self) -> None:
        """Stop a finished analysis from moving the view, as the reviewer has begun."""
        self._view_may_move = False

    def keep_draft(self, draft: tuple[str, State] | None) -> None:
        """Remember a conclusion that was typed but not signed, with the state that it is about."""
        self.draft = draft

    def set_mode(self, mode: Mode) -> None:
        """Switch the middle of the window between the strip and the pages that replace it."""
        if mode is not self.mode:
            self.mode = mode
            self.mode_changed.emit()

    def back_to_strip(self) -> None:
        """Leave any other page, and show the selection on the strip."""
        before = self.mode
        self.set_mode(Mode.STRIP)
        if before is Mode.TEMPLATES:  # on the others, the strip followed the cursor
            self.view.show(self.view.selection)

    def list_by(self, **choices: Any) -> None:
        """Change how the worklist is filtered or sorted, by the fields of `Listing`."""
        self.listing = replace(self.listing, **choices)
        self._relist()

    def analyse(self) -> None:
        """Start a new analysis in the background, after asking if the review is signed."""
        self.unless_signed(self._start_analysis)

    def _start_analysis(self) -> None:
        self._may_reopen = self.review.signature is not None  # not if it is signed meanwhile
        self.tasks.start(
            Task.ANALYSIS,
            partial(
                analyse_with_previews, self.recording, self.preferences.models, self.state.memo
            ),
            self.take_analysis,
        )

    def take_analysis(self, analysis: Analysis) -> None:
        """Put a partial or finished analysis under the review's edits."""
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
        """Select a span, together with the worklist item that has exactly that span."""
        matching = (
            item for item in self.items if item.kind.role is Role.LABELS and item.span == span
        )
        self.item = next(matching, None)
        self.view.select(span, cursor_s)

    def show_item(self, item: Finding) -> None:
        """Select a worklist item and bring it into view."""
        self.item = item
        self.view.show(Span(item.start_s, item.end_s))
        if item.moment_s is not None:
            self.view.show_time(item.moment_s)

    def take_up(self, item: Finding) -> None:
        """Show an item that is to be decided: among thumbnails if many of its kind are open."""
        self.show_item(item)
        if has_many_like_it(item, self.items):
            self.asked_for_thumbnails.emit(item)

    def edges_in_view(self) -> list[tuple[Episode, float]]:
        """Return the onsets and ends of AF that are on the strip, each with its run."""
        view, runs = self.view, self.state.af_runs
        return [
            (run, edge_s)
            for run in runs
            for edge_s in (run.start_s, run.end_s)
            if view.start_s <= edge_s <= view.end_s
        ]

    def restore(self, copy: State) -> None:
        """Merge in the edits from the last good copy of a damaged review."""
        self.review.merge_edits(copy)
        self.inherited_ids |= edit_ids(copy.log)
        self.edited()

    def adopt(self, edit: Edit) -> None:
        """Treat an edit from before this window was opened as if it had been made here."""
        self.inherited_ids.discard(edit.id)

    def apply(self, changes: list[Change], reviewer: str = "") -> bool:
        """Apply changes as one edit, and return whether the review has changed.

        A signed review is left as it is until the user agrees to reopen it.
        """
        if self.review.would_reopen(changes) and changes[0].action is not Action.SIGN:
            self.asked_to_reopen.emit(partial(self._apply_and_describe, changes, reviewer))
        elif self.review.is_needless(changes):
            self.remarked.emit(_("That changes nothing, so the review stays signed."))
        else:
            self.review.apply(changes, reviewer or self.preferences.reviewer)
            self.edited()
            return True
        return False

    def edit(self, changes: list[Change], otherwise: str = "", reviewer: str = "") -> bool:
        """Apply changes, describe them in the status line, and return whether they were applied.

        If there are no changes, the status line shows `otherwise`.
        """
        if not changes:
            self.remarked.emit(otherwise)
        elif self.review.would_reopen(changes) or self.review.is_needless(changes):
            return self.apply(changes, reviewer)
        else:
            self._apply_and_describe(changes, reviewer)
        return bool(changes)

    def unless_signed(self, callback: Callable[[], object]) -> None:
        """Run a callback that would reopen a signed review, after asking if it is signed."""
        if self.review.signature:
            self.asked_to_reopen.emit(callback)
        else:
            callback()

    def catch_up(self) -> bool:
        """Merge in what others have saved meanwhile, and return whether the review changed."""
        before = self.state.digest
        self.autosave.read_now()
        return self.state.digest != before

    def _apply_and_describe(self, changes: list[Change], reviewer: str) -> None:
        before = self.state
        self.review.apply(changes, reviewer or self.preferences.reviewer)
        self.edited()
        self.remarked.emit(describe_last_edit(before, self.state, self.clock))

    def edited(self) -> None:
        """Refresh the window and save, after an edit."""
        self.keep_view()
        self._refresh()
        self.autosave.request()

    def _refresh(self) -> None:
        self.items = worklist(self.state, self.aids.hints)
        if selected := self.item:  # which may be one of the findings that another item stands for
            same = (item for item in self.items if item.key == selected.key)
            self.item = next(same, None) or next(
                (i for i in ungathered(self.state, [], selected.kind) if i.key == selected.key),
                None,
            )
        self._relist()
        self.offering.follow_review()
        self.changed.emit()

    def _relist(self) -> None:
        listed = self.listing.of(self.items)
        if listed != self.listed:
            self.listed = listed
            self.listed_changed.emit()

    def _show_first(self) -> None:
        items = self.listed
        if first := next((item for item in items if not item.done), items[0] if items else None):
            self.take_up(first)
        else:
            self.view.show(self.view.segment_at(0))

    def _on_selected(self) -> None:
        if self.item and (self.view.is_swept or self.view.selection != self.item.span):
            self.item = None

    def _on_reference(self, reference: list[Change]) -> None:
        self.reference = reference
        self.changed.emit()

    def _on_merged_work(self) -> None:
        self._refresh()
        self.remarked.emit(
            _("Work from another window or program was merged in. H shows the history.")
        )
