"""Tracks where the reviewer is looking: the strip's position, its leads, and the selection."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from afviewer.assist.traces import leads_to_show
from afviewer.dsp.grid import SEGMENT_S
from afviewer.records import Recording
from afviewer.timeline import INSTANT_S

_LEADS_AT_FIRST, _MOST_GAIN_STEPS = 3, 3
# The strip may start this share of its width before the recording, to clear the lead names.
_OVERHANG = 0.06


class Span(NamedTuple):
    """A span is a stretch of the recording, in seconds from its start."""

    start_s: float
    end_s: float


class Viewport(QObject):
    """A viewport holds the part of the recording on screen, the selection and the cursor."""

    moved = Signal()
    selected = Signal()
    leads_changed = Signal()

    def __init__(self, parent: QObject, recording: Recording) -> None:
        super().__init__(parent)
        self.duration_s = recording.duration_s
        self.start_s, self.width_s = 0.0, float(SEGMENT_S)
        self.selection = self.segment_at(0)
        self.cursor_s = 0.0
        self.anchor = self.selection  # what a selection is extended from
        self.is_swept = False  # the selection was made at one stroke, without a look at its ECG
        self.leads = leads_to_show(recording, _LEADS_AT_FIRST)
        self.inverted: set[int] = set()
        self.gain_steps = 0  # by which each lead is drawn taller than usual

    @property
    def end_s(self) -> float:
        """Return the time at the right edge of the strip."""
        return self.start_s + self.width_s

    @property
    def middle_s(self) -> float:
        """Return the time in the middle of the strip."""
        return self.start_s + self.width_s / 2

    def segment_at(self, time_s: float) -> Span:
        """Return the 10 s segment that holds a time, or else the nearest one."""
        start_s = min(max(time_s, 0), self.duration_s - INSTANT_S) // SEGMENT_S * SEGMENT_S
        return Span(start_s, min(start_s + SEGMENT_S, self.duration_s))

    def scroll_to(self, start_s: float) -> None:
        """Put a time at the left edge of the strip, as far as the recording allows."""
        overhang_s = _OVERHANG * self.width_s
        self.start_s = max(min(start_s, self.duration_s - self.width_s + overhang_s), -overhang_s)
        self.moved.emit()

    def scroll(self, seconds: float) -> None:
        """Scroll forward by some seconds, or back if they are negative."""
        self.scroll_to(self.start_s + seconds)

    def centre_on(self, time_s: float) -> None:
        """Scroll so that a time is in the middle of the strip."""
        self.scroll_to(time_s - self.width_s / 2)

    def set_width(self, width_s: float) -> None:
        """Change how many seconds the strip shows, and keep its middle in place."""
        middle_s, self.width_s = self.middle_s, width_s
        self.centre_on(middle_s)

    def select(self, span: Span, cursor_s: float | None = None) -> None:
        """Select a span without scrolling. The cursor goes to its start by default."""
        self.anchor, self.is_swept = span, False
        self._set_selection(span, span.start_s if cursor_s is None else cursor_s)

    def extend_to(self, span: Span) -> None:
        """Select from the anchor to a span, with the cursor at the end that moves."""
        whole = Span(min(self.anchor.start_s, span.start_s), max(self.anchor.end_s, span.end_s))
        self._set_selection(whole, span.start_s)

    def sweep_to(self, time_s: float) -> None:
        """Select from the anchor to a time that may be far away, and show that time."""
        self.is_swept = True
        self.extend_to(self.segment_at(time_s))
        self.centre_on(time_s)

    def select_all(self) -> None:
        """Select the whole recording, and leave the strip where it is."""
        self.is_swept = True
        self._set_selection(Span(0.0, self.duration_s), self.cursor_s)

    def show(self, span: Span) -> None:
        """Select a span and bring it into view: all of it if it fits, else its onset."""
        self.select(span)
        if span.end_s - span.start_s <= 1.3 * self.width_s:
            self.centre_on((span.start_s + span.end_s) / 2)
        else:
            self.scroll_to(span.start_s - 0.35 * self.width_s)

    def go_to(self, time_s: float) -> None:
        """Select the segment at a time, and centre the strip and the cursor on that time."""
        self.select(self.segment_at(time_s), time_s)
        self.centre_on(time_s)

    def show_time(self, time_s: float) -> None:
        """Centre the strip and the cursor on a time, and keep the selection."""
        self.set_cursor(time_s)
        self.centre_on(time_s)

    def step_segment(self, steps: int, extend: bool = False) -> None:
        """Select a neighbouring segment, or extend the selection to it.

        The steps count from the cursor, or from the middle of the strip if the cursor is off
        screen.
        """
        in_view = self.start_s - SEGMENT_S <= self.cursor_s <= self.end_s
        segment = self.segment_at((self.cursor_s if in_view else self.middle_s) + steps * SEGMENT_S)
        if extend:
            self.extend_to(segment)
        else:
            self.select(segment)
        if segment.start_s < self.start_s or segment.end_s > self.end_s:
            self.centre_on((segment.start_s + segment.end_s) / 2)

    def set_cursor(self, time_s: float) -> None:
        """Move the cursor, and scroll to it if it is off screen."""
        self._set_selection(self.selection, time_s)
        if not self.start_s <= time_s <= self.end_s:
            self.centre_on(time_s)

    def toggle_lead(self, lead: int) -> None:
        """Show or hide a lead. The last visible lead cannot be hidden."""
        self.leads = sorted(set(self.leads) ^ {lead}) or self.leads
        self.leads_changed.emit()

    def toggle_inversion(self, lead: int) -> None:
        """Turn a lead upside down on screen, or back."""
        self.inverted ^= {lead}
        self.leads_changed.emit()

    def step_gain(self, steps: int) -> None:
        """Draw all leads one standard gain taller if `steps` is 1, or shorter if it is -1."""
        self.gain_steps = min(max(self.gain_steps + steps, -_MOST_GAIN_STEPS), _MOST_GAIN_STEPS)
        self.leads_changed.emit()

    def sign(self, lead: int) -> int:
        """Return -1 for a lead that is shown inverted, and 1 for any other."""
        return -1 if lead in self.inverted else 1

    def _set_selection(self, span: Span, cursor_s: float) -> None:
        self.selection, self.cursor_s = span, min(max(cursor_s, 0), self.duration_s)
        self.selected.emit()
