"""Carries out the reviewer's decisions, and moves the view on to what comes next."""

from collections.abc import Callable, Set
from dataclasses import replace

from afviewer.findings import decisions
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Diagnosis
from afviewer.labels import Label
from afviewer.language import _
from afviewer.measurements.triage import headline_event
from afviewer.presentation.history import describe_edit
from afviewer.review.decisions import acceptance, relabelling, sweeping
from afviewer.review.log.edits import IN, OUT, Action, Change, Edit
from afviewer.review.state import State
from afviewer.ui.session.listing import has_many_like_it
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.viewport import Span
from afviewer.wording import any_of


def accept(session: Session) -> None:
    """Confirm the current finding, or else accept the labels in the selection."""
    state, item, view = session.state, session.item, session.view
    if item:
        # Of a few urgent periods in one row, each gets a look of its own.
        is_alone = item.is_urgent and not has_many_like_it(item, session.items)
        changes = decisions.confirmation(state, replace(item, gathered=()) if is_alone else item)
    elif view.is_swept:
        changes = sweeping(state, *view.selection, None)
    else:
        changes = acceptance(state, *view.selection)
    _decide(session, changes, _("This has not been analysed yet."))


def relabel(session: Session, label: Label) -> None:
    """Give the selection a label, and judge the current finding accordingly."""
    state, view = session.state, session.view
    if session.item:
        _decide(session, decisions.relabelling(state, session.item, label), "")
    elif view.is_swept:
        _decide(session, sweeping(state, *view.selection, label), "")
    else:
        _decide(session, [relabelling(state, *view.selection, label)], "")


def name(session: Session, diagnosis: Diagnosis, typed: str = "") -> None:
    """Give the current finding a diagnosis, or else add a finding at the selection."""
    finding = session.item or decisions.selection(*session.view.selection)
    _decide(session, decisions.naming(session.state, finding, diagnosis, typed), "")


def dismiss(session: Session) -> None:
    """Mark the current finding, flag or symptom as not real."""
    before, item = session.state, session.item
    otherwise = _("Only a finding, flag or symptom can be dismissed. For AF, relabel it.")
    _decide(session, decisions.dismissal(before, item) if item else [], otherwise)
    offer_other_meaning(session, before, [item] if item else [])


def offer_other_meaning(session: Session, before: State, dismissed: list[Finding]) -> None:
    """Say what else a dismissal that was just made could mean, and keep what that would need."""
    meanings = [decisions.meanings_of_dismissal(finding) for finding in dismissed]
    others = dict.fromkeys(_(each[1].caption) for each in meanings if len(each) > 1)
    if others and session.state.log != before.log:
        session.last_dismissal = before, dismissed, session.state.log[-1].id
        session.offered.emit(_("Alt+Del: {meanings} instead").format(meanings=any_of(list(others))))


def dismiss_otherwise(session: Session) -> None:
    """Give the dismissal that was just made its other meaning."""
    before, dismissed, edit_id = session.last_dismissal or (session.state, [], "")
    edit = session.review.undoable
    findings = dismissed if edit and edit.id == edit_id else []
    changes = [change for each in findings for change in decisions.dismissal(before, each, True)]
    session.edit(changes, _("That is for just after a dismissal that can mean two things."))


def accept_all(session: Session) -> None:
    """Accept, in bulk, every open worklist item of the current item's kind and gravity."""
    if current := session.item:
        likeness = current.kind, current.gravity, current.term.rank
        alike = [
            each for each in session.items if (each.kind, each.gravity, each.term.rank) == likeness
        ]
        changes = decisions.confirmation_in_bulk(session.state, alike)
        _decide(session, changes, _("Nothing of this kind remains."))
    else:
        session.remarked.emit(_("Select an item in the worklist first."))


def accept_rest(session: Session) -> None:
    """Accept, in bulk, all unreviewed time that no open worklist item covers."""
    changes = decisions.acceptance_of_rest(session.state, session.items)
    session.edit(changes, _("All the time outside the worklist is reviewed."))


def go_on(session: Session, passed: Set[object] = frozenset(), is_quiet: bool = False) -> None:
    """Take up the next open item. Those whose keys are in `passed` come last."""
    if remaining := [item for item in session.listed if not item.done]:
        session.take_up(next((item for item in remaining if item.key not in passed), remaining[0]))
    elif all(item.done for item in session.items) and not is_quiet:
        session.remarked.emit(
            _("The worklist is done. Skim the rest with D, and sign off with Ctrl+Enter.")
        )


def show_gravest(session: Session) -> None:
    """Show the recording's gravest event on the strip."""
    if event := headline_event(session.state, session.criteria)[0]:
        session.keep_view()
        session.set_mode(Mode.STRIP)
        span, items = Span(*event.span), session.items if event.label else [event]
        if item := next((item for item in items if item.span == span), None):
            session.show_item(item)
        else:
            session.view.show(span)


def step_item(session: Session, steps: int) -> None:
    """Move down the worklist by a number of items, or up if it is negative."""
    items = session.listed
    if session.item in items:
        session.show_item(items[min(max(items.index(session.item) + steps, 0), len(items) - 1)])
    elif items:
        session.show_item(next((item for item in items if not item.done), items[0]))


def undo(session: Session) -> None:
    """Undo the last edit, and show where it was."""
    _take_step(
        session,
        session.review.undoable,
        session.review.undo,
        _("Undone: {edit}"),
        _("Nothing of yours can be undone."),
    )


def redo(session: Session) -> None:
    """Redo the edit that was undone last, and show where it was."""
    _take_step(
        session,
        session.review.redoable,
        session.review.redo,
        _("Redone: {edit}"),
        _("Nothing can be redone."),
    )


def strip_in_view_s(session: Session) -> float:
    """Return the middle of the report's strip that is in view, or else of the view itself."""
    view, picked_s = session.view, session.state.picked_strips
    in_view = (middle_s for middle_s in picked_s if view.start_s <= middle_s <= view.end_s)
    return next(in_view, min(max(view.middle_s, 0), view.duration_s))


def toggle_pick(session: Session) -> None:
    """Put the strip that is in view into the report, or take it out."""
    time_s = strip_in_view_s(session)
    picked = time_s not in session.state.picked_strips
    if session.apply([Change(Action.PICK, time_s, time_s, text=IN if picked else OUT)]):
        session.remarked.emit(
            _("This strip is in the report.") if picked else _("This strip is out of the report.")
        )


def import_reference(session: Session) -> None:
    """Relabel the recording according to its own rhythm annotations."""
    session.edit(session.reference, _("This recording has no rhythm annotations of its own."))


def _decide(session: Session, changes: list[Change], otherwise: str) -> None:
    """Apply a decision, and move on to the next open item or the next segment.

    If the selection is off screen, this only scrolls to it.
    """
    view, item, listed_before = session.view, session.item, session.listed
    start_s, end_s = view.selection
    if changes and (end_s < view.start_s - view.width_s or start_s > view.end_s + view.width_s):
        view.show(view.selection)
        session.remarked.emit(
            _("The selection was out of view, so nothing was changed. Here it is.")
        )
        return
    if not session.edit(changes, otherwise):
        return
    if item and item.is_urgent and session.item and not session.item.done:
        session.remarked.emit(
            _("“{title}” is still open. Enter confirms it, and Delete dismisses it.").format(
                title=item.title
            )
        )
    elif item:
        dangerous = item.is_urgent and any(change.action is Action.DISMISS for change in changes)
        passed = (
            {other.key for other in listed_before[: listed_before.index(item)]}
            if item in listed_before
            else set()
        )
        go_on(session, passed, is_quiet=dangerous)
    elif view.selection == view.segment_at(view.selection.start_s):
        view.show(view.segment_at(view.selection.end_s))


def _take_step(
    session: Session, edit: Edit | None, step: Callable[[str], None], remark: str, otherwise: str
) -> None:
    if edit is None:
        session.remarked.emit(otherwise)
        return

    def take() -> None:
        step(session.preferences.reviewer)
        _after_step(session, remark, edit)

    if edit.is_clerical:
        take()
    else:
        session.unless_signed(take)


def _after_step(session: Session, remark: str, edit: Edit) -> None:
    """Say what was undone or redone, and show the place if the strip is up."""
    session.edited()
    session.remarked.emit(remark.format(edit=describe_edit(edit, session.clock)))
    if session.mode is not Mode.STRIP:
        return
    first, last = edit.changes[0], edit.changes[-1]
    span = first.span if first.topic else Span(first.start_s, max(first.end_s, last.end_s))
    if item := next((i for i in session.items if (i.start_s, i.end_s) == span), None):
        session.show_item(item)
    elif first.start_s < first.end_s:
        session.view.show(Span(first.start_s, first.end_s))
    elif first.start_s:
        session.view.set_cursor(first.start_s)
