"""Runs the aids in the background, and holds what they found. None of them changes a label."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from PySide6.QtCore import QObject, QTimer, Signal

from afviewer.api import Review
from afviewer.arrays import Floats
from afviewer.assist import second_opinion
from afviewer.assist.groups.group import Group
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS, Methods
from afviewer.assist.unusual import scoring as unusual
from afviewer.detection import Detector
from afviewer.findings.finding import Finding
from afviewer.inference.chunks import RunOptions
from afviewer.records import Recording
from afviewer.review.log.edits import Action
from afviewer.ui.session.background_tasks import BackgroundTasks, Task
from afviewer.ui.session.preferences import Preferences
from afviewer.wording import DAY_S

_TASKS = (Task.SECOND_OPINION, Task.UNUSUAL_BEATS, Task.EMBEDDING, Task.SUGGESTIONS, Task.GROUPS)
_EMBEDDED_UNASKED_S = 2 * DAY_S  # weeks would keep a core busy for minutes
_PAUSE_MS = 200  # in the edits, before learning from them


def has_neural_methods() -> bool:
    """Say whether torch is installed, which the aids' neural methods need."""
    return find_spec("torch") is not None


class Aids(QObject):
    """This runs the review aids for one recording, and holds their hints and suggestions."""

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
        self._hints: dict[Task, list[Finding]] = {}
        self._embeddings: Floats | None = None
        self._on_embeddings: Callable[[], object] | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._learn_now)

    @property
    def hints(self) -> list[Finding]:
        """Return the worklist hints from all the aids that have finished."""
        return [hint for task_hints in self._hints.values() for hint in task_hints]

    @property
    def busy(self) -> bool:
        """Say whether an aid is running or about to run."""
        return self._tasks.is_running(*_TASKS) or self._pause.isActive()

    def begin(self) -> None:
        """Forget what was found in an earlier analysis, and run again what had been asked for."""
        wanted_opinion = self.opinion or self._tasks.is_running(Task.SECOND_OPINION)
        wanted_unusual = self.unusual or self._tasks.is_running(Task.UNUSUAL_BEATS)
        self.close()
        self._embeddings = self.unusual = self.opinion = None
        self._hints = {}
        self._offer([])
        if wanted_unusual:
            self.find_unusual()
        if wanted_opinion:
            self.ask_second_opinion()
        self.hinted.emit()

    def find_unusual(self, reviewed: bool = False) -> None:
        """Search for unusual beats in the background, and put them on the worklist.

        With `reviewed`, they are compared with the accepted sinus rhythm only.
        """
        state = self._review.state

        def work(run_options: RunOptions) -> unusual.Unusual | None:
            return unusual.find_unusual(
                self._recording, state, self._methods(), run_options, reviewed
            )

        def take(result: unusual.Unusual | None) -> None:
            if result:
                self.unusual = result
                self._set_hints(Task.UNUSUAL_BEATS, unusual.hints(result, state.analysis.edges_s))
            else:
                self.remarked.emit(
                    "Accept some sinus first." if reviewed else "Too few beats are clear."
                )

        if self._check_analysis_is_complete():
            self._tasks.start(Task.UNUSUAL_BEATS, work, take)

    def ask_second_opinion(self) -> None:
        """Run the spectral model, and put its disputes with the detector on the worklist."""
        analysis = self._review.state.analysis

        def take(opinion: second_opinion.Opinion) -> None:
            self.opinion = opinion
            self._set_hints(Task.SECOND_OPINION, second_opinion.hints(opinion, analysis))

        if self._check_analysis_is_complete():
            work = partial(
                second_opinion.second_opinion, self._recording, analysis, self._preferences.models
            )
            self._tasks.start(Task.SECOND_OPINION, work, take)

    def find(
        self, work: Callable[[Floats, Methods], list[Group]], take: Callable[[list[Group]], object]
    ) -> None:
        """Run `work` on the segments' embeddings once they exist, and give its groups to `take`."""
        if (embeddings := self._embeddings) is not None:
            self._tasks.start(Task.GROUPS, lambda _: work(embeddings, self._methods()), take)
        elif self._check_analysis_is_complete():
            self._embed()
            self._on_embeddings = partial(self.find, work, take)
            self._tasks.watch(Task.EMBEDDING)

    def give_up_finding(self) -> None:
        """Cancel the search for groups that `find` has started."""
        self._on_embeddings = None
        self._tasks.stop(Task.GROUPS)
        self._tasks.unwatch(Task.EMBEDDING)

    def decline(self, segments: set[int]) -> None:
        """Make no further suggestions for some segments."""
        self._declined |= segments

    def learn(self) -> None:
        """Withdraw the current suggestions, and schedule new ones from the edits in force."""
        self.give_up_finding()
        self._tasks.stop(Task.SUGGESTIONS)
        self._offer([])
        state = self._review.state
        is_at_hand = self._embeddings is not None or state.duration_s <= _EMBEDDED_UNASKED_S
        if state.changes(Action.RELABEL) and state.analysis.complete and is_at_hand:
            self._pause.start()

    def close(self) -> None:
        """Stop all the aids."""
        self._pause.stop()
        self._tasks.stop(*_TASKS)

    def _check_analysis_is_complete(self) -> bool:
        if not (complete := self._review.state.analysis.complete):
            self.remarked.emit("The analysis has to finish first.")
        return complete

    def _methods(self) -> Methods:
        """Return the chosen methods. Never call it on the UI thread: torch imports slowly."""
        if not (self._preferences.now.neural and has_neural_methods()):
            return CLASSICAL_METHODS
        from afviewer.training.aids.on_record import NEURAL

        return NEURAL

    def _embed(self) -> None:
        def work(run_options: RunOptions) -> Floats:
            return Detector.load(self._preferences.models).embed(self._recording, run_options)

        def take(embeddings: Floats) -> None:
            self._embeddings, waiting = embeddings, self._on_embeddings
            self.learn()
            if waiting:
                waiting()

        if not self._tasks.is_running(Task.EMBEDDING):
            self._on_embeddings = None
            self._tasks.start(Task.EMBEDDING, work, take, watched=False)

    def _learn_now(self) -> None:
        if (embeddings := self._embeddings) is None:
            self._embed()
            return
        work = partial(
            suggestions, self._review.state, embeddings, declined=frozenset(self._declined)
        )
        self._tasks.start(
            Task.SUGGESTIONS, lambda _: work(self._methods()), self._offer, watched=False
        )

    def _set_hints(self, task: Task, hints: list[Finding]) -> None:
        self._hints[task] = hints
        self.hinted.emit()
        self.remarked.emit(f"{task.value}: {len(hints) or 'nothing'} for the worklist.")

    def _offer(self, groups: list[Group]) -> None:
        self.suggested = groups
        self.offered.emit()
