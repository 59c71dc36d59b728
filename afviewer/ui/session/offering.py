"""Works out in the background what follows from each correction, and holds that offer."""

import threading
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.api import Review
from afviewer.corrections import offers
from afviewer.corrections.offer import Offer
from afviewer.inference.chunks import RunOptions
from afviewer.language import _
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.ui.session.aids import chosen_methods
from afviewer.ui.session.jobs import Job
from afviewer.ui.session.preferences import Preferences

_PAUSE_MS = 60  # in the edits, so that the window is drawn first


class Offering(QObject):
    """This holds the offer for the review as it now stands, if there is one."""

    changed = Signal()
    remarked = Signal(str)

    def __init__(
        self, parent: QObject, recording: Recording, review: Review, preferences: Preferences
    ) -> None:
        super().__init__(parent)
        self.offer: Offer | None = None
        self.answered: Offer | None = None  # what it has become on its page, while that is open
        self._recording, self._review, self._preferences = recording, review, preferences
        self._closed = threading.Event()
        self._run_options = RunOptions(cancelled=self._closed.is_set, threads=1)
        self._job = Job(self)  # one for all, so that the signal is never read twice at once
        self._job.done.connect(self._take)
        self._job.failed.connect(
            lambda error: self.remarked.emit(_("Nothing is offered. {error}").format(error=error))
        )
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._request)
        self._followed: State | None = None
        self._wants_median_beats = False

    @property
    def busy(self) -> bool:
        """Say whether an offer may yet come."""
        return self._job.busy or self._pause.isActive()

    def follow_review(self) -> None:
        """If the review has changed, withdraw the offer and work out a new one."""
        if self._followed and self._is_current(self._followed):
            return
        self._followed, self.offer, self.answered = self._review.state, None, None
        self.changed.emit()
        if self._review.state.analysis.complete and not self._review.signature:
            self._pause.start()

    def prepare_for_marks(self) -> None:
        """Read the median beats ahead of the first move of a mark."""
        if not self._review.signature:
            self._wants_median_beats = True
            self._pause.start()

    def show_answered(self, answered: Offer | None) -> None:
        """Let the overview show what the offer's page would change, or else the offer again."""
        self.answered = answered
        self.changed.emit()

    def close(self) -> None:
        """Stop the work."""
        self._pause.stop()
        self._closed.set()
        self._job.close()

    def _request(self) -> None:
        self._job.request(partial(self._work, self._review.state))

    def _work(self, state: State) -> tuple[State, Offer | None]:
        offers.description_of(state, self._recording, self._run_options)
        if self._wants_median_beats:
            offers.median_beats_of(state, self._recording, self._run_options)
        if not offers.corrected_topics(state):
            return state, None
        learner = chosen_methods(self._preferences).learner
        until_outdated = replace(
            self._run_options,
            cancelled=lambda: self._closed.is_set() or not self._is_current(state),
        )
        offer = offers.first_offer(state, self._recording, learner, until_outdated)
        __ = offer and offer.questions  # which take a neural method seconds
        return state, offer

    def _take(self, result: tuple[State, Offer | None]) -> None:
        state, offer = result
        if self._is_current(state) and not self.offer:
            self.offer = offer
            self.changed.emit()

    def _is_current(self, state: State) -> bool:
        now = self._review.state
        return state.analysis is now.analysis and state.log == now.log
