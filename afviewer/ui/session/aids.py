"""Runs the aids in the background, and holds what they found. None of them changes a label."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.arrays import Floats
from afviewer.assist import second_opinion
from afviewer.assist.groups.group import Group
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS, Methods
from afviewer.assist.unusual import scoring as unusual
from afviewer.detection import Detector
from afviewer.inference.chunks import RunOptions
from afviewer.records import Recording
from afviewer.review.log.edits import Action
from afviewer.review.review import Review
from afviewer.review.worklist import Hint
from afviewer.ui.session.background_tasks import BackgroundTasks, Task
from afviewer.ui.session.preferences import Preferences

_TASKS = (Task.SECOND_OPINION, Task.UNUSUAL_BEATS, Task.EMBEDDING, Task.SUGGESTIONS, Task.GROUPS)
_PAUSE_MS = 200  # in the edits, before learning from them


def has_neural_methods() -> bool:
    return find_spec("torch") is not None


class Aids(QObject):
    hinted = Signal()
    offered = Signal()  # the suggestions have changed
    remarked = Signal(str)

    def __init__(
        self, tasks: BackgroundTasks, recording: Recording, review: Review, preferences: Preferences
    ) -> None:
        super().__init__(tasks)
        self._tasks = tasks
        self.unusual: unusual.Unusual | None = None
        self.opinion: second_opinion.Opinion | None = None
        self.suggested: list[Group] = []
        self._declined: set[int] = set()  # segments for which a suggestion was turned down
        self._recording, self._review, self._preferences = recording, review, preferences
        self._hints: dict[Task, list[Hint]] = {}
        self._points: Floats | None = None
        self._when_points: Callable[[], object] | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._learn_now)

    @property
    def hints(self) -> list[Hint]:
        return [hint for found in self._hints.values() for hint in found]

    @property
    def busy(self) -> bool:
        return self._tasks.is_running(*_TASKS) or self._pause.isActive()

    def begin(self) -> None:
        """For each new analysis. A signed review gets no new items unless they are asked for."""
        wanted_opinion = self.opinion or self._tasks.is_running(Task.SECOND_OPINION)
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

        def work(run_options: RunOptions) -> unusual.Unusual | None:
            return unusual.find_unusual(
                self._recording, state, self._methods(), run_options, reviewed
            )

        def take(found: unusual.Unusual | None) -> None:
            if found:
                self.unusual = found
                self._set_hints(
                    Task.UNUSUAL_BEATS, unusual.hints(found, state.analysis.edges_s), asked
                )
            elif asked:
                self.remarked.emit(
                    "Accept some sinus first." if reviewed else "Too few beats are clear."
                )

        if self._ready():
            self._tasks.start(Task.UNUSUAL_BEATS, work, take, watched=asked)

    def ask_second_opinion(self) -> None:
        analysis = self._review.state.analysis

        def take(opinion: second_opinion.Opinion) -> None:
            self.opinion = opinion
            self._set_hints(
                Task.SECOND_OPINION, second_opinion.hints(opinion, analysis), asked=True
            )

        if self._ready():
            work = partial(second_opinion.second_opinion, self._recording, analysis, None)
            self._tasks.start(Task.SECOND_OPINION, work, take)

    def find(
        self, work: Callable[[Floats, Methods], list[Group]], take: Callable[[list[Group]], object]
    ) -> None:
        """Work on the segments' embeddings, as soon as there are any."""
        if (points := self._points) is not None:
            self._tasks.start(Task.GROUPS, lambda _: work(points, self._methods()), take)
        elif self._ready():
            self._embed()
            self._when_points = partial(self.find, work, take)
            self._tasks.watch(Task.EMBEDDING)

    def give_up_finding(self) -> None:
        self._when_points = None
        self._tasks.stop(Task.GROUPS)
        self._tasks.unwatch(Task.EMBEDDING)

    def decline(self, segments: set[int]) -> None:
        """Suggest nothing more for these."""
        self._declined |= segments

    def learn(self) -> None:
        """After each edit. What was suggested before it is withdrawn at once."""
        self.give_up_finding()
        self._tasks.stop(Task.SUGGESTIONS)
        self._offer([])
        if self._review.state.changes(Action.RELABEL) and self._review.state.analysis.complete:
            self._pause.start()

    def close(self) -> None:
        self._pause.stop()
        self._tasks.stop(*_TASKS)

    def _ready(self) -> bool:
        if not (complete := self._review.state.analysis.complete):
            self.remarked.emit("The analysis has to finish first.")
        return complete

    def _methods(self) -> Methods:
        """Never on the UI thread, as torch takes seconds to import."""
        if not (self._preferences.now.neural and has_neural_methods()):
            return CLASSICAL_METHODS
        from afviewer.training.aids.on_record import NEURAL

        return NEURAL

    def _embed(self) -> None:
        def work(run_options: RunOptions) -> Floats:
            return Detector.load().embed(self._recording, run_options)

        def take(points: Floats) -> None:
            self._points, waiting = points, self._when_points
            self.learn()
            if waiting:
                waiting()

        if not self._tasks.is_running(Task.EMBEDDING):
            self._when_points = None
            self._tasks.start(Task.EMBEDDING, work, take, watched=False)

    def _learn_now(self) -> None:
        if (points := self._points) is None:
            self._embed()
            return
        work = partial(suggestions, self._review.state, points, declined=frozenset(self._declined))
        self._tasks.start(
            Task.SUGGESTIONS, lambda _: work(self._methods()), self._offer, watched=False
        )

    def _set_hints(self, task: Task, hints: list[Hint], asked: bool) -> None:
        self._hints[task] = hints
        self.hinted.emit()
        if asked:
            self.remarked.emit(f"{task.value}: {len(hints) or 'nothing'} for the worklist.")

    def _offer(self, groups: list[Group]) -> None:
        self.suggested = groups
        self.offered.emit()
