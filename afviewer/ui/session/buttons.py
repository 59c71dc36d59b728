"""Says which decisions apply to what is selected, and what their buttons are called."""

from afviewer.findings import atrial
from afviewer.findings.terms import NAMING_LABELS, Role
from afviewer.labels import Label
from afviewer.language import _
from afviewer.ui.session.session import Mode, Session
from afviewer.wording import SHORT_TITLES


def is_deciding(session: Session) -> bool:
    """Say whether the keys decide on rhythms and findings now. A signed review is done with."""
    return session.mode in (Mode.STRIP, Mode.EVENTS) and not session.state.signature


def accept(session: Session) -> str:
    """Enter always says yes, and its button says to what."""
    if session.mode is Mode.OFFER:
        return _("Take the ticked ones")
    if session.mode is Mode.EVENTS:
        return _("Confirm this page")
    if session.mode is Mode.TEMPLATES or (session.mode is Mode.TRENDS and session.item):
        return _("Confirm")
    if not is_deciding(session):
        return ""
    if session.item and session.item.kind is atrial.UNCERTAIN:
        return _("It is AF")
    return _("Accept") if _is_about_labels(session) else _("Confirm")


def dismiss(session: Session) -> str:
    """A finding can be dismissed, but an episode of AF is relabelled."""
    if not session.item or not (is_deciding(session) or session.mode is Mode.TRENDS):
        return ""
    if session.item.kind is atrial.UNCERTAIN:
        return _("It is no AF")
    return "" if _is_about_labels(session) else _("Dismiss")


def relabel(session: Session, label: Label) -> str:
    """The labels apply to time, and to a finding that a label answers."""
    applies = _is_about_labels(session) or (
        session.item and session.item.kind.ruled_out_by == NAMING_LABELS
    )
    return SHORT_TITLES[label] if applies and is_deciding(session) else ""


def name(session: Session) -> str:
    """A finding can be named, and one can be added where no item is selected."""
    if not is_deciding(session):
        return ""
    if session.item is None:
        return _("Add a finding…")
    return _("Name…") if session.item.kind.role is Role.FINDING else ""


def _is_about_labels(session: Session) -> bool:
    return session.item is None or session.item.kind.role is Role.LABELS
