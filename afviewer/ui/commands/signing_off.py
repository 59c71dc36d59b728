"""Ends a reading: a technician hands over, and a cardiologist signs beside page one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer

from afviewer.api import Review
from afviewer.errors import AfviewerError
from afviewer.export import export_context
from afviewer.findings.finding import Finding
from afviewer.language import _, speaking
from afviewer.presentation.conclusion import draft_conclusion, revised_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.arrhythmias import left_out_rows
from afviewer.presentation.figures.readers import (
    bulk_rows,
    reader_rows,
    signing_gaps,
    unseen_urgent,
)
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action, Change
from afviewer.ui.commands.prompts import CHANGED_ELSEWHERE
from afviewer.ui.commands.reporting import preview
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.dialogs import Form, Prose, SingleChoice, show_message
from afviewer.ui.widgets.plain_text import plain_label
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import any_of, clipped, paragraph

_TYPING_MS = 500  # without a key, after which page one is made anew
_NOTED = (RowId.STILL_OPEN, RowId.DISMISSED)


def hand_over(workspace: Workspace) -> None:
    """Ask for the technician's note and name, and mark the review as pre-read."""
    session = workspace.session

    def submit(note: str, name: str) -> None:
        if not name:
            raise ValueError(_("A pre-read needs a name."))
        changes = [Change(Action.PRE_READ, text=note)]
        if session.state.assigned_to in (name, session.preferences.reviewer):
            changes.append(Change(Action.ASSIGN))  # or the cardiologist's list would pass it over
        session.edit(changes, reviewer=name)

    if _check_ready_to_sign(workspace):
        Form(
            workspace,
            _("Hand over"),
            {_("Note"): Prose(""), _("Pre-read by"): session.preferences.reviewer},
            submit,
            _("The note is for the cardiologist, and is in the report."),
        )


def sign(workspace: Workspace) -> None:
    """Show page one, ask for the conclusion and a name, and sign the review."""
    if _check_ready_to_sign(workspace):
        SigningForm(workspace)


class SigningForm(Form):
    """Asks for the conclusion and the signer's name, beside page one as it will print."""

    def __init__(self, workspace: Workspace) -> None:
        from afviewer.ui.widgets.preview import PageOneView  # PDFium is slow to import

        session = workspace.session
        with speaking(session.preferences.report_language):
            text = revised_conclusion(session.state, session.draft).text
        offered = revised_conclusion(session.state, session.draft)._replace(text=text)
        prose, page = Prose(offered.text), PageOneView()
        prose.setMinimumHeight(18 * prose.fontMetrics().lineSpacing())
        notes = plain_label(_as_lines(_notes_for_signer(session)), wrap=True)
        offers: dict[str, Callable[[], object]] = {
            _("Insert a &draft"): lambda: self._insert_draft(),
            _("P&hrases…"): partial(_offer_phrases, session.preferences, prose),
            _("All &pages…"): lambda: preview(workspace, prose.text()),
        }
        if unseen := unseen_urgent(session.state):
            offers[_("&Unseen finding")] = lambda: self._show(unseen[0])
        fields: dict[str, str | Prose] = {_("Conclusion"): prose}
        fields[_("Signed by")] = session.preferences.reviewer
        super().__init__(workspace, _("Sign off"), fields, self._sign, notes, offers, page)
        self.page, self.notes, self.prose = page, notes, prose
        self._session, self._state, self._offered = session, session.state, offered
        self._warned_of: list[list[str]] = []
        self._job = session.new_job()
        self._job.done.connect(page.show_pdf)
        self._job.failed.connect(self._show_figures_instead)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._typing.timeout.connect(self._make_page)
        for field in self.fields.values():
            field.textChanged.connect(lambda *__: self._typing.start())
        self.complaint.setText(offered.warning)
        self.finished.connect(self._on_finished)
        self._make_page()

    def _show(self, finding: Finding) -> None:
        self.reject()
        self._session.show_item(finding)

    def _insert_draft(self) -> None:
        with speaking(self._session.preferences.report_language):
            self.prose.appendPlainText(draft_conclusion(self._state))
        self.prose.setFocus()

    def _make_page(self) -> None:
        """Sign a copy of the review that is never saved, and print its first page."""
        conclusion, name = (field.text().strip() for field in self.fields.values())
        copy, session = Review(self._state.analysis), self._session
        copy.state = replace(self._state)
        path, options = session.autosave.path, session.preferences.print_options

        def work() -> bytes:
            from afviewer.export.report import report_bytes  # reportlab is slow to import

            copy.sign(conclusion, name)
            return report_bytes(export_context(copy.state, path, options), only_page_one=True)

        self._job.request(work)

    def _show_figures_instead(self, error: AfviewerError) -> None:
        self.page.show_text(f"{error}\n\n{_as_lines(figure_rows(self._state))}")

    def _sign(self, conclusion: str, name: str) -> None:
        session, offered = self._session, self._offered
        if not name:
            raise ValueError(_("A signature needs a name."))
        if session.catch_up() or session.state.digest != self._state.digest:
            raise ValueError(_("The review has changed meanwhile. Cancel, and look at it again."))
        if not self.page.words:
            raise ValueError(_("Page one is not there yet. Look at it before you sign."))
        warnings = [offered.warning] if offered.warning and offered.text in conclusion else []
        if gaps := signing_gaps(self._state, conclusion):
            warnings.append(
                _("You are signing without {names}. The report will say so.").format(
                    names=any_of(gaps)
                )
            )
        if warnings and warnings not in self._warned_of:
            self._warned_of.append(warnings)
            self.rename_ok(_("Sign anyway"))
            raise ValueError(paragraph(warnings))
        session.apply([Change(Action.SIGN, text=conclusion)], name)

    def _on_finished(self, is_signed: int) -> None:
        """Keep what was typed. A text that was only looked at stays about its own state."""
        self._job.close()
        if is_signed or self.prose.text() != self._offered.text:
            self._session.keep_draft(None if is_signed else (self.prose.text(), self._state))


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
        fields = {_("Phrases"): Prose("\n".join(phrases))}
        Form(
            prose,
            _("Keep"),
            fields,
            keep,
            _("One phrase to a line. They are kept for all your reports."),
        )

    phrases, selected = preferences.now.phrases, prose.textCursor().selectedText()
    choices: dict[str, Callable[[], object]] = {each: partial(insert, each) for each in phrases}
    if selected.strip():
        choices[_("Keep the selected text as a phrase")] = lambda: keep(
            "\n".join([*phrases, selected])
        )
    SingleChoice(prose, _("Your phrases"), choices | {_("Edit the phrases…"): edit})


def _check_ready_to_sign(workspace: Workspace) -> bool:
    if workspace.session.catch_up():
        show_message(workspace, _(CHANGED_ELSEWHERE))
    elif not workspace.session.state.analysis.complete:
        show_message(workspace, _("The analysis has to finish before the review can be signed."))
    else:
        return True
    return False


def _notes_for_signer(session: Session) -> list[Row]:
    """Return what a signer should know of the reading, and page one does not say."""
    state, rows = session.state, []
    if pre_read := state.pre_read:
        rows.append(
            Row(
                _("Pre-read by {reviewer}").format(reviewer=pre_read.reviewer[:24]),
                pre_read.changes[0].text,
            )
        )
    rows += [row for row in (*reader_rows(state), *left_out_rows(state)) if row.id in _NOTED]
    rows += bulk_rows(state)
    if open_hints := sum(item.kind.from_aid and not item.done for item in session.items):
        rows.append(
            Row(
                _("Also open, but not in the report"),
                _("{open_hints} disputed or unusual").format(open_hints=open_hints),
            )
        )
    return [replace(row, value=clipped(" ".join(row.value.split()), 300)) for row in rows]


def _as_lines(rows: list[Row]) -> str:
    return "\n".join(f"{row.title}: {row.value}" for row in rows)
