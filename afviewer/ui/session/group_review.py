"""Tracks a reviewer's progress through groups of similar segments."""

import time
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from afviewer.arrays import Bools, Ints
from afviewer.assist.groups.group import ROW, Group, Segments, group_relabelling, in_display_order
from afviewer.assist.groups.likeness import group_segments, similar_segments
from afviewer.assist.unusual.scoring import group_by_beat_shape
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import Label
from afviewer.review.findings.kinds import Kind
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import GLANCE_S
from afviewer.ui.session.viewport import Span

PAGE = 3 * ROW


class GroupReview(QObject):
    """This holds which group is on screen, where the cursor is, and what is picked out.

    Segments that are picked out are left out of a decision on their group.
    """

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.groups: list[Group] = []
        self.number = 0  # of the group that is on screen
        self.members: Ints = np.zeros(0, int)  # of that group, as shown; none once all are done
        self.row_names: tuple[str, ...] = ()
        self.cursor = 0
        self.picked_out: set[int] = set()  # they stay so in any group, until they are put back
        self._skipped: set[int] = set()
        self._drawn_at = np.inf
        self._of_whole_recording = False  # these are the groups of the whole recording
        self._session = session
        session.changed.connect(self._refresh)
        session.view.selected.connect(self._on_selected)

    @property
    def active(self) -> bool:
        """Say whether the groups fill the middle of the window."""
        return self._session.mode is Mode.GROUPS

    @property
    def group(self) -> Group:
        """Return the group that is on screen."""
        return self.groups[self.number]

    @property
    def seen(self) -> bool:
        """Say whether the group has been on screen long enough to have been looked at."""
        return time.monotonic() - self._drawn_at > GLANCE_S

    def note_drawn(self) -> None:
        """Record that the group has been drawn, which starts the time to look at it."""
        self._drawn_at = min(self._drawn_at, time.monotonic())

    def sort_all(self) -> None:
        """Group all unreviewed segments, or switch between those groups and the strip."""
        left_for_strip = not self.active and self._session.view.selection == self._at_cursor()
        if self.active and self._of_whole_recording:
            self.leave()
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
        if session.item and session.item.kind == Kind.UNUSUAL and session.aids.unusual:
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

    def leave(self) -> None:
        """Go back to the strip."""
        self._session.back_to_strip()

    def step(self, steps: int) -> None:
        """Move the cursor by a number of segments within the group."""
        self.cursor = max(min(self.cursor + steps, len(self.members) - 1), 0)
        if span := self._at_cursor():
            self._session.view.show(span)
        self.changed.emit()

    def toggle_pick(self) -> None:
        """Pick the segment at the cursor out of its group, or put it back."""
        self.picked_out ^= set(self.members[self.cursor :][:1].tolist())
        self.changed.emit()

    def decide(self, label: Label | None) -> None:
        """Give the group a label, except for the segments that are picked out.

        Without a label, this accepts the proposed one, or else the labels in force.
        """
        session = self._session
        if len(self.members) == 0:
            self.leave()
        elif not self.seen:
            session.remarked.emit("This group has only just come up, so nothing was changed.")
        else:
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
        self._session.keep_view()
        self._session.set_mode(Mode.GROUPS)
        self._drawn_at = np.inf
        self._refresh()

    def _decidable(self, group: Group, segments: Segments) -> Bools:
        """Return a mask of the segments that may be decided as part of a group.

        A segment that needs a look of its own can be corrected with a group, but not accepted.
        """
        items = [
            item
            for item in self._session.items
            if item.kind.traits.needs_own_look and not item.done
        ]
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
            self.members, self.cursor, self._drawn_at = members, 0, np.inf
        self.step(0)

    def _on_selected(self) -> None:
        """Go back to the strip after a click on the worklist or the overview."""
        self._session.aids.give_up_finding()  # a page that came late would catch the next key
        if self.active and self._session.view.selection != self._at_cursor():
            self._session.set_mode(Mode.STRIP)
