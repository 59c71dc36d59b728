"""Tracks a reviewer's progress through the beat templates, or through the beats of one."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from afviewer.arrays import Floats
from afviewer.labels import BeatClass
from afviewer.review.beats import merging, reclassification, splitting_off
from afviewer.review.log.edits import Origin
from afviewer.review.templates import Template, templates_of
from afviewer.ui.session.session import Mode, Session
from afviewer.wording import UNCLASSIFIED


class TemplateReview(QObject):
    """This holds the templates on screen, the cursor, and the beats that are picked."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.templates: list[Template] = []
        self.number = 0  # of the template at the cursor, or of the one that is open
        self.beats_s: Floats | None = None  # of the open template, the least typical first
        self.place = 0  # of the cursor among those
        self.picked: set[int] = set()  # places, of beats or of templates
        self._drawn: tuple[object, ...] = ()
        self._session, self._moving = session, False
        session.changed.connect(self._refresh)
        session.view.selected.connect(self._on_selected)

    @property
    def active(self) -> bool:
        """Say whether the templates fill the middle of the window."""
        return self._session.mode is Mode.TEMPLATES

    @property
    def template(self) -> Template:
        """Return the template at the cursor, or the one that is open."""
        return self.templates[self.number]

    @property
    def cursor(self) -> int:
        """Return the index of the tile at the cursor, which is a template or a beat."""
        return self.number if self.beats_s is None else self.place

    @property
    def count(self) -> int:
        """Return the number of tiles, which are templates or the beats of the open one."""
        return len(self.templates if self.beats_s is None else self.beats_s)

    def note_drawn(self) -> None:
        """Record that the tile at the cursor is on screen, so a key may now decide on it."""
        self._drawn = self._at_cursor()

    def toggle(self) -> None:
        """Switch between the templates and the strip, or say why there are no templates."""
        session = self._session
        if self.active:
            session.set_mode(Mode.STRIP)
        elif not session.state.analysis.complete:
            session.remarked.emit("The analysis has to finish first.")
        elif not session.state.rules.classifies_beats:
            session.remarked.emit(UNCLASSIFIED)
        elif len(session.state.beats.marks.times_s) == 0:
            session.remarked.emit("No beats were found.")
        else:
            session.keep_view()
            session.set_mode(Mode.TEMPLATES)
            self._refresh()

    def toggle_beats(self) -> None:
        """Open the template at the cursor into its beats, or close it again."""
        self.beats_s = self.template.least_typical_first_s() if self.beats_s is None else None
        self.place, self.picked = 0, set()
        self.step(0)

    def go_back(self) -> None:
        """Close the open template, or else go back to the strip."""
        if self.beats_s is None:
            self.toggle()
        else:
            self.toggle_beats()

    def step(self, steps: int) -> None:
        """Move the cursor by a number of tiles, and the strip to that beat."""
        cursor = max(min(self.cursor + steps, self.count - 1), 0)
        if self.beats_s is None:
            self.number = cursor
            time_s = self.template.most_typical_s()
        else:
            self.place, time_s = cursor, float(self.beats_s[cursor])
        self._moving = True
        self._session.view.go_to(time_s)
        self._moving = False
        self.changed.emit()

    def toggle_pick(self) -> None:
        """Pick the beat or the template at the cursor, or unpick it."""
        self.picked ^= {self.cursor}
        self.changed.emit()

    def pick_up_to_cursor(self) -> None:
        """Pick all beats from the least typical up to the cursor."""
        if self._is_open():
            self.picked |= set(range(self.place + 1))
            self.changed.emit()

    def reclassify(self, beat_class: BeatClass | None) -> None:
        """Give a class to the picked templates or beats, or else to the one at the cursor.

        Without a class, this confirms the one that they have.
        """
        if self._drawn != self._at_cursor():
            self._session.remarked.emit("This is still being drawn, so nothing was changed.")
            return
        before, moves_on = self.cursor, not self.picked
        if beat_class is None and self.beats_s is None:
            self.picked = set()  # which may be of other classes
        change = reclassification(self._chosen_s(), beat_class or self.template.beat_class)
        count = self.count
        if (
            self._session.edit([change])
            and self.active
            and moves_on
            and (self.count, self.cursor) == (count, before)
        ):
            self.step(1)

    def split_off(self) -> None:
        """Make a new template of the picked beats, or of the beat at the cursor."""
        if self._is_open():
            self._session.edit([splitting_off(self._chosen_s())])

    def merge(self) -> None:
        """Make one template of those that are picked and the one at the cursor, in its class."""
        merged = [self.templates[n] for n in self.picked | {self.number} if self.beats_s is None]
        if len(merged) < 2:
            self._session.remarked.emit("Pick templates with X, and press M on the one they join.")
            return
        times_s = np.concatenate([template.times_s for template in merged])
        if self._session.edit(merging(times_s, self.template.beat_class)) and self.active:
            newest = max(self.templates, key=lambda template: template.number)
            self.step(self.templates.index(newest) - self.number)

    def confirm_sure_normal(self) -> None:
        """Confirm, in bulk, the normal templates about which the detector has no doubt."""
        changes = [
            replace(reclassification(template.times_s, BeatClass.NORMAL), origin=Origin.BULK)
            for template in self.sure_normal
        ]
        self._session.edit(changes, "No sure normal template is left to confirm.")

    @property
    def sure_normal(self) -> list[Template]:
        """Return the normal templates that are not in doubt, and that no one has confirmed."""
        normal = (each for each in self.templates if each.beat_class is BeatClass.NORMAL)
        return [template for template in normal if not (template.checked or template.is_doubtful)]

    def _is_open(self) -> bool:
        if self.beats_s is None:
            self._session.remarked.emit("Open the template into its beats first, with Z.")
        return self.beats_s is not None

    def _chosen_s(self) -> Floats:
        if self.beats_s is None:
            return np.concatenate([self.templates[n].times_s for n in self.picked or [self.number]])
        return np.asarray(self.beats_s[sorted(self.picked) or [self.place]])

    def _at_cursor(self) -> tuple[object, ...]:
        return self.template.key, None if self.beats_s is None else self.beats_s[self.place]

    def _refresh(self) -> None:
        """Update the templates but keep their order, so that no tile moves under the cursor."""
        if not self.active:
            return
        places = {template.key: place for place, template in enumerate(self.templates)}
        current = self.template.key if self.templates else None
        templates = templates_of(self._session.state.beats.marks)
        self.templates = sorted(
            templates, key=lambda template: places.get(template.key, len(places))
        )
        keys = [template.key for template in self.templates]
        if not keys:
            self._session.set_mode(Mode.STRIP)
            return
        self.number = keys.index(current) if current in keys else min(self.number, len(keys) - 1)
        if self.beats_s is not None:
            remaining_s = self.template.least_typical_first_s() if current in keys else None
            if remaining_s is None or not np.array_equal(remaining_s, self.beats_s):
                self.place -= sum(place < self.place for place in self.picked)
                self.beats_s, self.picked = remaining_s, set()
        else:
            self.picked = set()
        self.step(0)

    def _on_selected(self) -> None:
        """Go back to the strip after a click on the worklist or the overview."""
        if self.active and not self._moving:
            self._session.set_mode(Mode.STRIP)
