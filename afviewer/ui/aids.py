"""Runs the aids in the background, and holds what they found. None of them changes a label."""

import threading
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.arrays import Floats
from afviewer.assist import second_opinion, unusual
from afviewer.assist.embeddings import embeddings
from afviewer.assist.groups import Group
from afviewer.assist.methods import PLAIN, Methods
from afviewer.assist.suggestions import suggestions
from afviewer.detection.chunks import Pace
from afviewer.detection.models import load_models
from afviewer.errors import AfviewerError
from afviewer.records import Recording
from afviewer.review.edits import Action
from afviewer.review.review import Review
from afviewer.review.worklist import Hint
from afviewer.ui.jobs import Job
from afviewer.ui.preferences import Preferences

_OPINION, _UNUSUAL = "Second opinion", "Unusual beats"
_POINTS, _SUGGESTING, _GROUPING = "Comparing", "Suggesting", "Grouping"
_PAUSE_MS = 200  # in the edits, before learning from them


def has_neural_methods() -> bool:
    return find_spec("torch") is not None


def _methods(neural: bool) -> Methods:
    if not (neural and has_neural_methods()):
        return PLAIN
    from afviewer.training.on_record import NEURAL  # seconds, so never on the UI thread

    return NEURAL


class Aids(QObject):
    changed = Signal()  # the progress or the suggestions
    hinted = Signal()
    said = Signal(str)
    failed = Signal(AfviewerError)

    def __init__(
        self, parent: QObject, recording: Recording, review: Review, preferences: Preferences
    ) -> None:
        super().__init__(parent)
        self._recording, self._review, self._preferences = recording, review, preferences
        self._running: dict[str, tuple[Job, threading.Event]] = {}
        self._shares: dict[str, float] = {}  # of the work that the reviewer is waiting for
        self._hints: dict[str, list[Hint]] = {}
        self._points: Floats | None = None
        self._when_points: Callable[[], object] | None = None
        self.unusual: unusual.Unusual | None = None
        self.opinion: second_opinion.Opinion | None = None
        self.suggested: list[Group] = []
        self.declined: set[int] = set()  # segments for which a suggestion was turned down
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._learn_now)

    @property
    def hints(self) -> list[Hint]:
        return [hint for found in self._hints.values() for hint in found]

    @property
    def busy(self) -> bool:
        return bool(self._running) or self._pause.isActive()

    @property
    def progress(self) -> tuple[str, float] | None:
        return next(iter(self._shares.items()), None)

    def begin(self) -> None:
        """For each new analysis. A signed review gets no new items unless they are asked for."""
        wanted_opinion = self.opinion or _OPINION in self._running
        self.close()
        self._hints = {}
        self._points = None
        self.unusual = None
        self.opinion = None
        self.suggested = []
        if not self._review.state.signature:
            self.find_unusual(asked=False)
        if wanted_opinion:
            self.ask_second_opinion()
        self._embed(asked=False)
        self.hinted.emit()

    def find_unusual(self, reviewed: bool = False, asked: bool = True) -> None:
        state, neural = self._review.state, self._preferences.now.neural

        def take(found: unusual.Unusual | None) -> None:
            if found:
                self.unusual = found
                self._set_hints(_UNUSUAL, unusual.hints(found, state.analysis.edges_s), asked)
            elif asked:
                self.said.emit(
                    "Accept some sinus rhythm first." if reviewed else "Too few beats are readable."
                )

        self._start(
            _UNUSUAL,
            lambda pace: unusual.find_unusual(
                self._recording, state, _methods(neural), pace, reviewed
            ),
            take,
            asked,
        )

    def ask_second_opinion(self) -> None:
        analysis = self._review.state.analysis

        def take(opinion: second_opinion.Opinion) -> None:
            self.opinion = opinion
            self._set_hints(_OPINION, second_opinion.hints(opinion, analysis), asked=True)

        self._start(
            _OPINION, partial(second_opinion.second_opinion, self._recording, analysis, None), take
        )

    def find(
        self, work: Callable[[Floats, Methods], list[Group]], take: Callable[[list[Group]], object]
    ) -> None:
        """Work on the segments' embeddings, as soon as there are any."""
        points, neural = self._points, self._preferences.now.neural
        if points is not None:
            self._start(_GROUPING, lambda _: work(points, _methods(neural)), take)
        elif _POINTS in self._running or self._embed(asked=True):
            self._when_points = partial(self.find, work, take)
            self._show_share(_POINTS, 0)

    def give_up_finding(self) -> None:
        self._when_points = None
        self._stop(_GROUPING)
        if self._shares.pop(_POINTS, None) is not None:  # the work goes on, unwatched
            self.changed.emit()

    def learn(self) -> None:
        """After each edit. What was suggested before it is withdrawn at once."""
        self.give_up_finding()
        self._stop(_SUGGESTING)
        self._suggest([])
        if self._review.state.changes(Action.RELABEL):
            self._pause.start()

    def cancel(self) -> None:
        """The work that the reviewer is waiting for."""
        for name in list(self._shares):
            self._stop(name)

    def close(self) -> None:
        self._pause.stop()
        for name in list(self._running):
            self._stop(name)

    def _learn_now(self) -> None:
        state, points, declined = self._review.state, self._points, frozenset(self.declined)
        if points is not None:
            methods = partial(_methods, self._preferences.now.neural)
            self._start(
                _SUGGESTING,
                lambda _: suggestions(state, points, methods(), declined),
                self._suggest,
                False,
            )

    def _embed(self, asked: bool) -> bool:
        def take(points: Floats) -> None:
            self._points, waiting = points, self._when_points
            self.learn()
            if waiting:
                waiting()

        self._when_points = None
        return self._start(
            _POINTS, lambda pace: embeddings(self._recording, load_models(), pace), take, asked
        )

    def _start(
        self,
        name: str,
        work: Callable[[Pace], Any],
        take: Callable[[Any], object],
        asked: bool = True,
    ) -> bool:
        """In place of any earlier work of that name. Unasked work is quiet, and takes one core."""
        if not self._review.state.analysis.complete:
            if asked:
                self.said.emit("The analysis has to finish first.")
            return False
        self._stop(name)
        job, stop = self._running[name] = Job(self), threading.Event()
        job.done.connect(lambda _: self._stop(name))
        job.done.connect(take)
        job.failed.connect(partial(self._on_failure, name))

        def report(share: float) -> None:
            job.post(lambda: self._show_share(name, share) if name in self._shares else None)

        job.request(partial(work, Pace(report, stop.is_set, None if asked else 1)))
        if asked:
            self._show_share(name, 0)
        return True

    def _stop(self, name: str) -> None:
        if name in self._running:
            job, stop = self._running.pop(name)
            stop.set()
            job.close()
            job.deleteLater()
            self._shares.pop(name, None)
            self.changed.emit()

    def _on_failure(self, name: str, error: AfviewerError) -> None:
        if name in self._shares:
            self.failed.emit(error)
        else:
            self.said.emit(f"{name}: {error}")
        self._stop(name)

    def _show_share(self, name: str, share: float) -> None:
        self._shares[name] = share
        self.changed.emit()

    def _set_hints(self, name: str, hints: list[Hint], asked: bool) -> None:
        self._hints[name] = hints
        self.hinted.emit()
        if asked:
            self.said.emit(f"{name}: {len(hints) or 'nothing'} for the worklist.")

    def _suggest(self, groups: list[Group]) -> None:
        self.suggested = groups
        self.changed.emit()
