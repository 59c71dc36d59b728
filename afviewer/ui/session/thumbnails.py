"""Holds what the pages of small strips have in common."""

from collections.abc import Hashable
from typing import NamedTuple

from afviewer.findings.finding import Finding
from afviewer.language import _
from afviewer.presentation.worklist import item_caption
from afviewer.ui.session.pager import Heading, Pager
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span

_SHORTEST_S, _LONGEST_S, _MARGIN_S = 6.0, 12.0, 1.0
_AROUND_MOMENT_S, _AROUND_SHAPE_S = 3.0, 1.5


class Thumbnail(NamedTuple):
    """A thumbnail is a small strip of one event, interval or segment."""

    span: Span  # of the event
    shown: Span
    caption: str
    item: Finding | None = None
    lead: int | None = None  # if only one shows it
    is_ticked: bool | None = None  # if it has a box


def shown_around(span: Span) -> Span:
    """Choose what a thumbnail shows of a span: all of it if it is short, or else its onset."""
    length_s = span.end_s - span.start_s + 2 * _MARGIN_S
    if length_s > _LONGEST_S:
        return Span(span.start_s - 2 * _MARGIN_S, span.start_s + _SHORTEST_S)
    middle_s, half_s = sum(span) / 2, max(length_s, _SHORTEST_S) / 2
    return Span(middle_s - half_s, middle_s + half_s)


def thumbnail_of(item: Finding) -> Thumbnail:
    """Return the thumbnail of a finding, or of any other item."""
    span, shown = Span(*item.span), shown_around(Span(*item.span))
    if item.moment_s is not None:  # an ST segment or a QT needs a closer look
        reach_s = _AROUND_MOMENT_S if item.is_moment else _AROUND_SHAPE_S
        shown = Span(item.moment_s - reach_s, item.moment_s + reach_s)
    return Thumbnail(span, shown, item_caption(item), item, item.lead)


class ThumbnailReview(Pager):
    """This pages through thumbnails, all in one lead."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lead = session.view.leads[0]

    def thumbnail(self, place: int) -> Thumbnail:
        """Return the thumbnail at a position."""
        raise NotImplementedError

    def toggle_tick(self) -> None:
        """Tick or untick the thumbnail at the cursor, if it has a box."""

    def next_lead(self) -> None:
        """Show the thumbnails in the recording's next lead."""
        self.lead = (self.lead + 1) % len(self._session.recording.leads)
        self.changed.emit()

    def _heading(self, title: str, note: str, keys: dict[str, str]) -> Heading:
        lead = self._session.recording.leads[self.lead].name
        return Heading(
            title, (note, lead), keys | {"Z": _("on the strip"), "Shift+L": _("next lead")}
        )

    def _at_stake(self) -> set[Hashable]:
        return {self.thumbnail(place).span for place in self.places}

    def _show_cursor(self) -> None:
        if (thumbnail := self.thumbnail(self.cursor)).item:
            self._session.show_item(thumbnail.item)
        else:
            self._session.view.show(thumbnail.span)
