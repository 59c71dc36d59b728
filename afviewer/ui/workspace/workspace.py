"""Lays out the widgets of one open recording."""

from PySide6.QtCore import QByteArray, QElapsedTimer, Qt, QTimer
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from afviewer.language import _
from afviewer.ui.evidence.evidence_panel import EvidencePanel
from afviewer.ui.session.earlier_reviews import EarlierReviews
from afviewer.ui.session.event_review import EventReview
from afviewer.ui.session.histogram_review import HistogramReview
from afviewer.ui.session.offer_review import OfferReview
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.template_review import TemplateReview
from afviewer.ui.session.trend_review import TrendReview
from afviewer.ui.strip.strip import Strip
from afviewer.ui.workspace.full_disclosure import FullDisclosure
from afviewer.ui.workspace.header import Header
from afviewer.ui.workspace.histogram_bars import Bars
from afviewer.ui.workspace.lane import Lane
from afviewer.ui.workspace.median_beat_page import MedianBeatPage
from afviewer.ui.workspace.overview import Overview
from afviewer.ui.workspace.template_grid import TemplateGrid
from afviewer.ui.workspace.thumbnail_grid import ThumbnailGrid
from afviewer.ui.workspace.tile_page import TilePage
from afviewer.ui.workspace.trend_panel import TrendPanel
from afviewer.ui.workspace.worklist_panel import WorklistPanel

_FRAME_MS = 16
_AUTO_SCROLL_WIDTHS_PER_S = 0.3


class Workspace(QWidget):
    """Holds the header, overview, worklist and evidence around the strip or another page."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        session.setParent(self)
        self.earlier = EarlierReviews(session)
        self.header, self.overview = Header(session, self.earlier), Overview(session)
        self.worklist, self.evidence = WorklistPanel(session), EvidencePanel(session)
        self.strip, self.lane, self.disclosure = (
            Strip(session),
            Lane(session),
            FullDisclosure(session),
        )

        self.chart = QWidget()
        _stack(self.chart, self.strip, self.lane)
        self.chart.setFocusProxy(self.strip)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.chart)
        self.pages.addWidget(self.disclosure)
        self.trend_review = TrendReview(session)
        self.trends = TrendPanel(session, self.trend_review, self.overview)
        self.trends.hide()
        self.median_beat = MedianBeatPage(session, self.trend_review)
        events = self.event_review = EventReview(session)
        offer = self.offer_review = OfferReview(session)
        bars = self.histogram_review = HistogramReview(session)
        templates = self.template_review = TemplateReview(session)
        self.pagers = (events, offer, bars, templates)
        self.event_page = TilePage(events, ThumbnailGrid(session, events))
        self.offer_page = TilePage(offer, ThumbnailGrid(session, offer))
        self.bars = Bars(session, bars)
        self.histogram_page = TilePage(bars, ThumbnailGrid(session, bars), self.bars)
        self.template_page = TilePage(templates, TemplateGrid(session, templates))
        self._page_of_mode: dict[Mode, QWidget] = {
            Mode.STRIP: self.chart,
            Mode.EVENTS: self.event_page,
            Mode.OFFER: self.offer_page,
            Mode.HISTOGRAMS: self.histogram_page,
            Mode.TEMPLATES: self.template_page,
            Mode.TRENDS: self.median_beat,
        }
        for page in list(self._page_of_mode.values())[1:]:
            self.pages.addWidget(page)
        session.mode_changed.connect(self._follow_mode)
        self.pages.currentChanged.connect(self._follow_page)
        self.worklist.offer.clicked.connect(self.offer_review.toggle)
        self.disclosure.chosen.connect(self.toggle_disclosure)

        self.panes = QSplitter(Qt.Orientation.Horizontal)
        for pane in (self.worklist, self.pages, self.evidence):
            self.panes.addWidget(pane)
        self.panes.setStretchFactor(1, 1)
        self.panes.setCollapsible(1, False)
        self.panes.setSizes([310, 802, 240])
        self.panes.restoreState(QByteArray.fromHex(session.preferences.now.panes.encode()))
        self.column = _stack(self, self.header, self.overview, self.trends, self.panes)
        self.column.setStretchFactor(self.panes, 1)

        self._since_frame = QElapsedTimer()
        self._auto_scroll = QTimer(self, interval=_FRAME_MS)
        self._auto_scroll.timeout.connect(self._scroll_on)
        session.view.selected.connect(self._auto_scroll.stop)

    @property
    def drawn(self) -> bool:
        """Tell whether the pictures that are worked out in the background have arrived."""
        return self.evidence.evidence is not None and self.overview.density is not None

    def begin(self) -> None:
        """Start the session, once the workspace is in the window and has its size."""
        self.show()
        if layout := self.window().layout():
            layout.activate()  # so that the strip knows its width
        self.strip.setFocus()
        self.session.begin()

    def end(self) -> None:
        """Close the session, and remember the sizes of the panes."""
        self._auto_scroll.stop()
        self.session.close()
        self.session.preferences.set(panes=bytes(self.panes.saveState().data()).hex())

    def toggle_disclosure(self) -> None:
        """Switch between the strip and the full-disclosure page."""
        self.pages.setCurrentIndex(1 - self.pages.currentIndex())
        (self.disclosure if self.disclosure.isVisible() else self.strip).setFocus()
        self.session.view.scroll(0)

    def show_strip(self) -> None:
        """Leave any other page for the strip."""
        self.session.back_to_strip()
        if self.disclosure.isVisible():
            self.toggle_disclosure()

    def zoom(self, steps: int) -> None:
        """Show less time on the strip or the full-disclosure page, or more if `steps` is -1."""
        if self.disclosure.isVisible():
            self.session.preferences.step("disclosure_minutes", -steps)
        else:
            self.session.preferences.step("speed_mm_s", steps)

    def toggle_calipers(self) -> None:
        """Take out the calipers, or put them away."""
        self.strip.gestures.set_measuring(not self.strip.gestures.measuring)
        on = _(
            "Calipers: drag in a lead to measure. Shift+C labels and keeps them; C puts them away."
        )
        self.session.remarked.emit(on if self.strip.gestures.measuring else "")

    def toggle_auto_scroll(self) -> None:
        """Start or stop scrolling the strip at a steady speed."""
        self._since_frame.start()
        if self._auto_scroll.isActive():
            self._auto_scroll.stop()
        else:
            self._auto_scroll.start()

    def turn_page(self, pages: int) -> None:
        """Scroll the strip or the full-disclosure page by some pages."""
        if self.disclosure.isVisible():
            self.disclosure.turn(pages)
        else:
            self.session.view.scroll(0.9 * pages * self.session.view.width_s)

    def _follow_mode(self) -> None:
        self.trends.setVisible(self.trend_review.active)
        self.pages.setCurrentWidget(page := self._page_of_mode[self.session.mode])
        page.setFocus()

    def _follow_page(self) -> None:
        """Give the room of the evidence, which is about the rhythm, to any page that is not."""
        self.evidence.setVisible(self.pages.currentWidget() is self.chart)

    def _scroll_on(self) -> None:
        view = self.session.view
        view.scroll(view.width_s * _AUTO_SCROLL_WIDTHS_PER_S * self._since_frame.restart() / 1000)
        if view.end_s >= view.duration_s:
            self._auto_scroll.stop()


def _stack(parent: QWidget, *widgets: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
