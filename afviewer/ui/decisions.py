"""What the reviewer's keys do to the review, and where the view goes next."""

from collections.abc import Callable

from afviewer.detection.analysis import Kind
from afviewer.labels import Label
from afviewer.review.edits import Action, Change, Edit
from afviewer.review.history import describe
from afviewer.review.worklist import FLAG, SYMPTOM, UNUSUAL, Item
from afviewer.ui.session import Session
from afviewer.ui.view import Span

# Confirming one of these says nothing about the labels under it.
_NOT_OF_RHYTHM = (FLAG, SYMPTOM, UNUSUAL, Kind.PAUSE, Kind.SLOW, Kind.ASYSTOLE)
_NOTHING_WRONG = (Label.SINUS, Label.ECTOPY, Label.NOISE)


def accept(session: Session) -> None:
    """Confirm the current finding, or else accept the labels in the selection."""
    changes = _acceptance(session, session.item, session.view.selection)
    _decide(session, changes, "This has not been analysed yet.")


def relabel(session: Session, label: Label) -> None:
    changes, item = [session.review.relabelling(*session.view.selection, label)], session.item
    if item and not item.is_span_of_labels:
        # A pause in sinus rhythm is still a pause, but sinus rhythm is no VT, block or flutter.
        # And any label but `other` answers the question "flutter or SVT?".
        answered = item.kind == Kind.FAST_REGULAR and label is not Label.OTHER
        stands = item.kind in _NOT_OF_RHYTHM or not (answered or label in _NOTHING_WRONG)
        changes.append(item.verdict(stands))
    _decide(session, changes, "")


def dismiss(session: Session) -> None:
    item = session.item
    changes = [item.verdict(False)] if item and not item.is_span_of_labels else []
    _decide(
        session, changes, "Only a finding, flag or symptom can be dismissed. For AF, relabel it."
    )


def accept_all(session: Session) -> None:
    """All that remains of the current item's kind."""
    kind = session.item.kind if session.item else ""
    remaining = [item for item in session.items if item.kind == kind and not item.done]
    spans = [(item, Span(item.start_s, item.end_s)) for item in remaining]
    changes = [change for item, span in spans for change in _acceptance(session, item, span)]
    _decide(
        session,
        changes,
        "Nothing of this kind remains." if kind else "Select an item in the worklist first.",
    )


def accept_rest(session: Session) -> None:
    """Accept all the time that no open item covers."""
    state = session.state
    still_open = ((item.start_s, item.end_s, 1) for item in session.items if not item.done)
    spans = state.statuses.painted(still_open).where([0])
    changes = [change for span in spans for change in session.review.acceptance(*span)]
    session.edit(changes, "All the time outside the worklist is reviewed.")


def step_item(session: Session, steps: int) -> None:
    items = session.arrange()
    if session.item in items:
        session.show_item(items[min(max(items.index(session.item) + steps, 0), len(items) - 1)])
    elif items:
        session.show_item(next((item for item in items if not item.done), items[0]))


def undo(session: Session, show: bool = True) -> None:
    _take_step(session, "Undone", session.state.in_force[-1:], session.review.undo, show)


def redo(session: Session, show: bool = True) -> None:
    _take_step(session, "Redone", session.state.redoable[-1:], session.review.redo, show)


def toggle_pick(session: Session) -> None:
    """Put the strip that is in view into the report, or take it out."""
    view = session.view
    here = (s for s in session.state.picked_s if view.start_s <= s <= view.end_s)
    time_s = next(here, min(max(view.middle_s, 0), view.duration_s))
    session.apply([Change(Action.PICK, time_s, time_s)])
    session.said.emit(
        f"This strip is {'in' if time_s in session.state.picked_s else 'out of'} the report."
    )


def import_reference(session: Session) -> None:
    session.edit(session.reference, "This recording has no rhythm annotations of its own.")


def _acceptance(session: Session, item: Item | None, span: Span) -> list[Change]:
    if item is None or item.is_span_of_labels:
        return session.review.acceptance(*span)
    labels = [] if item.kind in _NOT_OF_RHYTHM else session.review.acceptance(*span)
    return [item.verdict(True), *labels]


def _decide(session: Session, changes: list[Change], otherwise: str) -> None:
    """Edit, and move on: from an item to the next open one, from a segment to the next."""
    view, item, before = session.view, session.item, session.arrange()
    start_s, end_s = view.selection
    if changes and (end_s < view.start_s - view.width_s or start_s > view.end_s + view.width_s):
        view.show(view.selection)
        session.said.emit("The selection was out of view, so nothing was changed. Here it is.")
        return
    session.edit(changes, otherwise)
    if not changes:
        return
    if item:
        passed = {i.key for i in before[: before.index(item)]} if item in before else set()
        remaining = [i for i in session.arrange() if not i.done]
        if remaining:
            session.show_item(next((i for i in remaining if i.key not in passed), remaining[0]))
        elif all(i.done for i in session.items):
            session.said.emit("The worklist is done. Sign off with Ctrl+Enter.")
    elif view.selection == view.segment_at(view.selection.start_s):
        view.show(view.segment_at(view.selection.end_s))


def _take_step(
    session: Session, verb: str, edits: list[Edit], step: Callable[[str], None], show: bool
) -> None:
    """Undo or redo, and perhaps show the place."""
    if not edits:
        session.said.emit(f"Nothing can be {verb.lower()}.")
        return
    step(session.preferences.reviewer)
    session.edited()
    session.said.emit(f"{verb}: {describe(edits[0], session.clock)}")
    if not show:
        return
    first, last = edits[0].changes[0], edits[0].changes[-1]
    span = Span(first.start_s, max(first.end_s, last.end_s))
    if item := next((i for i in session.items if (i.start_s, i.end_s) == span), None):
        session.show_item(item)
    elif first.start_s < first.end_s:
        session.view.show(Span(first.start_s, first.end_s))
    elif first.action is not Action.SIGN:
        session.view.set_cursor(first.start_s)
