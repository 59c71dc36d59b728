"""Holds the commands that open a dialog before they act."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from PySide6.QtWidgets import QMessageBox, QWidget

from afviewer.findings import notes
from afviewer.findings.families import likely_first
from afviewer.findings.terms import Diagnosis, Role
from afviewer.language import N_, _
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.beats import titled_variability_rows
from afviewer.presentation.history import describe_edit, history
from afviewer.presentation.referral import SEXES
from afviewer.presentation.rows import as_pairs
from afviewer.presentation.symptoms import UNNAMED_SYMPTOM
from afviewer.records.patient import FIELD_TITLES
from afviewer.review import decisions
from afviewer.review.limits import SETTINGS
from afviewer.review.log.edits import Action, Change, Edit
from afviewer.review.log.signing import is_signature
from afviewer.ui.session import deciding
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.dialogs import (
    Form,
    NameValueList,
    Prose,
    Sheet,
    SingleChoice,
    show_message,
    table_of,
)
from afviewer.ui.workspace.workspace import Workspace

CHANGED_ELSEWHERE = N_("Another window or program has changed this review. Look at it again first.")


def go_to(workspace: Workspace) -> None:
    """Ask for a clock time, and go there."""
    view, clock = workspace.session.view, workspace.session.clock
    Form(
        workspace,
        _("Go"),
        {_("Time"): clock.text(view.middle_s)},
        lambda text: view.go_to(clock.parse(text)),
    )


def flag(workspace: Workspace) -> None:
    """Ask for a comment, and flag the selection with it."""
    session, span = workspace.session, workspace.session.view.selection
    Form(
        workspace,
        _("Flag"),
        {_("Comment"): ""},
        lambda text: session.apply([Change(Action.FLAG, *span, text=text)]),
    )


def symptom(workspace: Workspace) -> None:
    """Ask for an entry from the patient's diary, and add it to the review."""
    session = workspace.session

    def add(when: str, text: str) -> None:
        time_s = session.clock.parse(when)
        session.apply([Change(Action.SYMPTOM, time_s, time_s, text=text or UNNAMED_SYMPTOM)])

    Form(
        workspace,
        _("Add symptom"),
        {_("Time"): session.clock.text(session.view.cursor_s), _("Symptom"): ""},
        add,
    )


def name_finding(workspace: Workspace, name: Callable[[Diagnosis, str], object]) -> None:
    """Ask for the diagnosis of the current finding, or of a new one at the selection."""
    session = workspace.session
    item = session.item if session.item and session.item.kind.role is Role.FINDING else None
    title = (
        _("What is “{title}”?").format(title=item.title)
        if item
        else _("Add a finding at the selection")
    )
    callbacks = {
        _(diagnosis.caption): partial(name, diagnosis, "")
        for diagnosis in likely_first(item.kind if item else notes.ADDED)
        if diagnosis is not notes.OTHER
    }
    typed = {_("Other: type a diagnosis…"): partial(_type_diagnosis, workspace, name)}
    # The first row is chosen at the start, and a hasty Enter must not give a diagnosis.
    nothing: dict[str, Callable[[], object]] = {_("(Leave it as it is)"): lambda: None}
    SingleChoice(workspace, title, nothing | callbacks | typed)


def _type_diagnosis(workspace: Workspace, name: Callable[[Diagnosis, str], object]) -> None:
    def submit(words: str) -> None:
        if not words:
            raise ValueError(_("Type the diagnosis, or cancel."))
        name(notes.OTHER, words)

    Form(workspace, _("Name it"), {_("Diagnosis"): ""}, submit)


def caption(workspace: Workspace) -> None:
    """Ask for a caption, and put the strip that is in view into the report with it."""
    session = workspace.session
    time_s = deciding.strip_in_view_s(session)
    fields = {_("Caption"): session.state.picked_strips.get(time_s, "")}
    Form(
        workspace,
        _("Caption"),
        fields,
        lambda words: session.edit(decisions.captioning(time_s, words)),
    )


def patient(workspace: Workspace) -> None:
    """Ask for the patient's details, and record those that were changed."""
    session = workspace.session
    shown = asdict(session.state.patient)
    shown["sex"] = SEXES.get(shown["sex"], shown["sex"])

    def submit(*texts: str) -> None:
        typed = {
            name: text
            for name, text in zip(FIELD_TITLES, texts, strict=True)
            if text != shown[name]
        }
        session.edit(decisions.patient_entry(session.state, typed), _("Nothing was changed."))

    fields = {title: shown[name] for name, title in FIELD_TITLES.items()}
    Form(
        workspace,
        _("Set patient"),
        fields,
        submit,
        _("A name is “Family, Given”, and a date 1950-12-31 or 1950/12/31."),
    )


def limits(workspace: Workspace) -> None:
    """Ask for the limits for pauses, rates and episodes, and record those that were changed."""
    session = workspace.session

    def submit(*texts: str) -> None:
        values = {
            name: SETTINGS[name].parse(text) for name, text in zip(SETTINGS, texts, strict=True)
        }
        session.edit(session.state.limits.changes_to(values), _("Nothing was changed."))

    fields = {
        setting.field_title: f"{getattr(session.state.limits, name):g}"
        for name, setting in SETTINGS.items()
    }
    Form(
        workspace,
        _("Set limits"),
        fields,
        submit,
        _(
            "They hold for this review, and the report states them. At 0 per cent, the "
            "detector judges which beats are PACs."
        ),
    )


def reopen(workspace: Workspace, callback: Callable[[], object]) -> None:
    """Ask whether a signed review may be reopened, and run the callback if so."""
    signed = workspace.session.review.signature
    who = signed and signed.reviewer
    text = _("{who} has signed this review. After this change it has to be signed again.").format(
        who=who
    )
    box = show_message(workspace, text, {_("Reopen it"): callback})
    box.setDefaultButton(QMessageBox.StandardButton.Close)  # the key that asked may come twice


def undo(workspace: Workspace) -> None:
    """Undo the last edit, after asking if it was made before this window was opened."""
    session = workspace.session
    _ask_if_inherited(
        workspace, session.review.undoable, _("Undo it"), partial(deciding.undo, session)
    )


def redo(workspace: Workspace) -> None:
    """Redo the last undone edit, after asking if it was undone before this window was opened."""
    session = workspace.session
    _ask_if_inherited(
        workspace, session.review.redoable, _("Redo it"), partial(deciding.redo, session)
    )


def _ask_if_inherited(
    workspace: Workspace, edit: Edit | None, button: str, step: Callable[[], object]
) -> None:
    """Ask whatever name the edit carries, since colleagues often share one login."""
    session = workspace.session
    asks_anyway = edit and is_signature(edit) and session.review.signature
    if edit is None or edit.id not in session.inherited_ids or asks_anyway:
        step()
        return

    def adopt_and_step() -> None:
        session.adopt(edit)
        step()

    text = _(
        "{reviewer} made this edit on {time}, before this window was opened:\n\n{edit}"
    ).format(
        reviewer=edit.reviewer,
        time=edit.time.strftime("%Y-%m-%d at %H:%M"),
        edit=describe_edit(edit, session.clock),
    )
    box = show_message(workspace, text, {button: adopt_and_step})
    box.setDefaultButton(QMessageBox.StandardButton.Close)


def reviewer(parent: QWidget, preferences: Preferences) -> None:
    """Ask for the name that the user's edits carry."""
    preface = _("Your edits carry this name.")
    Form(
        parent,
        _("Set name"),
        {_("Name"): preferences.reviewer},
        lambda name: preferences.set(reviewer=name),
        preface,
    )


def report_heading(parent: QWidget, preferences: Preferences) -> None:
    """Ask for the clinic's lines at the top of each report."""
    preface = _(
        "Up to four lines at the top of each report, such as the clinic's name and address."
    )
    fields = {_("Heading"): Prose(preferences.now.heading)}
    Form(parent, _("Set heading"), fields, lambda text: preferences.set(heading=text), preface)


def show_figures(workspace: Workspace) -> None:
    """Show the report's figures in a sheet."""
    state = workspace.session.state
    rows = NameValueList(as_pairs([*figure_rows(state), *titled_variability_rows(state)]))
    Sheet(workspace, _("Figures, as in the report"), rows)


def show_history(workspace: Workspace) -> None:
    """Show who made which edit and when, the newest first."""
    session = workspace.session
    edits = history(session.state.log, session.clock)[::-1]
    Sheet(workspace, _("History"), table_of((_("When"), _("Who"), _("What")), edits))
