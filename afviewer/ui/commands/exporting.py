"""Exports the review or the strip from the window."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from afviewer.errors import AfviewerError
from afviewer.export import FORMATS, export, exported
from afviewer.language import N_, Messages, _
from afviewer.locating.opening import with_current_header
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.commands.export_dialog import ExportDialog
from afviewer.ui.commands.prompts import CHANGED_ELSEWHERE
from afviewer.ui.widgets.dialogs import show_message
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import with_full_stops

# By whether only reviewed labels were asked for, and whether names were left out.
_DONE_MESSAGES = Messages(
    {
        (False, False): N_("Exported {path}"),
        (True, False): N_("Exported {path}, reviewed labels only"),
        (False, True): N_("Exported {path}, without names"),
        (True, True): N_("Exported {path}, reviewed labels only, without names"),
    }
)


def choose_export(workspace: Workspace) -> None:
    """Ask what to export, and do so."""
    session = workspace.session
    titles = {name: _(file_format.title) for name, file_format in FORMATS.items()}
    titles["strip"] = _("The strip on screen (PNG or SVG)")
    if session.state.signed_version and not session.state.signature:
        titles["as_signed"] = _("Report as it was last signed (PDF)")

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
            show_message(workspace, _(CHANGED_ELSEWHERE))
            return
        state = (as_signed and session.state.as_last_signed()) or session.state
        options = session.preferences.export_options
        review_path = session.autosave.path
        done = _DONE_MESSAGES[options.reviewed_only, options.anonymous].format(path=path)

        def work() -> list[str]:
            if not as_signed:
                check_header(state, review_path)
            return export(state, review_path, name, path, options)

        job = session.new_job()
        job.done.connect(lambda warnings: session.remarked.emit(with_full_stops([done, *warnings])))
        job.failed.connect(session.failed)
        session.remarked.emit(_("Exporting {path}…").format(path=path))
        job.request(work)


def check_header(state: State, review_path: Path) -> None:
    """Raise AfviewerError if a recording's header no longer says what the window shows."""
    if with_current_header(state, review_path) is not state:
        raise AfviewerError(
            _(
                "{review_path}: nothing was written, as the recording's patient, start or "
                "event marks have changed. Open it again."
            ).format(review_path=review_path)
        )


def _export_strip(workspace: Workspace) -> None:
    """Ask for a file, and save the strip on screen as PNG or SVG."""
    session = workspace.session
    if path := _ask_for_path(workspace, ".strip.png", _("Pictures (*.png *.svg)")):
        try:
            with exported(path) as draft:
                svg = path.suffix.lower() == ".svg"
                workspace.strip.save_picture(
                    draft, svg, with_notes=not session.preferences.now.anonymous
                )
            session.remarked.emit(_("Exported {path}").format(path=path))
        except AfviewerError as error:
            session.failed.emit(error)


def _ask_for_path(workspace: Workspace, suffix: str, file_types: str = "") -> Path | None:
    review, anonymous = workspace.session.autosave.path, workspace.session.preferences.now.anonymous
    suggestion = review.with_name(
        ("anonymous" if anonymous else review.name.removesuffix(SUFFIX)) + suffix
    )
    chosen, __ = QFileDialog.getSaveFileName(workspace, _("Export"), str(suggestion), file_types)
    return Path(chosen) if chosen else None
