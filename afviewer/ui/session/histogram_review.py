"""Tracks which bar of which histogram is chosen, and the beats behind it."""

from functools import partial

import numpy as np

from afviewer.arrays import Ints
from afviewer.labels import BeatClass
from afviewer.measurements.histograms import Histogram, Measure, histograms
from afviewer.presentation.histograms import bar_text, value_text
from afviewer.ui.session import beat_edits
from afviewer.ui.session.pager import Heading
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview, shown_around
from afviewer.ui.session.viewport import Span


class HistogramReview(ThumbnailReview):
    """This holds the histograms, which are counted in the background, and one bar's members."""

    mode = Mode.HISTOGRAMS

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rows = 3
        self.histograms: list[Histogram] = []
        self.chosen = 0  # of the histograms
        self.bar: int | None = None  # at first the longest intervals
        self._members: Ints = np.zeros(0, int)
        self._job = session.new_job()
        self._job.done.connect(self._on_counted)
        session.changed.connect(self._count)

    @property
    def count(self) -> int:
        return len(self._members)

    @property
    def histogram(self) -> Histogram:
        """Return the histogram that has the chosen bar."""
        return self.histograms[self.chosen]

    def thumbnail(self, place: int) -> Thumbnail:
        member, histogram = int(self._members[place]), self.histogram
        span = Span(*histogram.span_of(member))
        shown = span if histogram.measure is Measure.RATE else shown_around(span)
        return Thumbnail(span, shown, value_text(histogram.measure, histogram.values[member]))

    def heading(self) -> Heading:
        title = "No beats to count" if self.bar is None else bar_text(self.histogram, self.bar)
        keys = {"Click a bar, or Alt+arrows": "choose", "Shift+letter": "reclassify the beat"}
        return self._heading(title, "", keys)

    def toggle(self) -> None:
        """Switch between the histograms and the strip."""
        session = self._session
        if self.active:
            self.open_on_strip()
        elif session.state.analysis.complete:
            self._enter()
            self._count()
        else:
            session.remarked.emit("The analysis has to finish first.")

    def choose(self, number: int, bar: int) -> None:
        """Show the beats of a histogram's bar, or else of the nearest bar that has any."""
        filled = np.flatnonzero(self.histograms[number].counts)
        nearest = int(filled[np.abs(filled - bar).argmin()]) if len(filled) else None
        if (number, nearest) != (self.chosen, self.bar):
            self.chosen, self.bar, self.cursor = number, nearest, 0
        self._members = np.zeros(0, int) if nearest is None else self.histogram.members(nearest)
        self.step(0)

    def step_bar(self, steps: int) -> None:
        """Choose the next bar that has any beats if `steps` is 1, or the previous if it is -1."""
        if self.histograms and self.bar is not None:
            filled = np.flatnonzero(self.histogram.counts)
            place = np.searchsorted(filled, self.bar) + steps
            self.choose(self.chosen, int(filled.take(place, mode="clip")))

    def step_histogram(self, steps: int) -> None:
        """Choose the highest bar that has any beats, in the next or the previous histogram."""
        if self.histograms:
            number = (self.chosen + steps) % len(self.histograms)
            self.choose(number, len(self.histograms[number].counts))

    def reclassify(self, beat_class: BeatClass) -> None:
        """Give a class to the beat that ends the interval at the cursor."""
        if self.histograms and self.histogram.measure is Measure.RATE:
            self._session.remarked.emit("These are stretches of 10 s. Z opens one on the strip.")
        elif self.check_seen():
            beat_edits.reclassify_at_cursor(self._session, beat_class)

    def _show_cursor(self) -> None:
        super()._show_cursor()
        self._session.view.set_cursor(self.thumbnail(self.cursor).span.end_s)

    def _count(self) -> None:
        if self.active:
            self._job.request(partial(histograms, self._session.state))

    def _on_counted(self, counted: list[Histogram]) -> None:
        if self.active:
            self.histograms = counted
            self.choose(self.chosen, len(self.histogram.counts) if self.bar is None else self.bar)
