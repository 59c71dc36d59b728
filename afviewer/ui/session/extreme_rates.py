"""Steps through the lowest and highest rates and the longest RR, and rejects false ones."""

from afviewer.findings import decisions
from afviewer.language import _
from afviewer.measurements.extremes import Extreme, extremes
from afviewer.presentation.moments import extreme_caption
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span


def step(session: Session, steps: int) -> None:
    """Go to the next extreme if `steps` is 1, or to the previous if it is -1."""
    if not (candidates := extremes(session.state)):
        session.remarked.emit(_("No rate could be measured."))
        return
    # Two extremes may share a place, so it is left from the last of them.
    selected = _selected(session, candidates)[::steps]
    _show(
        session,
        candidates[
            (candidates.index(selected[-1]) + steps) % len(candidates)
            if selected
            else min(steps, 0)
        ],
    )


def reject(session: Session) -> None:
    """Reject the selected extreme as false, and show the one that takes its place."""
    if not (selected := _selected(session, extremes(session.state))):
        session.remarked.emit(
            _("Go to a lowest or highest rate, or the longest RR, with F4 first.")
        )
    elif session.edit(decisions.rejection(session.state, selected[0].span)):
        for extreme in extremes(session.state):
            if extreme.kind is selected[0].kind:
                _show(session, extreme)


def _selected(session: Session, candidates: list[Extreme]) -> list[Extreme]:
    return [extreme for extreme in candidates if extreme.span == session.view.selection]


def _show(session: Session, extreme: Extreme) -> None:
    session.keep_view()
    session.view.show(Span(*extreme.span))
    session.remarked.emit(
        _("{extreme}. If it is false, Shift+Delete rejects it.").format(
            extreme=extreme_caption(session.state, extreme)
        )
    )
