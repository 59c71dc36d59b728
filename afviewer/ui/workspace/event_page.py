"""Defines the page on which many events of one kind are decided."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from afviewer.presentation.worklist import kind_title
from afviewer.review.findings.kinds import Kind, Role
from afviewer.ui.session.event_review import EventReview
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.page_heading import PageHeading
from afviewer.ui.workspace.thumbnail_grid import ThumbnailGrid


class EventPage(QWidget):
    """Shows the thumbnails of one kind of event, under a line that says what the keys do."""

    def __init__(self, session: Session, review: EventReview) -> None:
        super().__init__()
        self._session, self._review = session, review
        self.heading, self.grid = PageHeading(), ThumbnailGrid(session, review)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        layout.setSpacing(2)
        layout.addWidget(self.heading)
        layout.addWidget(self.grid, stretch=1)
        self.setFocusProxy(self.grid)
        review.changed.connect(self._refresh)

    def _refresh(self) -> None:
        review, to_do = self._review, sum(not item.done for item in self._review.items)
        title = f"{kind_title(review.kind)}: {review.count:,}, the worst first"
        on_page = len(review.open_on_page)
        verb = "accept as no AF" if review.kind is Kind.UNCERTAIN else "confirm"
        keys = {"Enter": f"{verb} all {on_page}" if on_page else "go on", "Space": f"{verb} one"}
        if review.kind.traits.role is not Role.LABELS:
            keys["Del"] = "dismiss one"
        if review.kind.traits.role is Role.FINDING:
            keys |= {"Q": "name one", "Shift+Del, Alt+Q": "the same for all"}
        else:
            keys["1–7"] = "relabel one"
        keys |= {"Z": "on the strip", "Shift+L": "next lead"}
        lead = self._session.recording.leads[review.lead].name
        notes = f"{to_do:,} to do" if to_do else "all decided", lead, review.page_text
        self.heading.show_texts(title, notes, keys)
