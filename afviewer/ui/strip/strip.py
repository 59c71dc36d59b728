"""The strip chart shows the leads on ECG paper."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFrame, QGraphicsView

from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.strip import strip_marks
from afviewer.ui.strip.gestures import Gestures, scroll_by_wheel
from afviewer.ui.strip.heat_layer import HeatLayer
from afviewer.ui.strip.paper import MARGINS, Paper, draw_paper, fitting_gain
from afviewer.ui.widgets.painting import Scale, draw_bands

_MM_PER_INCH = 25.4


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    """This curve is drawn twice, a little apart, as a thin pen is faint and a wide one is slow."""

    def paint(self, painter: QPainter, *others: object) -> None:
        super().paint(painter, *others)
        painter.translate(0.4, 0.4)
        super().paint(painter, *others)


class Strip(pg.GraphicsView):  # type: ignore[misc]
    """The strip is the widget that shows the ECG.

    Its scene is in pixels and holds one curve for each lead. All else is painted around them.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(background=None)
        self.session = session
        self.gestures = Gestures(session)
        self.heat = HeatLayer(session)
        self._with_notes = True
        self.curves = [_Curve(antialias=True) for __ in session.recording.leads]
        for curve in self.curves:
            curve.setSegmentedLineMode("off")
            self.addItem(curve)
        self.setAccessibleName(_("ECG strip"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setMinimumSize(360, 185)
        session.view.moved.connect(self._load_traces)
        session.looks_changed.connect(self._fit)
        for signal in (
            session.changed,
            session.view.selected,
            self.gestures.changed,
            self.heat.changed,
        ):
            signal.connect(self.viewport().update)

    @property
    def paper(self) -> Paper:
        """The paper is the geometry of the strip at its present size, speed and position."""
        view, choices = self.session.view, self.session.preferences.now
        scale = Scale(view.start_s, view.end_s, 0, view.width_s * choices.speed_mm_s * self._per_mm)
        ranges_mv = [view.sign(lead) * self.session.traces.usual_range(lead) for lead in view.leads]
        row_mm = (self.height() - MARGINS) / len(view.leads) / self._per_mm
        gains = (
            fitting_gain(mv, row_mm, view.gain_steps, choices.fixed_gain_mm_mv) for mv in ranges_mv
        )
        middles_mv = tuple(float(range_mv.mean()) for range_mv in ranges_mv)
        return Paper(
            scale, self.height(), self._per_mm, choices.speed_mm_s, tuple(gains), middles_mv
        )

    def save_picture(self, path: Path, svg: bool, with_notes: bool) -> None:
        """Save the strip as it is shown, as SVG or PNG.

        Notes may hold names and comments, so they can be left out.
        """
        self._with_notes, content = with_notes, QBuffer()
        content.open(QBuffer.OpenModeFlag.WriteOnly)
        if svg:
            drawing = QSvgGenerator()
            drawing.setOutputDevice(content)
            drawing.setSize(self.size())
            drawing.setViewBox(self.rect())
            drawing.setResolution(self.logicalDpiX())
            with QPainter(drawing) as painter:
                QGraphicsView.render(self, painter)
        else:
            self.grab().save(content, "PNG")
        self._with_notes = True
        path.write_bytes(content.data().data())

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        paper, theme = self.paper, self.session.theme
        draw_paper(painter, theme, paper)
        draw_bands(
            painter,
            theme,
            self.session.state,
            paper.scale,
            paper.top,
            paper.bottom - paper.top,
            0 if self.heat.on else 0.09,  # the one tint would pass for the other
        )
        self.heat.draw(painter, paper)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        strip_marks.draw(painter, self.session, self.paper, self.gestures, self._with_notes)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event:  # pyqtgraph makes calls without one while it is being built
            self._fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        scroll_by_wheel(self.session, event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.gestures.press(event, self.paper)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.viewport().setCursor(self.gestures.move(event, self.paper))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.gestures.release(event, self.paper)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.gestures.double_click(event, self.paper)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()  # the keys belong to the commands

    @property
    def _per_mm(self) -> float:
        """A millimetre has a whole number of device pixels, so that the grid is even."""
        ratio = self.devicePixelRatioF()
        return float(max(round(self.logicalDpiX() * ratio / _MM_PER_INCH), 2) / ratio)

    def _fit(self) -> None:
        """Apply the theme and the choice of leads, and tell the view how many seconds fit."""
        for lead, curve in enumerate(self.curves):
            curve.setVisible(lead in self.session.view.leads)
            curve.setPen(pg.mkPen(self.session.theme.trace, width=1))
        per_s = self._per_mm * self.session.preferences.now.speed_mm_s
        self.session.view.set_width(max(self.width(), 1) / per_s)

    def _load_traces(self) -> None:
        """Give each curve the samples that are in view."""
        session, view, paper = self.session, self.session.view, self.paper
        session.traces.forget_trouble()
        for row, lead in enumerate(view.leads):
            times_s, millivolts = session.traces.curve(
                lead, view.start_s, view.end_s, session.preferences.filter, paper.scale.width
            )
            ys = paper.baseline(row) - millivolts * paper.per_mv(row) * view.sign(lead)
            self.curves[lead].setData(paper.scale.xs(times_s), ys, connect="finite")
        self.viewport().update()
