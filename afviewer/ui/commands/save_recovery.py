"""Tells the reviewer when a review cannot be read or saved, and offers a way out."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox

from afviewer.language import _, counted
from afviewer.locating.locations import ReviewLocation
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.widgets.dialogs import message_box, show_message
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import paragraph


def show_notes(workspace: Workspace, place: ReviewLocation) -> None:
    """Show what was noticed while the review was located, and offer any last good copy."""
    session, text = workspace.session, "\n\n".join(place.notes)
    if copy := place.last_good_copy:
        text = paragraph(
            [
                text,
                counted("It holds {count} edit.", "It holds {count} edits.", len(copy.state.log)),
            ]
        )
        show_message(workspace, text, {_("Restore them"): partial(session.restore, copy.state)})
    elif place.needs_attention:
        show_message(workspace, text)
    elif notes := [*session.recording.warnings, *place.notes]:
        session.remarked.emit(" ".join(notes))


def show_failure(workspace: Workspace, error: str) -> None:
    """Say that saving has failed, and offer to save elsewhere."""
    text = _(
        "{error}\n\nYour edits are kept in this window, and saving is tried again and again."
    ).format(error=error)
    show_message(workspace, text, {_("Save elsewhere"): partial(save_elsewhere, workspace)})


def save_elsewhere(workspace: Workspace) -> bool:
    """Ask for another file, save there from now on, and return whether that worked."""
    session, autosave = workspace.session, workspace.session.autosave
    chosen, __ = QFileDialog.getSaveFileName(
        workspace,
        _("Save the review as"),
        str(Path.home() / autosave.path.name),
        _("Reviews (*{suffix})").format(suffix=SUFFIX),
        options=QFileDialog.Option.DontConfirmOverwrite,  # saving merges or refuses, never replaces
    )
    if not chosen:
        return False
    if error_message := autosave.save_now(
        Path(chosen if chosen.endswith(SUFFIX) else chosen + SUFFIX)
    ):
        show_message(workspace, error_message)
        return False
    session.preferences.opened(autosave.path, session.recording.path)
    return True


def secure_edits(workspace: Workspace) -> bool:
    """Save before a recording is closed, and return whether it may be closed.

    If saving fails, the user chooses between another place, losing the edits, and staying.
    """
    session = workspace.session
    while (error_message := session.autosave.save_now()) and session.autosave.has_unsaved_edits:
        box = message_box(
            workspace,
            _("{error_message}\n\nYour latest edits are not saved.").format(
                error_message=error_message
            ),
        )
        elsewhere = box.addButton(_("Save elsewhere"), QMessageBox.ButtonRole.AcceptRole)
        discard = box.addButton(_("Lose the edits"), QMessageBox.ButtonRole.DestructiveRole)
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(elsewhere)
        box.exec()
        if box.clickedButton() is discard:
            session.autosave.give_up()
        elif box.clickedButton() is not elsewhere or not save_elsewhere(workspace):
            return False
    return True
