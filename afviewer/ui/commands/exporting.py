"""Exports the review or the strip from the window."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from afviewer.errors import AfviewerError
from afviewer.export import FORMATS, export, exported
from afviewer.export.options import ExportOptions
from afviewer.locating.opening import with_current_header
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.commands.prompts import CHANGED_ELSEWHERE
from afviewer.ui.widgets.dialogs import show_message
from afviewer.ui.workspace.workspace import Workspace

_HEADER_CHANGED = "the recording's patient, start or event marks have changed. Open it again."
# By whether only reviewed labels were asked for, and whether names were left out.
_DONE_MESSAGES = {
    (False, False): "Exported {}",
    (True, False): "Exported {}, reviewed labels only",
    (False, True): "Exported {}, without names",
    (True, True): "Exported {}, reviewed labels only, without names",
}


def export_review(workspace: Workspace, name: str, as_signed: bool = False) -> None:
    """Ask for a file, and export the review to it in the background.

    `name` is a key of FORMATS. With `as_signed`, the review is exported as it was last signed.
    """
    session, preferences = workspace.session, workspace.session.preferences
    if as_signed and not session.state.signed_version:
        session.remarked.emit("This review holds no signed version.")
    elif path := _ask_for_path(workspace, FORMATS[name].suffix):
        if session.catch_up() and not as_signed:
            show_message(workspace, CHANGED_ELSEWHERE)
            return
        state = (as_signed and session.state.as_last_signed()) or session.state
        options = ExportOptions(
            preferences.now.reviewed_only,
            preferences.now.anonymous,
            preferences.paper,
            preferences.now.heading,
        )
        review_path = session.autosave.path
        done = _DONE_MESSAGES[options.reviewed_only, options.anonymous].format(path)

        def work() -> list[str]:
            if not as_signed:
                check_header(state, review_path)
            return export(state, review_path, name, path, options)

        job = session.new_job()
        job.done.connect(lambda warnings: session.remarked.emit(". ".join([done, *warnings])))
        job.failed.connect(session.failed)
        session.remarked.emit(f"Exporting {path}…")
        job.request(work)


def check_header(state: State, review_path: Path) -> None:
    """Raise AfviewerError if a recording's header no longer says what the window shows."""
    if with_current_header(state, review_path) is not state:
        raise AfviewerError(f"{review_path}: nothing was written, as {_HEADER_CHANGED}")


def export_strip(workspace: Workspace) -> None:
    """Ask for a file, and save the strip on screen as PNG or SVG."""
    session = workspace.session
    if path := _ask_for_path(workspace, ".strip.png", "Pictures (*.png *.svg)"):
        try:
            with exported(path) as draft:
                svg = path.suffix.lower() == ".svg"
                workspace.strip.save_picture(
                    draft, svg, with_notes=not session.preferences.now.anonymous
                )
            session.remarked.emit(f"Exported {path}")
        except AfviewerError as error:
            session.failed.emit(error)


def _ask_for_path(workspace: Workspace, suffix: str, file_types: str = "") -> Path | None:
    review, anonymous = workspace.session.autosave.path, workspace.session.preferences.now.anonymous
    suggestion = review.with_name(
        ("anonymous" if anonymous else review.name.removesuffix(SUFFIX)) + suffix
    )
    chosen, _ = QFileDialog.getSaveFileName(workspace, "Export", str(suggestion), file_types)
    return Path(chosen) if chosen else None
