"""These gestures are what the mouse does on the strip."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from afviewer.review.episodes import Episode
from afviewer.ui.session import cursor_edits
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span
from afviewer.ui.strip.paper import Paper

_GRIP = 7  # pixels
_WHEEL_NOTCH = 120


def scroll_by_wheel(session: Session, event: QWheelEvent) -> None:
    """Scroll a tenth of the strip for each notch of the wheel, or with Ctrl change the speed."""
    session.keep_view()
    notches = (event.angleDelta().y() or event.angleDelta().x()) / _WHEEL_NOTCH
    if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
        session.preferences.step("speed_mm_s", round(notches))
    else:
        session.view.scroll(-0.1 * notches * session.view.width_s)


class Gestures(QObject):
    """This class turns the strip's mouse events into scrolling, selecting and measuring.

    A drag scrolls, unless it is with Shift, on an onset or end of AF, or with the calipers on.
    """

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.measuring = False
        self.calipers: tuple[float, float] | None = None
        self.edge_s: float | None = None  # of the onset or end that is being dragged
        self._session = session
        self._caliper_lead = 0
        self._drag: Callable[[float], None] | None = None
        self._edge: tuple[Episode, float] | None = None
        self._from_x, self._dragged = 0.0, False

    @property
    def caliper_lead(self) -> int:
        """Return the lead in which the calipers read heights: the one that they were set in."""
        leads = self._session.view.leads
        return self._caliper_lead if self._caliper_lead in leads else leads[0]

    def set_measuring(self, on: bool) -> None:
        """Switch the calipers on or off. They start on the RR interval at the cursor."""
        view, beats = self._session.view, self._session.state.beats
        at_s = view.cursor_s if view.start_s <= view.cursor_s <= view.end_s else view.middle_s
        near = beats.times_s[beats.between(at_s - 0.1, view.end_s)].tolist()
        self.measuring = on
        self.calipers = (near[0], near[1]) if on and len(near) > 1 else None
        self.changed.emit()

    def press(self, event: QMouseEvent, paper: Paper) -> None:
        """Decide what a drag from this press will do. A right click only selects."""
        session, x = self._session, event.position().x()
        time_s = paper.scale.time_s(x)
        session.keep_view()
        self._from_x, self._dragged, self._edge, self._drag = x, False, None, None
        if event.button() != Qt.MouseButton.LeftButton:
            inside = session.view.selection.start_s <= time_s < session.view.selection.end_s
            session.view.select(
                session.view.selection if inside else session.view.segment_at(time_s), time_s
            )
        elif self.measuring:
            distances = [
                abs(paper.baseline(row) - event.position().y()) for row in range(paper.rows)
            ]
            self._caliper_lead = session.view.leads[distances.index(min(distances))]
            self._drag = self._measure_from(time_s, _GRIP / paper.scale.per_s)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._drag = lambda to_s: self._select(time_s, to_s)
        elif edge := self._edge_at(x, paper):
            self._edge, self._drag = edge, self._drag_edge
        else:
            self._drag = lambda to_s: session.view.scroll(time_s - to_s)

    def move(self, event: QMouseEvent, paper: Paper) -> Qt.CursorShape:
        """Go on with any drag, and return the shape that the pointer should have."""
        x = event.position().x()
        if self._drag and (self._dragged or abs(x - self._from_x) > 3):
            self._dragged = True
            self._drag(paper.scale.time_s(x))
            self.changed.emit()
        if self.measuring:
            return Qt.CursorShape.CrossCursor
        return (
            Qt.CursorShape.SplitHCursor if self._edge_at(x, paper) else Qt.CursorShape.ArrowCursor
        )

    def release(self, event: QMouseEvent, paper: Paper) -> None:
        """End a drag, or if the mouse has hardly moved, select the segment under it."""
        session, view = self._session, self._session.view
        time_s = paper.scale.time_s(event.position().x())
        if self._edge and self.edge_s is not None:
            run, from_s = self._edge
            cursor_edits.move_edge(session, run, from_s == run.start_s, self.edge_s)
        elif self._drag and not self._dragged and not self.measuring:
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                view.extend_to(view.segment_at(time_s))
            else:
                view.select(view.segment_at(time_s), time_s)
        self._drag = self._edge = self.edge_s = None
        self.changed.emit()

    def double_click(self, event: QMouseEvent, paper: Paper) -> None:
        """Select the whole episode, or the whole stretch of one label, under the mouse."""
        self._session.view.set_cursor(paper.scale.time_s(event.position().x()))
        cursor_edits.select_stretch(self._session)

    def _edge_at(self, x: float, paper: Paper) -> tuple[Episode, float] | None:
        """Return the run of AF and the time of its onset or end, if one is within grip of an x."""
        edges = self._session.edges_in_view()
        return next((edge for edge in edges if abs(paper.scale.x(edge[1]) - x) <= _GRIP), None)

    def _drag_edge(self, to_s: float) -> None:
        self.edge_s = cursor_edits.snapped(self._session, to_s)

    def _select(self, from_s: float, to_s: float) -> None:
        start_s, end_s = sorted(cursor_edits.snapped(self._session, s) for s in (from_s, to_s))
        if start_s < end_s:
            self._session.view.select(Span(start_s, end_s))

    def _measure_from(self, time_s: float, grip_s: float) -> Callable[[float], None]:
        """Return what a drag from a time does to the calipers.

        Dragging a leg moves it, dragging between the legs moves both, and elsewhere it measures
        anew.
        """
        first_s, second_s = sorted(self.calipers or (-1e9, -1e9))

        def drag(to_s: float) -> None:
            if abs(time_s - first_s) <= grip_s:
                self.calipers = (second_s, to_s)
            elif abs(time_s - second_s) <= grip_s:
                self.calipers = (first_s, to_s)
            elif first_s < time_s < second_s:
                self.calipers = (first_s + to_s - time_s, second_s + to_s - time_s)
            else:
                self.calipers = (time_s, to_s)

        return drag
