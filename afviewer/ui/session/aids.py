"""Runs the aids in the background, and holds what they found. None of them changes a label."""

from functools import partial
from importlib.util import find_spec

from PySide6.QtCore import QObject, Signal

from afviewer.api import Review
from afviewer.assist import second_opinion
from afviewer.assist.methods import CLASSICAL_METHODS, Methods
from afviewer.assist.unusual import scoring as unusual
from afviewer.findings.finding import Finding
from afviewer.inference.chunks import RunOptions
from afviewer.language import _
from afviewer.records import Recording
from afviewer.ui.session.background_tasks import BackgroundTasks, Task
from afviewer.ui.session.preferences import Preferences

_TASKS = (Task.SECOND_OPINION, Task.UNUSUAL_BEATS)


def has_neural_methods() -> bool:
    """Say whether torch is installed, which the aids' neural methods need."""
    return find_spec("torch") is not None


def chosen_methods(preferences: Preferences) -> Methods:
    """Return the user's methods. Never call it on the UI thread: torch imports slowly."""
    if not (preferences.now.neural and has_neural_methods()):
        return CLASSICAL_METHODS
    from afviewer.training.aids.on_record import NEURAL

    return NEURAL


class Aids(QObject):
    """This runs the review aids for one recording, and holds their hints."""

    hinted = Signal()
    remarked = Signal(str)

    def __init__(
        self, tasks: BackgroundTasks, recording: Recording, review: Review, preferences: Preferences
    ) -> None:
        super().__init__(tasks)
        self._tasks = tasks
        self.unusual: unusual.Unusual | None = None
        self.opinion: second_opinion.Opinion | None = None
        self._recording, self._review, self._preferences = recording, review, preferences
        self._hints: dict[Task, list[Finding]] = {}

    @property
    def hints(self) -> list[Finding]:
        """Return the worklist hints from all the aids that have finished."""
        return [hint for task_hints in self._hints.values() for hint in task_hints]

    @property
    def busy(self) -> bool:
        """Say whether an aid is running."""
        return self._tasks.is_running(*_TASKS)

    def begin(self) -> None:
        """Forget what was found in an earlier analysis, and run again what had been asked for."""
        wanted_opinion = self.opinion or self._tasks.is_running(Task.SECOND_OPINION)
        wanted_unusual = self.unusual or self._tasks.is_running(Task.UNUSUAL_BEATS)
        self.close()
        self.unusual = self.opinion = None
        self._hints = {}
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
                self._recording, state, chosen_methods(self._preferences), run_options, reviewed
            )

        def take(result: unusual.Unusual | None) -> None:
            if result:
                self.unusual = result
                self._set_hints(Task.UNUSUAL_BEATS, unusual.hints(result, state.analysis.edges_s))
            else:
                self.remarked.emit(
                    _("Accept some sinus first.") if reviewed else _("Too few beats are clear.")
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

    def close(self) -> None:
        """Stop all the aids."""
        self._tasks.stop(*_TASKS)

    def _check_analysis_is_complete(self) -> bool:
        if not (complete := self._review.state.analysis.complete):
            self.remarked.emit(_("The analysis has to finish first."))
        return complete

    def _set_hints(self, task: Task, hints: list[Finding]) -> None:
        self._hints[task] = hints
        self.hinted.emit()
        self.remarked.emit(
            _("{task}: {count} for the worklist.").format(task=_(task.value), count=len(hints))
            if hints
            else _("{task}: nothing for the worklist.").format(task=_(task.value))
        )
