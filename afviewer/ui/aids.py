"""Runs the aids in the background, and holds what they found. None of them changes a label."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.arrays import Floats
from afviewer.assist import second_opinion, unusual
from afviewer.assist.embeddings import embeddings
from afviewer.assist.groups import Group
from afviewer.assist.methods import PLAIN, Methods
from afviewer.assist.suggestions import suggestions
from afviewer.detection.chunks import Pace
from afviewer.detection.models import load_models
from afviewer.records import Recording
from afviewer.review.edits import Action
from afviewer.review.review import Review
from afviewer.review.worklist import Hint
from afviewer.ui.errands import Errands
from afviewer.ui.preferences import Preferences

_OPINION, _UNUSUAL = "Second opinion", "Unusual beats"
_POINTS, _SUGGESTING, _GROUPING = "Comparing", "Suggesting", "Grouping"
_PAUSE_MS = 200  # in the edits, before learning from them


def has_neural_methods() -> bool:
    return find_spec("torch") is not None


class Aids(QObject):
    hinted = Signal()
    offered = Signal()  # the suggestions have changed
    said = Signal(str)

    def __init__(
        self, parent: QObject, recording: Recording, review: Review, preferences: Preferences
    ) -> None:
        super().__init__(parent)
        self.errands = Errands(self)
        self.unusual: unusual.Unusual | None = None
        self.opinion: second_opinion.Opinion | None = None
        self.suggested: list[Group] = []
        self.declined: set[int] = set()  # segments for which a suggestion was turned down
        self._recording, self._review, self._preferences = recording, review, preferences
        self._hints: dict[str, list[Hint]] = {}
        self._points: Floats | None = None
        self._when_points: Callable[[], object] | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._learn_now)
        self.errands.said.connect(self.said)

    @property
    def hints(self) -> list[Hint]:
        return [hint for found in self._hints.values() for hint in found]

    @property
    def busy(self) -> bool:
        return bool(self.errands.running) or self._pause.isActive()

    def begin(self) -> None:
        """For each new analysis. A signed review gets no new items unless they are asked for."""
        wanted_opinion = self.opinion or _OPINION in self.errands.running
        self.close()
        self._points = self.unusual = self.opinion = None
        self._hints = {}
        self._offer([])
        if not self._review.state.signature:
            self.find_unusual(asked=False)
        if wanted_opinion:
            self.ask_second_opinion()
        self._embed()
        self.hinted.emit()

    def find_unusual(self, reviewed: bool = False, asked: bool = True) -> None:
        state = self._review.state

        def work(pace: Pace) -> unusual.Unusual | None:
            return unusual.find_unusual(self._recording, state, self._methods(), pace, reviewed)

        def take(found: unusual.Unusual | None) -> None:
            if found:
                self.unusual = found
                self._set_hints(_UNUSUAL, unusual.hints(found, state.analysis.edges_s), asked)
            elif asked:
                self.said.emit(
                    "Accept some sinus first." if reviewed else "Too few beats are clear."
                )

        if self._ready():
            self.errands.start(_UNUSUAL, work, take, watched=asked)

    def ask_second_opinion(self) -> None:
        analysis = self._review.state.analysis

        def take(opinion: second_opinion.Opinion) -> None:
            self.opinion = opinion
            self._set_hints(_OPINION, second_opinion.hints(opinion, analysis), asked=True)

        if self._ready():
            work = partial(second_opinion.second_opinion, self._recording, analysis, None)
            self.errands.start(_OPINION, work, take)

    def find(
        self, work: Callable[[Floats, Methods], list[Group]], take: Callable[[list[Group]], object]
    ) -> None:
        """Work on the segments' embeddings, as soon as there are any."""
        if (points := self._points) is not None:
            self.errands.start(_GROUPING, lambda _: work(points, self._methods()), take)
        elif self._ready():
            self._embed()
            self._when_points = partial(self.find, work, take)
            self.errands.watch(_POINTS)

    def give_up_finding(self) -> None:
        self._when_points = None
        self.errands.stop(_GROUPING)
        self.errands.unwatch(_POINTS)

    def learn(self) -> None:
        """After each edit. What was suggested before it is withdrawn at once."""
        self.give_up_finding()
        self.errands.stop(_SUGGESTING)
        self._offer([])
        if self._review.state.changes(Action.RELABEL) and self._review.state.analysis.complete:
            self._pause.start()

    def close(self) -> None:
        self._pause.stop()
        self.errands.stop_all()

    def _ready(self) -> bool:
        if not (complete := self._review.state.analysis.complete):
            self.said.emit("The analysis has to finish first.")
        return complete

    def _methods(self) -> Methods:
        """Never on the UI thread, as torch takes seconds to import."""
        if not (self._preferences.now.neural and has_neural_methods()):
            return PLAIN
        from afviewer.training.on_record import NEURAL

        return NEURAL

    def _embed(self) -> None:
        def work(pace: Pace) -> Floats:
            return embeddings(self._recording, load_models(), pace)

        def take(points: Floats) -> None:
            self._points, waiting = points, self._when_points
            self.learn()
            if waiting:
                waiting()

        if _POINTS not in self.errands.running:
            self._when_points = None
            self.errands.start(_POINTS, work, take, watched=False)

    def _learn_now(self) -> None:
        if (points := self._points) is None:
            self._embed()
            return
        work = partial(suggestions, self._review.state, points, declined=frozenset(self.declined))
        self.errands.start(_SUGGESTING, lambda _: work(self._methods()), self._offer, watched=False)

    def _set_hints(self, name: str, hints: list[Hint], asked: bool) -> None:
        self._hints[name] = hints
        self.hinted.emit()
        if asked:
            self.said.emit(f"{name}: {len(hints) or 'nothing'} for the worklist.")

    def _offer(self, groups: list[Group]) -> None:
        self.suggested = groups
        self.offered.emit()
