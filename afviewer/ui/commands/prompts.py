"""The commands that have to ask for something first."""

from collections.abc import Callable

from PySide6.QtWidgets import QMessageBox, QWidget

from afviewer.review.edits import Action, Change
from afviewer.review.figures import figure_rows
from afviewer.review.history import history
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.dialogs import Form, Prose, Sheet, show_message
from afviewer.ui.workspace.workspace import Workspace

CHANGED_ELSEWHERE = "Another window or program has changed this review. Look at it again first."


def go_to(workspace: Workspace) -> None:
    view, clock = workspace.session.view, workspace.session.clock
    Form(
        workspace,
        "Go",
        {"Time": clock.text(view.middle_s)},
        lambda text: view.go_to(clock.parse(text)),
    )


def flag(workspace: Workspace) -> None:
    session, span = workspace.session, workspace.session.view.selection
    Form(
        workspace,
        "Flag",
        {"Comment": ""},
        lambda text: session.apply([Change(Action.FLAG, *span, text=text)]),
    )


def symptom(workspace: Workspace) -> None:
    session = workspace.session

    def add(when: str, text: str) -> None:
        time_s = session.clock.parse(when)
        session.apply([Change(Action.SYMPTOM, time_s, time_s, text=text or "symptom")])

    Form(
        workspace,
        "Add symptom",
        {"Time": session.clock.text(session.view.cursor_s), "Symptom": ""},
        add,
    )


def sign(workspace: Workspace) -> None:
    session = workspace.session
    if session.catch_up():
        show_message(workspace, CHANGED_ELSEWHERE)
        return
    if not (state := session.state).analysis.complete:
        show_message(workspace, "The analysis has to finish before the review can be signed.")
        return

    def submit(conclusion: str, name: str) -> None:
        if not name:
            raise ValueError("A signature needs a name.")
        if session.catch_up() or session.state.digest != state.digest:
            raise ValueError("The review has changed meanwhile. Cancel, and look at it again.")
        session.preferences.set(reviewer=name)
        session.apply([Change(Action.SIGN, text=conclusion)])

    rows = figure_rows(state)
    if hinted := sum(i.kind.traits.from_aid and not i.done for i in session.items):
        rows.append(("Also open, but not in the report", f"{hinted} disputed or unusual"))
    summary = "\n".join(f"{name}: {value}" for name, value in rows)
    prose, name = Prose(session.draft or state.conclusion), session.preferences.reviewer
    form = Form(workspace, "Sign off", {"Conclusion": prose, "Signed by": name}, submit, summary)
    form.setMinimumWidth(min(720, workspace.width()))
    form.finished.connect(lambda signed: session.keep_draft("" if signed else prose.text()))


def reopen(workspace: Workspace, deed: Callable[[], object]) -> None:
    signed = workspace.session.review.signature
    who = signed and signed.reviewer
    text = f"{who} has signed this review. After this change it has to be signed again."
    box = show_message(workspace, text, {"Reopen it": deed})
    box.setDefaultButton(QMessageBox.StandardButton.Close)  # the key that asked may come twice


def reviewer(parent: QWidget, preferences: Preferences) -> None:
    preface = "Your edits carry this name."
    Form(
        parent,
        "Set name",
        {"Name": preferences.reviewer},
        lambda name: preferences.set(reviewer=name),
        preface,
    )


def show_figures(workspace: Workspace) -> None:
    Sheet(workspace, "Figures, as in the report", ("", ""), figure_rows(workspace.session.state))


def show_history(workspace: Workspace) -> None:
    session = workspace.session
    Sheet(
        workspace,
        "History",
        ("When", "Who", "What"),
        history(session.state.log, session.clock)[::-1],
    )
