"""Makes the report of the open recording, to preview or to print it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from afviewer.export import export_context
from afviewer.language import _, speaking
from afviewer.presentation.conclusion import revised_conclusion
from afviewer.ui.commands.exporting import check_header
from afviewer.ui.commands.prompts import CHANGED_ELSEWHERE
from afviewer.ui.widgets.dialogs import Form, show_message
from afviewer.ui.workspace.workspace import Workspace


def preview(workspace: Workspace, conclusion: str | None = None) -> None:
    """Show the report as it would be printed, with a conclusion that may not be signed yet."""
    _make_report(workspace, conclusion, partial(_show_preview, workspace))


def print_report(workspace: Workspace) -> None:
    """Make the report, and ask for a printer."""
    from afviewer.ui.commands.printing import ask_for_printer  # PDFium is slow to import

    if workspace.session.catch_up():
        show_message(workspace, _(CHANGED_ELSEWHERE))
    else:
        paper = workspace.session.preferences.paper
        _make_report(
            workspace, None, lambda pdf: ask_for_printer(workspace, paper, [pdf]), is_final=True
        )


def _make_report(
    workspace: Workspace,
    conclusion: str | None,
    take: Callable[[bytes], object],
    is_final: bool = False,
) -> None:
    session = workspace.session
    if not session.state.analysis.complete:
        session.remarked.emit(_("The analysis has to finish first."))
        return
    state = session.state
    with speaking(session.preferences.report_language):
        typed = session.draft and revised_conclusion(state, session.draft).text
    conclusion = None if is_final else conclusion or typed or None
    if state.signature and conclusion not in (None, state.conclusion):
        state = state.unsigned()
    options = replace(session.preferences.print_options, draft_conclusion=conclusion)
    review_path = session.autosave.path

    def work() -> bytes:
        from afviewer.export.report import report_bytes  # reportlab is slow to import

        if is_final:
            check_header(state, review_path)
        return report_bytes(export_context(state, review_path, options))

    job = session.new_job()
    job.done.connect(lambda __: session.remarked.emit(""))
    job.done.connect(take)
    job.failed.connect(session.failed)
    session.remarked.emit(_("Making the report…"))
    job.request(work)


def _show_preview(workspace: Workspace, pdf: bytes) -> None:
    from afviewer.ui.widgets.preview import Preview  # PDFium is slow to import

    forms = [form for form in workspace.findChildren(Form) if form.isVisible()]
    parent: QWidget = forms[-1] if forms else workspace
    Preview(parent, _("Preview of the report"), pdf)
