"""The keys that go through the extremes of rate, and that reject a false one."""

from afviewer.measurements.extremes import Extreme, extremes
from afviewer.presentation.moments import extreme_caption
from afviewer.review import decisions
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span


def step(session: Session, steps: int) -> None:
    if not (found := extremes(session.state)):
        session.remarked.emit("No rate could be measured.")
        return
    # Two extremes may share a place, so it is left from the last of them.
    here = _selected(session, found)[::steps]
    _show(session, found[(found.index(here[-1]) + steps) % len(found) if here else min(steps, 0)])


def reject(session: Session) -> None:
    """The extreme that takes its place is then shown."""
    if not (here := _selected(session, extremes(session.state))):
        session.remarked.emit("Go to a lowest or highest rate, or the longest RR, with F4 first.")
    elif session.edit(decisions.rejection(session.state, here[0].span)):
        for extreme in extremes(session.state):
            if extreme.kind is here[0].kind:
                _show(session, extreme)


def _selected(session: Session, found: list[Extreme]) -> list[Extreme]:
    return [each for each in found if each.span == session.view.selection]


def _show(session: Session, extreme: Extreme) -> None:
    session.keep_view()
    session.view.show(Span(*extreme.span))
    session.remarked.emit(f"{extreme_caption(extreme)}. If it is false, Shift+Delete rejects it.")
