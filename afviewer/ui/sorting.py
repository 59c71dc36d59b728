"""A reviewer's way through some groups: which is up, where the cursor is, what is picked out."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from afviewer.arrays import Ints
from afviewer.assist.groups import ROW, Group, Segments, in_showing_order, labelling
from afviewer.assist.likeness import alike, groups
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import Label
from afviewer.ui.session import Session

PAGE = 3 * ROW


class Sorting(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.active = False
        self.groups: list[Group] = []
        self.number = 0  # of the group that is up
        self.members: Ints = np.zeros(0, int)  # its unreviewed segments, as they are shown
        self.row_names: tuple[str, ...] = ()
        self.cursor = 0
        self.seen = False  # its strips have been drawn
        self.picked_out: set[int] = set()
        self._passed: set[int] = set()  # segments that were skipped, or left out of a decision
        self._of_all = False  # these are the groups of the whole recording
        self._session = session
        session.changed.connect(self._refresh)
        session.view.selected.connect(self._on_selected)

    @property
    def group(self) -> Group:
        return self.groups[self.number]

    def sort_all(self) -> None:
        """Or go back to the groups, after a look at the strip."""
        if self.active and self._of_all:
            self.leave()
        elif self._of_all and len(self.members):
            self._enter()
        else:
            take = partial(self._take, "No unreviewed segments are left to group.", of_all=True)
            self._session.aids.find(partial(groups, self._session.state), take)

    def find_alike(self) -> None:
        state, span = self._session.state, self._session.view.selection
        take = partial(self._take, "No unreviewed segment is like the selection.")
        self._session.aids.find(lambda points, _: alike(state, points, span), take)

    def show_suggested(self) -> None:
        self._take(
            "Nothing is suggested. Suggestions follow from your relabelling.",
            self._session.aids.suggested,
        )

    def leave(self) -> None:
        if self.active:
            self.active = False
            self._session.view.show(self._session.view.selection)
            self.changed.emit()

    def step(self, steps: int) -> None:
        self.cursor = min(max(self.cursor + steps, 0), len(self.members) - 1)
        view = self._session.view
        view.show(view.segment_at(float(self.members[self.cursor]) * SEGMENT_S))
        self.changed.emit()

    def toggle_pick(self) -> None:
        self.picked_out ^= {int(self.members[self.cursor])}
        self.changed.emit()

    def decide(self, label: Label | None) -> None:
        """Without a label, accept: the one that is proposed, or else those in force."""
        if not self.seen:  # as after a key that was pressed twice
            return
        session, shown = self._session, Group("", self.members)
        changes = labelling(session.state, shown, label or self.group.proposed, self.picked_out)
        self._pass(self.picked_out.intersection(self.members.tolist()))
        session.edit(changes, "All were picked out, so nothing was changed.")
        if not changes:
            self._refresh()

    def skip(self) -> None:
        self._pass(set(self.members.tolist()))
        self._session.aids.learn()
        self._refresh()

    def _pass(self, segments: set[int]) -> None:
        self._passed |= segments
        if self.group.proposed:
            self._session.aids.declined |= segments

    def _take(self, otherwise: str, found: list[Group], of_all: bool = False) -> None:
        if not found:
            self._session.said.emit(otherwise)
            return
        self.groups, self._of_all = found, of_all
        self.members, self.picked_out, self._passed = np.zeros(0, int), set(), set()
        self._enter()

    def _enter(self) -> None:
        self._session.touch()
        self.active = True
        self._refresh()

    def _refresh(self) -> None:
        """The first group with anything left comes up, so that an undo brings its group back."""
        if not self.active:
            return
        segments = Segments.of(self._session.state)
        left = segments.free & ~np.isin(np.arange(len(segments.free)), list(self._passed))
        for number, group in enumerate(self.groups):
            if left[group.segments].any():
                rest = group._replace(segments=group.segments[left[group.segments]])
                members, self.row_names = in_showing_order(rest, segments)
                if number != self.number or len(self.members) == 0:
                    self.cursor, self.seen = 0, False
                self.number, self.members = number, members
                self.step(0)
                return
        self.members = np.zeros(0, int)
        self.leave()

    def _on_selected(self) -> None:
        """A click on the worklist or the overview leads back to the strip."""
        view = self._session.view
        self._session.aids.give_up_finding()  # a page that came late would catch the next key
        if self.active and view.selection != view.segment_at(
            float(self.members[self.cursor]) * SEGMENT_S
        ):
            self.active = False
            self.changed.emit()
