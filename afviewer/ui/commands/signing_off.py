"""Ends a reading: a technician hands over, and a cardiologist previews and signs."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from afviewer.export import export_context
from afviewer.export.options import ExportOptions
from afviewer.presentation.conclusion import draft_conclusion, revised_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.arrhythmias import arrhythmia_rows
from afviewer.presentation.figures.readers import bulk_rows, reader_rows, signing_gaps
from afviewer.presentation.rows import Row, as_pairs
from afviewer.review.log.edits import Action, Change
from afviewer.ui.commands.exporting import check_header
from afviewer.ui.commands.prompts import CHANGED_ELSEWHERE
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.dialogs import Form, NameValueList, Prose, SingleChoice, show_message
from afviewer.ui.workspace.workspace import Workspace


def hand_over(workspace: Workspace) -> None:
    """Ask for the technician's note and name, and mark the review as pre-read."""
    session = workspace.session

    def submit(note: str, name: str) -> None:
        if not name:
            raise ValueError("A pre-read needs a name.")
        session.edit([Change(Action.PRE_READ, text=note)], reviewer=name)

    if _check_ready_to_sign(workspace):
        Form(
            workspace,
            "Hand over",
            {"Note": Prose(""), "Pre-read by": session.preferences.reviewer},
            submit,
            "The note is for the cardiologist, and is in the report.",
        )


def sign(workspace: Workspace) -> None:
    """Show the figures, ask for the conclusion and a name, and sign the review."""
    if not _check_ready_to_sign(workspace):
        return
    session, state = workspace.session, workspace.session.state
    drafted, offered = draft_conclusion(state), revised_conclusion(state, session.draft)
    prose, warned_of = Prose(offered.text), []

    def submit(conclusion: str, name: str) -> None:
        if not name:
            raise ValueError("A signature needs a name.")
        if session.catch_up() or session.state.digest != state.digest:
            raise ValueError("The review has changed meanwhile. Cancel, and look at it again.")
        warnings = [offered.warning] if offered.warning and offered.text in conclusion else []
        if gaps := signing_gaps(state, conclusion):
            without = " and without ".join(gaps)
            warnings.append(f"You are signing without {without}. The report will say so.")
        if warnings and warnings not in warned_of:
            warned_of.append(warnings)
            form.rename_ok("Sign anyway")
            raise ValueError(" ".join(warnings))
        session.apply([Change(Action.SIGN, text=conclusion)], name)

    def keep_what_was_typed(is_signed: int) -> None:
        """A text that was only looked at stays about the state on which it was written."""
        if is_signed or prose.text() != offered.text:
            session.keep_draft(None if is_signed else (prose.text(), state))

    def insert_draft() -> None:
        prose.appendPlainText(drafted)
        prose.setFocus()

    form = Form(
        workspace,
        "Sign off",
        {"Conclusion": prose, "Signed by": session.preferences.reviewer},
        submit,
        NameValueList(as_pairs(_to_be_signed(session))),
        {
            "Insert a &draft": insert_draft,
            "P&hrases…": partial(_offer_phrases, session.preferences, prose),
            "&Preview": lambda: preview(workspace, prose.text()),
        },
    )
    form.complaint.setText(offered.warning)
    form.finished.connect(keep_what_was_typed)


def _offer_phrases(preferences: Preferences, prose: Prose) -> None:
    """Offer the reader's own phrases for the conclusion, and to keep or edit them."""

    def keep(text: str) -> None:
        lines = (line.strip() for line in text.splitlines())
        preferences.set(phrases=list(dict.fromkeys(filter(None, lines))))
        preferences.store()

    def insert(phrase: str) -> None:
        prose.insertPlainText(f"{phrase} ")
        prose.setFocus()

    def edit() -> None:
        fields = {"Phrases": Prose("\n".join(phrases))}
        Form(
            prose, "Keep", fields, keep, "One phrase to a line. They are kept for all your reports."
        )

    phrases, selected = preferences.now.phrases, prose.textCursor().selectedText()
    choices: dict[str, Callable[[], object]] = {each: partial(insert, each) for each in phrases}
    if selected.strip():
        choices["Keep the selected text as a phrase"] = lambda: keep(
            "\n".join([*phrases, selected])
        )
    SingleChoice(prose, "Your phrases", choices | {"Edit the phrases…": edit})


def preview(workspace: Workspace, conclusion: str | None = None) -> None:
    """Show the report as it would be printed, with a conclusion that may not be signed yet."""
    _make_report(workspace, conclusion, partial(_show_preview, workspace))


def print_report(workspace: Workspace) -> None:
    """Make the report, and ask for a printer."""
    from afviewer.ui.commands.printing import ask_for_printer  # PDFium is slow to import

    if workspace.session.catch_up():
        show_message(workspace, CHANGED_ELSEWHERE)
    else:
        paper = workspace.session.preferences.paper
        _make_report(workspace, None, partial(ask_for_printer, workspace, paper), is_final=True)


def _make_report(
    workspace: Workspace,
    conclusion: str | None,
    take: Callable[[bytes], object],
    is_final: bool = False,
) -> None:
    session = workspace.session
    if not session.state.analysis.complete:
        session.remarked.emit("The analysis has to finish first.")
        return
    choices, is_signing = session.preferences.now, conclusion is not None
    state = session.state
    typed = session.draft and revised_conclusion(state, session.draft).text
    conclusion = None if is_final else conclusion or typed or None
    if state.signature and conclusion not in (None, state.conclusion):
        state = state.unsigned()
    options = ExportOptions(
        reviewed_only=choices.reviewed_only,
        anonymous=choices.anonymous and not is_signing,  # a signer has to see their conclusion
        paper=session.preferences.paper,
        heading=choices.heading,
        draft_conclusion=conclusion,
    )

    review_path = session.autosave.path

    def work() -> bytes:
        from afviewer.export.report import report_bytes  # reportlab is slow to import

        if is_final:
            check_header(state, review_path)
        return report_bytes(export_context(state, review_path, options))

    job = session.new_job()
    job.done.connect(lambda _: session.remarked.emit(""))
    job.done.connect(take)
    job.failed.connect(session.failed)
    session.remarked.emit("Making the report…")
    job.request(work)


def _show_preview(workspace: Workspace, pdf: bytes) -> None:
    from afviewer.ui.widgets.preview import Preview  # and so is PDFium

    forms = [form for form in workspace.findChildren(Form) if form.isVisible()]
    parent: QWidget = forms[-1] if forms else workspace
    Preview(parent, "Preview of the report", pdf)


def _check_ready_to_sign(workspace: Workspace) -> bool:
    if workspace.session.catch_up():
        show_message(workspace, CHANGED_ELSEWHERE)
    elif not workspace.session.state.analysis.complete:
        show_message(workspace, "The analysis has to finish before the review can be signed.")
    else:
        return True
    return False


def _to_be_signed(session: Session) -> list[Row]:
    """Return the rows for the signing dialog, with findings and open items at the top."""
    state = session.state
    rows = [Row("Patient", state.patient.identification or "not given (Ctrl+I)")]
    if pre_read := state.pre_read:
        rows.append(Row(f"Pre-read by {pre_read.reviewer[:24]}", pre_read.changes[0].text))
    rows += [*(row.as_row() for row in arrhythmia_rows(state)), *reader_rows(state)]
    rows += bulk_rows(state)
    if open_hints := sum(item.kind.from_aid and not item.done for item in session.items):
        rows.append(Row("Also open, but not in the report", f"{open_hints} disputed or unusual"))
    return list(dict.fromkeys([*rows, *figure_rows(state)]))
