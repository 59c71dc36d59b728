"""Tracks which bars of which histogram are chosen, and the beats behind them."""

from functools import partial

import numpy as np

from afviewer.arrays import Ints
from afviewer.labels import BEAT_CLASSES, BeatClass
from afviewer.language import _
from afviewer.measurements.histograms import Histogram, Measure, histograms
from afviewer.presentation.histograms import bars_text, value_text
from afviewer.review.beat_changes import reclassification_of_range
from afviewer.ui.session import beat_edits
from afviewer.ui.session.pager import Heading
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview, shown_around
from afviewer.ui.session.viewport import Span
from afviewer.wording import UNCLASSIFIED, with_commas


class HistogramReview(ThumbnailReview):
    """This holds the histograms, which are counted in the background, and the chosen beats."""

    mode = Mode.HISTOGRAMS

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rows = 3
        self.histograms: list[Histogram] = []
        self.chosen = 0  # of the histograms
        self.bar: int | None = None  # at first the longest intervals
        self._anchor: int | None = None  # the other end of a range of bars
        self._members: Ints = np.zeros(0, int)
        self._classes = ""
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

    @property
    def bars(self) -> range:
        """Return the chosen bars."""
        ends = [end for end in (self.bar, self._anchor) if end is not None]
        return range(min(ends), max(ends) + 1) if ends else range(0)

    def thumbnail(self, place: int) -> Thumbnail:
        member, histogram = int(self._members[place]), self.histogram
        span = Span(*histogram.span_of(member))
        shown = span if histogram.measure is Measure.RATE else shown_around(span)
        return Thumbnail(span, shown, value_text(histogram.measure, histogram.values[member]))

    def heading(self) -> Heading:
        title = bars_text(self.histogram, self.bars) if self.bars else _("No beats to count")
        keys = {
            _("Alt+arrows"): _("bar"),
            _("Drag, Shift+←→"): _("range"),
            _("Shift+letter"): _("class the beat"),
        }
        return self._heading(title, self._classes, keys | {_("Alt+Shift+letter"): _("class all")})

    def toggle(self) -> None:
        """Switch between the histograms and the strip."""
        session = self._session
        if self.active:
            self.open_on_strip()
        elif session.state.analysis.complete:
            self._enter()
            self._count()
        else:
            session.remarked.emit(_("The analysis has to finish first."))

    def choose(self, number: int, bar: int, extend: bool = False) -> None:
        """Show the beats of a histogram's bar, or else of the nearest bar that has any.

        With `extend`, the bars reach from the one that was chosen before.
        """
        filled = np.flatnonzero(self.histograms[number].counts)
        nearest = int(filled[np.abs(filled - bar).argmin()]) if len(filled) else None
        anchor = self._anchor if extend and number == self.chosen else nearest
        if (number, nearest, anchor) != (self.chosen, self.bar, self._anchor):
            self.chosen, self.bar, self._anchor, self.cursor = number, nearest, anchor, 0
        self._members = self.histogram.members(self.bars) if self.bars else np.zeros(0, int)
        if len(self.bars) > 1 and self.count > self.page_size:  # the first page shows all of it
            first = np.linspace(0, self.count - 1, self.page_size).astype(int)
            self._members = np.append(self._members[first], np.delete(self._members, first))
        self._classes = self._tally()
        self.step(0)

    def step_bar(self, steps: int, extend: bool = False) -> None:
        """Choose the next bar that has any beats if `steps` is 1, or the previous if it is -1."""
        if self.histograms and self.bar is not None:
            filled = np.flatnonzero(self.histogram.counts)
            place = np.searchsorted(filled, self.bar) + steps
            self.choose(self.chosen, int(filled.take(place, mode="clip")), extend)

    def step_histogram(self, steps: int) -> None:
        """Choose the highest bar that has any beats, in the next or the previous histogram."""
        if self.histograms:
            number = (self.chosen + steps) % len(self.histograms)
            self.choose(number, len(self.histograms[number].counts))

    def reclassify(self, beat_class: BeatClass) -> None:
        """Give a class to the beat that ends the interval at the cursor."""
        if self._may_class():
            beat_edits.reclassify_at_cursor(self._session, beat_class)

    def reclassify_all(self, beat_class: BeatClass) -> None:
        """Give a class, in bulk, to all the beats in the chosen bars."""
        state = self._session.state
        if not state.rules.classifies_beats:
            self._session.remarked.emit(_(UNCLASSIFIED))
        elif self._may_class():
            times_s = self.histogram.ends_s[self._members]
            self._session.edit([reclassification_of_range(state.beats.marks, times_s, beat_class)])

    def _may_class(self) -> bool:
        if self.histograms and self.histogram.measure is Measure.RATE:
            self._session.remarked.emit(_("These are stretches of 10 s. Z opens one on the strip."))
            return False
        return self.check_seen()

    def _tally(self) -> str:
        """Count the chosen beats by class, so that no one turns PVCs into PACs unawares."""
        beats = self._session.state.beats
        if self.histogram.ends_s is not beats.times_s:
            return ""
        counts = np.bincount(beats.classes[self._members], minlength=len(BEAT_CLASSES))
        pairs = zip(counts.tolist(), BEAT_CLASSES, strict=True)
        return with_commas(f"{count:,} {each.letter}" for count, each in pairs if count)

    def _show_cursor(self) -> None:
        super()._show_cursor()
        self._session.view.set_cursor(self.thumbnail(self.cursor).span.end_s)

    def _count(self) -> None:
        if self.active:
            self._job.request(partial(histograms, self._session.state))

    def _on_counted(self, histograms: list[Histogram]) -> None:
        if self.active:
            self.histograms, self.chosen = histograms, min(self.chosen, len(histograms) - 1)
            bar = len(self.histogram.counts) if self.bar is None else self.bar
            self.choose(self.chosen, bar, extend=len(self.bars) > 1)
