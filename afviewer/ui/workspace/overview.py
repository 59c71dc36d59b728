"""Defines the overview, which shows the whole recording at a glance, or a day or an hour of it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRect, Qt, QTimer, Signal
from PySide6.QtGui import (
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QPushButton, QWidget

from afviewer.arrays import Floats
from afviewer.assist.tachogram import density
from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span
from afviewer.ui.strip.gestures import scroll_by_wheel
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import Scale, small_font
from afviewer.ui.workspace.overview_layers import (
    AXIS,
    HEIGHT,
    LEFT_MARGIN,
    MARKS,
    PICTURE,
    draw_overview,
)
from afviewer.wording import DAY_S, HOUR_S

_RIGHT_MARGIN, _BUTTON, _LEAST_DRAG = 46, 22, 4  # pixels
_ZOOMS_S = (DAY_S, 6 * HOUR_S, HOUR_S, 600)

_AFTER_EDIT_MS = 120


class Overview(QWidget):
    """Draws the beats, rhythms, ectopy, findings and reviewed time. A drag selects."""

    zoomed = Signal()  # it shows another part of the recording

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.density: Floats | None = None
        self.span = Span(0, session.state.duration_s)
        self._session, self._zoom = session, 0  # 0 shows all, and the rest count in `_lengths_s`
        self._lengths_s = [each for each in _ZOOMS_S if 1.5 * each < session.state.duration_s]
        self._background: QPixmap | None = None  # all but the frame, which moves far more often
        self._drawn_place = QRect()
        self._selected: Span | None = None  # if it is a range, and no item
        self._pressed_x, self._drags_frame = 0.0, False
        self._asked_for: tuple[object, ...] = ()
        self._job = session.new_job()
        self._job.done.connect(self._on_density)
        self.buttons = [
            self._button("+", _("Zoom the overview in (Ctrl++)"), partial(self.zoom, 1)),
            self._button("−", _("Zoom the overview out (Ctrl+-)"), partial(self.zoom, -1)),
            self._button("", _("Show heart rates or RR intervals (Shift+B)"), self.toggle_rate),
        ]
        self.setAccessibleName(_("Overview"))
        self.setToolTip(
            _(
                "Each beat is a dot: sinus rhythm is a line, ectopy draws bands, and AF is a "
                "cloud.\nRegular-RR AF is a line too, so it is striped. Red bands are VT, VF "
                "or a standstill.\n▼ is an urgent finding, ● another finding, and ◆ a "
                "symptom or a flag.\nThe nights are shaded. Drag to select a range, or drag "
                "the frame to move the strip."
            )
        )
        self.setFixedHeight(HEIGHT)
        # On weeks the picture takes a while, so the strip and the worklist show an edit first.
        self._after_edit = QTimer(self, singleShot=True, interval=_AFTER_EDIT_MS)
        self._after_edit.timeout.connect(self._redraw)
        is_long = session.state.duration_s > 2 * DAY_S
        for changed in (session.changed, session.offering.changed):
            changed.connect(self._after_edit.start if is_long else self._redraw)
        session.looks_changed.connect(self._redraw)
        session.view.moved.connect(self._follow)
        session.view.selected.connect(self._follow_selection)

    @property
    def scale(self) -> Scale:
        """Return the time scale of what is shown."""
        return Scale(*self.span, LEFT_MARGIN, self.width() - LEFT_MARGIN - _RIGHT_MARGIN)

    def zoom(self, steps: int) -> None:
        """Show a shorter part of the recording around the strip, or a longer if `steps` is -1."""
        self._zoom = min(max(self._zoom + steps, 0), len(self._lengths_s))
        self._follow()

    def turn(self, steps: int) -> None:
        """Move the strip on or back by what the overview shows, or by a day if it shows all."""
        view, step_s = self._session.view, self._lengths_s[self._zoom - 1] if self._zoom else DAY_S
        self._session.keep_view()
        view.go_to(min(max(view.middle_s + steps * step_s, 0), view.duration_s))

    def toggle_rate(self) -> None:
        """Switch between beats a minute and RR intervals."""
        preferences = self._session.preferences
        preferences.set(overview_in_bpm=not preferences.now.overview_in_bpm)

    def paintEvent(self, event: QPaintEvent) -> None:
        size = self.size() * self.devicePixelRatioF()
        if self._background is None or self._background.size() != size:
            self._background, self._drawn_place = self._draw_background(), self._place()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._background)
            if self._selected:
                band = self.scale.rect(*self._selected, MARKS, HEIGHT - MARKS - AXIS)
                painter.fillRect(band, faded(self._session.theme.accent, 0.22))
            painter.setPen(QPen(self._session.theme.accent, 2))
            painter.drawRect(self._place())

    def resizeEvent(self, event: QResizeEvent) -> None:
        for number, button in enumerate(self.buttons):
            top = MARKS + number * (_BUTTON + 3)
            button.setGeometry(self.width() - _RIGHT_MARGIN + 6, top, _RIGHT_MARGIN - 10, _BUTTON)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        view, x = self._session.view, event.position().x()
        self._pressed_x = x
        self._drags_frame = self._place().left() - 1 <= x <= self._place().right() + 1
        self._session.keep_view()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._drags_frame = False
            view.sweep_to(self._time_at(x))
        else:
            view.go_to(self._time_at(x))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        view, x = self._session.view, event.position().x()
        if self._drags_frame:
            view.go_to(self._time_at(x))
        elif view.is_swept or abs(x - self._pressed_x) >= _LEAST_DRAG:
            view.sweep_to(self._time_at(x))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom(1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(round(event.angleDelta().y() / 120))
        else:
            scroll_by_wheel(self._session, event)

    def _button(self, text: str, tip: str, callback: Callable[[], object]) -> QPushButton:
        button = QPushButton(text, self)
        button.setObjectName("small")
        button.setToolTip(tip)
        button.setFont(small_font())
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: callback())
        return button

    def _place(self) -> QRect:
        """Return the frame that shows which part of the recording is on the strip."""
        view = self._session.view
        place = self.scale.rect(
            max(view.start_s, 0), view.end_s, MARKS - 2, HEIGHT - MARKS - AXIS + 3
        )
        return place.toRect().adjusted(-1, 0, 1, 0)

    def _span_around_strip(self) -> Span:
        """Return the calendar day, or the other round part of the clock, that the strip is in."""
        view, clock = self._session.view, self._session.clock
        if not self._zoom:
            return Span(0, view.duration_s)
        length_s, middle_s = self._lengths_s[self._zoom - 1], max(view.middle_s, 0)
        edges_s = clock.round_times_s(
            length_s, middle_s - 1.1 * length_s, middle_s + 1.1 * length_s
        )
        start_s = max((edge_s for edge_s in edges_s if 0 < edge_s <= middle_s), default=0.0)
        return Span(start_s, min((s for s in edges_s if s > middle_s), default=view.duration_s))

    def _follow(self) -> None:
        """Turn to where the strip is. If that is in view, repaint only where it was and is."""
        if (span := self._span_around_strip()) != self.span:
            self.span, self.density = span, None
            self._redraw()
            self.zoomed.emit()
        before, self._drawn_place = self._drawn_place, self._place()
        if before != self._drawn_place:
            for place in (before, self._drawn_place):
                self.update(place.adjusted(-3, -3, 3, 3))

    def _follow_selection(self) -> None:
        view = self._session.view
        if (selected := view.selection if view.is_swept else None) != self._selected:
            self._selected = selected
            self.update()

    def _time_at(self, x: float) -> float:
        return min(max(self.scale.time_s(x), self.span.start_s + 0.01), self.span.end_s - 0.01)

    def _on_density(self, result: tuple[Span, Floats]) -> None:
        if result[0] == self.span:
            self.density = result[1]
            self._redraw()

    def _redraw(self) -> None:
        self._background = None
        self.update()

    def _draw_background(self) -> QPixmap:
        session, span, width = self._session, self.span, max(int(self.scale.width), 1)
        if self._asked_for != (wanted := (session.state.beats, span, width)) or (
            self.density is None and not self._job.busy
        ):
            self._asked_for, beats = wanted, session.state.beats
            self._job.request(lambda: (span, density(beats, *span, width, PICTURE)))
        zoom_in, zoom_out, unit = self.buttons
        zoom_in.setEnabled(self._zoom < len(self._lengths_s))
        zoom_out.setEnabled(self._zoom > 0)
        unit.setText("RR" if session.preferences.now.overview_in_bpm else _("bpm"))
        background = QPixmap(self.size() * self.devicePixelRatioF())
        background.setDevicePixelRatio(self.devicePixelRatioF())
        background.fill(session.theme.panel)
        with QPainter(background) as painter:
            draw_overview(painter, session, self.scale, self.density)
        return background
