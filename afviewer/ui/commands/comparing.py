"""Lets the reader choose the earlier recordings that the report is compared with."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox

from afviewer.language import _
from afviewer.locating.opening import load_current
from afviewer.locating.same_patient import OtherReview
from afviewer.measurements.earlier import MOST_EARLIER, as_earlier
from afviewer.presentation.earlier import identity_doubt, when
from afviewer.review import decisions
from afviewer.review.notes import EarlierRecording
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.widgets.dialogs import SingleChoice, show_message
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import duration, long_date


def choose_earlier(workspace: Workspace) -> None:
    """Offer this patient's earlier recordings, any other review, and to end a comparison."""
    chosen = workspace.session.state.earlier_recordings
    choices: dict[str, Callable[[], object]] = {}
    if len(chosen) < MOST_EARLIER:
        for other in workspace.earlier.found:
            if all(earlier.key != other.source.fingerprint for earlier in chosen):
                choices[_("Add {described}").format(described=_described(other))] = partial(
                    _load, workspace, other.path
                )
        choices[_("Add another review…")] = partial(_browse, workspace)
    for earlier in chosen:
        title = _("Take out {recording}, {file_name}").format(
            recording=when(earlier), file_name=earlier.file_name
        )
        choices[title] = partial(workspace.session.edit, [earlier.comparison(wanted=False)])
    SingleChoice(workspace, _("Compare with earlier recordings"), choices)


def _described(other: OtherReview) -> str:
    start = long_date(other.source.start) if other.source.start else _("an undated recording")
    return f"{start}, {duration(other.source.duration_s)}, {other.path.name.removesuffix(SUFFIX)}"


def _browse(workspace: Workspace) -> None:
    folder = str(workspace.session.autosave.path.parent)
    chosen, __ = QFileDialog.getOpenFileName(
        workspace, _("Compare with"), folder, _("Reviews (*{suffix})").format(suffix=SUFFIX)
    )
    if chosen:
        _load(workspace, Path(chosen))


def _load(workspace: Workspace, path: Path) -> None:
    session, state = workspace.session, workspace.session.state
    job = session.new_job()
    job.done.connect(partial(_add_unless_doubted, workspace))
    job.failed.connect(session.failed)
    job.request(lambda: as_earlier(load_current(path), state))


def _add_unless_doubted(workspace: Workspace, earlier: EarlierRecording) -> None:
    session = workspace.session

    def add() -> None:
        others = (each for each in session.state.earlier_recordings if each.key != earlier.key)
        changes = decisions.comparing(session.state, [*others, earlier])
        session.edit(changes, _("The report is already compared with that recording."))

    if doubt := identity_doubt(earlier, session.state.patient):
        box = show_message(
            workspace,
            _("{doubt}\n\nIs it the same patient?").format(doubt=doubt),
            {_("Yes, compare"): add},
        )
        box.setDefaultButton(QMessageBox.StandardButton.Close)
    else:
        add()
