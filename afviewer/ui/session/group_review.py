"""Tracks a reviewer's progress through groups of similar segments."""

from functools import partial

import numpy as np

from afviewer.arrays import Bools, Ints
from afviewer.assist.groups.group import ROW, Group, Segments, group_relabelling, in_display_order
from afviewer.assist.groups.likeness import group_segments, similar_segments
from afviewer.assist.unusual.scoring import group_by_beat_shape
from afviewer.dsp.grid import SEGMENT_S
from afviewer.findings import signal
from afviewer.labels import Label
from afviewer.ui.session.pager import Heading
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview
from afviewer.ui.session.viewport import Span
from afviewer.wording import TITLES, title


class GroupReview(ThumbnailReview):
    """This holds which group is on screen, where the cursor is, and what is picked out.

    Segments that are picked out are left out of a decision on their group.
    """

    mode = Mode.GROUPS

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.groups: list[Group] = []
        self.number = 0  # of the group that is on screen
        self.members: Ints = np.zeros(0, int)  # of that group, as shown; none once all are done
        self.row_names: tuple[str, ...] = ()
        self.columns, self.rows = 2, 3 * ROW // 2
        self.picked_out: set[int] = set()  # they stay so in any group, until they are put back
        self._skipped: set[int] = set()
        self._of_whole_recording = False  # these are the groups of the whole recording
        session.changed.connect(self._refresh)

    @property
    def count(self) -> int:
        return len(self.members)

    @property
    def group(self) -> Group:
        """Return the group that is on screen."""
        return self.groups[self.number]

    def thumbnail(self, place: int) -> Thumbnail:
        segment, session = int(self.members[place]), self._session
        span = session.view.segment_at(float(segment * SEGMENT_S))
        label = title(session.review.label_at(sum(span) / 2), reviewed=False)
        caption = "  ·  ".join([*self.row_names[place // ROW :][:1], label])
        return Thumbnail(span, span, caption, is_ticked=segment not in self.picked_out)

    def heading(self) -> Heading:
        if not self.count:
            return self._heading("Done", "", {"Esc": "back"})
        kept, group = len(set(self.members.tolist()) - self.picked_out), self.group
        accept = f"label {kept} as {TITLES[group.proposed]}" if group.proposed else f"accept {kept}"
        keys = {"Enter": accept, "1–7": "label all", "X": "untick one", "Del": "pass over"}
        return self._heading(group.title, f"group {self.number + 1} of {len(self.groups)}", keys)

    def sort_all(self) -> None:
        """Group all unreviewed segments, or switch between those groups and the strip."""
        left_for_strip = not self.active and self._session.view.selection == self._at_cursor()
        if self.active and self._of_whole_recording:
            self.open_on_strip()
        elif left_for_strip or (self._of_whole_recording and len(self.members)):
            self._enter()
        else:
            take = partial(
                self._show_groups, "No unreviewed segments are left to group.", of_all=True
            )
            self._session.aids.find(partial(group_segments, self._session.state), take)

    def find_alike(self) -> None:
        """Show the unreviewed segments that resemble the selection."""
        session, state, span = self._session, self._session.state, self._session.view.selection
        take = partial(self._show_groups, "No unreviewed segment is like the selection.")
        if session.item and session.item.kind == signal.UNUSUAL and session.aids.unusual:
            same_shape = (
                segments
                for segments in group_by_beat_shape(session.aids.unusual)
                if segments[0] * SEGMENT_S == span.start_s
            )
            take([Group("With a beat of that shape", segments[1:]) for segments in same_shape])
        else:
            session.aids.find(lambda embeddings, _: similar_segments(state, embeddings, span), take)

    def show_suggested(self) -> None:
        """Show the groups that resemble the reviewer's corrections."""
        otherwise = "Nothing is suggested. Suggestions follow from your relabelling."
        self._show_groups(otherwise, self._session.aids.suggested)

    def toggle_tick(self) -> None:
        """Pick the segment at the cursor out of its group, or put it back."""
        self.picked_out ^= set(self.members[self.cursor :][:1].tolist())
        self.changed.emit()

    def decide(self, label: Label | None) -> None:
        """Give the group a label, except for the segments that are picked out.

        Without a label, this accepts the proposed one, or else the labels in force.
        """
        session = self._session
        if len(self.members) == 0:
            self.open_on_strip()
        elif self.check_seen():
            self._decline(self.picked_out.intersection(self.members.tolist()))
            shown, label = Group("", self.members), label or self.group.proposed
            changes = group_relabelling(session.state, shown, label, self.picked_out)
            session.edit(changes, "All were picked out, so nothing was changed.")
            self._refresh()

    def skip(self) -> None:
        """Pass over the group without changing any label."""
        self._skipped.update(self.members.tolist())
        self._decline(set(self.members.tolist()))
        self._session.remarked.emit(
            "Passed over. No label was changed, so there is nothing to undo."
        )
        self._session.aids.learn()
        self._refresh()

    def _decline(self, segments: set[int]) -> None:
        if self.group.proposed:
            self._session.aids.decline(segments)

    def _at_cursor(self) -> Span | None:
        at = self.members[self.cursor :][:1] * float(SEGMENT_S)
        return self._session.view.segment_at(float(at[0])) if len(at) else None

    def _show_groups(self, otherwise: str, groups: list[Group], of_all: bool = False) -> None:
        segments = Segments.of(self._session.state)
        if groups := [
            group for group in groups if self._decidable(group, segments)[group.segments].any()
        ]:
            self.groups, self._of_whole_recording = groups, of_all
            self.members, self._skipped = np.zeros(0, int), set()
            self._enter()
        else:
            self._session.remarked.emit(otherwise)

    def _enter(self) -> None:
        super()._enter()
        self._refresh()

    def _decidable(self, group: Group, segments: Segments) -> Bools:
        """Return a mask of the segments that may be decided as part of a group.

        A segment that needs a look of its own can be corrected with a group, but not accepted.
        """
        items = [item for item in self._session.items if item.kind.needs_own_look and not item.done]
        spans = [] if group.proposed else [(item.start_s, item.end_s) for item in items]
        return segments.free & ~segments.touched_by(spans)

    def _refresh(self) -> None:
        """Show the first group that has segments left, so that an undo brings a group back."""
        if not self.active:
            return
        segments, members = Segments.of(self._session.state), np.zeros(0, int)
        for number, group in enumerate(self.groups):
            left = group.segments[self._decidable(group, segments)[group.segments]]
            left = left[~np.isin(left, list(self._skipped))]
            if not self.picked_out.issuperset(left.tolist()):
                members, self.row_names = in_display_order(group._replace(segments=left), segments)
                self.number = number
                break
        if not np.array_equal(members, self.members):
            self.members, self.cursor = members, 0
        self.step(0)

    def _on_selected(self) -> None:
        self._session.aids.give_up_finding()  # a page that came late would catch the next key
        super()._on_selected()
