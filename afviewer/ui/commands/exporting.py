"""Exports the review or the strip from the window."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from afviewer.errors import AfviewerError
from afviewer.export import FORMATS, export, exported
from afviewer.locating.opening import with_current_header
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.commands.export_dialog import ExportDialog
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


def choose_export(workspace: Workspace) -> None:
    """Ask what to export, and do so."""
    session = workspace.session
    titles = {name: file_format.title for name, file_format in FORMATS.items()}
    titles["strip"] = "The strip on screen (PNG or SVG)"
    if session.state.signed_version and not session.state.signature:
        titles["as_signed"] = "Report as it was last signed (PDF)"

    def export_chosen(name: str) -> None:
        if name == "strip":
            _export_strip(workspace)
        elif name == "as_signed":
            _export_review(workspace, "pdf", as_signed=True)
        else:
            _export_review(workspace, name)

    ExportDialog(workspace, session.preferences, titles, export_chosen)


def _export_review(workspace: Workspace, name: str, as_signed: bool = False) -> None:
    """Ask for a file, and export the review to it in the background.

    `name` is a key of FORMATS. With `as_signed`, the review is exported as it was last signed.
    """
    session = workspace.session
    if path := _ask_for_path(workspace, FORMATS[name].suffix):
        if session.catch_up() and not as_signed:
            show_message(workspace, CHANGED_ELSEWHERE)
            return
        state = (as_signed and session.state.as_last_signed()) or session.state
        options = session.preferences.export_options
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


def _export_strip(workspace: Workspace) -> None:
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
