"""Holds what the trends show: the epoch at the cursor, its median beat, and edits of its values."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from afviewer.analysis import Analysis
from afviewer.analysis.delineation import Mark, Quantity
from afviewer.arrays import Floats
from afviewer.assist.median_beat import MedianBeat
from afviewer.delineation import read_median_beat
from afviewer.findings import repolarisation
from afviewer.language import _
from afviewer.measurements.intervals import reference_epoch
from afviewer.presentation.moments import with_lead
from afviewer.records import Recording
from afviewer.review.delineation import mark_moves, rejection
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.viewport import Span

_MOST_LEADS = 3
_NUDGE_MS = 4


class TrendReview(QObject):
    """Follows the cursor through the epochs, and reads their median beats in the background."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.mark = Mark.T_END  # the one that the keys move
        self.reference_epoch: int | None = None
        self._session = session
        self._beats_mv: dict[int, Floats] = {}  # by epoch, of `_analysis`
        self._analysis: Analysis | None = None
        self._job = session.new_job()
        self._job.done.connect(self._on_beats)
        self._job.failed.connect(session.failed)
        session.changed.connect(self._on_review_changed)
        session.mode_changed.connect(self._on_review_changed)
        session.view.selected.connect(self._load_beats)

    @property
    def active(self) -> bool:
        """Tell whether the trends are on screen."""
        return self._session.mode is Mode.TRENDS

    @property
    def epoch(self) -> int:
        """Return the number of the epoch at the cursor."""
        delineation = self._session.state.delineation
        return delineation.epoch_at(self._session.view.cursor_s) if delineation else 0

    @property
    def leads(self) -> list[int]:
        """Return the first few leads of the strip, with that of a selected ST episode."""
        item = self._session.item
        lead = item.lead if item else None
        return with_lead(self._session.view.leads[:_MOST_LEADS], lead)

    @property
    def is_loading(self) -> bool:
        """Tell whether the median beat at the cursor is still being read."""
        return self.epoch not in self._beats_mv

    def beat(self, epoch: int | None) -> MedianBeat | None:
        """Return the median beat at the cursor or the reference beat, once it has been read."""
        delineation = self._session.state.delineation
        if delineation is None or epoch is None or epoch not in self._beats_mv:
            return None
        return MedianBeat.of(self._beats_mv[epoch], delineation, epoch)

    def toggle(self) -> None:
        """Open the trends, or go back to the strip at the cursor."""
        session = self._session
        if self.active:
            session.back_to_strip()
        elif session.state.delineation:
            if not session.view.start_s <= session.view.cursor_s <= session.view.end_s:
                session.view.go_to(session.view.middle_s)
            session.set_mode(Mode.TRENDS)
            session.offering.prepare_for_marks()
        elif session.state.analysis.complete:
            session.remarked.emit(
                _(
                    "This analysis did not measure PR, QRS, QT or ST. Review > The whole review "
                    "> Analyse again does."
                )
            )
        else:
            session.remarked.emit(_("PR, QRS, QT and ST are measured at the end of the analysis."))

    def select(self, time_s: float, extend: bool = False) -> None:
        """Select the epoch at a time, or extend the selection to it."""
        session, delineation = self._session, self._session.state.delineation
        assert delineation
        epoch = delineation.epoch_at(time_s)
        span = Span(*delineation.edges_s[epoch : epoch + 2].tolist())
        session.keep_view()
        if extend:
            session.view.extend_to(span)
        elif (
            session.item
            and session.item.start_s <= time_s < session.item.end_s
            and self._shows_item
        ):
            session.view.set_cursor(span.start_s)  # the finding stays selected, to be decided
        else:
            session.view.select(span)
        session.view.show_time(sum(span) / 2)

    def step(self, epochs: int, extend: bool = False) -> None:
        """Move the cursor on by some epochs, or back if the number is negative."""
        delineation = self._session.state.delineation
        assert delineation
        epoch = min(max(self.epoch + epochs, 0), len(delineation.rr_ms) - 1)
        self.select(float(delineation.edges_s[epoch]), extend)

    def decide(self, decision: Callable[[Session], None]) -> None:
        """Confirm or dismiss the selected finding, if it is one that the trends show."""
        if self._shows_item:
            decision(self._session)
        else:
            self._session.remarked.emit(
                _("Only an ST episode or a long QT is decided here. Esc goes back to the strip.")
            )

    def choose_mark(self, steps: int) -> None:
        """Choose the next or the previous mark as the one that the keys move."""
        self.mark = Mark((self.mark + steps) % len(Mark))
        self.changed.emit()

    def nudge_mark(self, steps: int) -> None:
        """Move the chosen mark by some steps of 4 ms."""
        if beat := self.beat(self.epoch):
            self.move_mark(self.mark, beat.marks_ms[self.mark] + steps * _NUDGE_MS)

    def move_mark(self, mark: Mark, time_ms: float) -> None:
        """Move a mark of the median beat at the cursor, as an edit."""
        delineation, beat = self._session.state.delineation, self.beat(self.epoch)
        if delineation and beat:
            self.mark, moved = mark, beat.with_mark_at(mark, time_ms)
            marks_ms, st_uv = moved.marks_ms[None], moved.st_uv[None]
            self._session.edit(
                mark_moves(delineation, np.array([self.epoch]), mark, marks_ms, st_uv)
            )

    def reject(self, quantities: Sequence[Quantity]) -> None:
        """Reject some quantities in all the selected epochs, as an edit."""
        self._session.edit(rejection(*self._session.view.selection, quantities))

    @property
    def _shows_item(self) -> bool:
        item = self._session.item
        return item is not None and item.kind in repolarisation.FAMILY.kinds

    def _on_review_changed(self) -> None:
        if not self.active:
            return
        if delineation := self._session.state.delineation:
            self.reference_epoch = reference_epoch(delineation)
            self._load_beats()
        else:  # an analysis without measurements was merged in
            self._session.back_to_strip()

    def _load_beats(self) -> None:
        if not self.active:
            return
        session = self._session
        if self._analysis is not session.state.analysis:
            self._analysis, self._beats_mv = session.state.analysis, {}
        epochs = {epoch for epoch in (self.epoch, self.reference_epoch) if epoch is not None}
        self._beats_mv = {epoch: self._beats_mv[epoch] for epoch in epochs & self._beats_mv.keys()}
        if lacking := epochs - self._beats_mv.keys():
            self._job.request(partial(_read_beats, session.recording, self._analysis, lacking))
        self.changed.emit()

    def _on_beats(self, result: tuple[Analysis, dict[int, Floats]]) -> None:
        analysis, beats_mv = result
        if analysis is self._analysis:
            self._beats_mv |= beats_mv
            self.changed.emit()


def _read_beats(
    recording: Recording, analysis: Analysis, epochs: set[int]
) -> tuple[Analysis, dict[int, Floats]]:
    return analysis, {epoch: read_median_beat(recording, analysis, epoch) for epoch in epochs}
