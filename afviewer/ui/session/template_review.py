"""Tracks a reviewer's progress through the beat templates, or through the beats of one."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import BeatClass
from afviewer.language import _, counted
from afviewer.review.beat_changes import (
    merging,
    reclassification,
    reclassification_as_group,
    splitting_off,
)
from afviewer.review.log.edits import Origin
from afviewer.review.templates import Template, templates_of
from afviewer.ui.session.pager import Heading, Pager
from afviewer.ui.session.session import Mode, Session
from afviewer.wording import BEAT_TITLES, UNCLASSIFIED, beats_text

_TEMPLATES_GRID, _BEATS_GRID = (5, 3), (3, 4)  # columns and rows


class TemplateReview(Pager):
    """This holds the templates on screen, the cursor, and the beats that are picked."""

    mode, glance_s = Mode.TEMPLATES, 0.0  # a key decides only on the tile at the cursor

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.templates: list[Template] = []
        self.columns, self.rows = _TEMPLATES_GRID
        self._opened = 0  # the number of the template whose beats are shown
        self.beats_s: Floats | None = None  # of the open template, the least typical first
        self.picked: set[int] = set()  # places, of beats or of templates
        session.changed.connect(self._refresh)

    @property
    def number(self) -> int:
        """Return the number of the template at the cursor, or of the one that is open."""
        return self.cursor if self.beats_s is None else self._opened

    @property
    def template(self) -> Template:
        """Return the template at the cursor, or the one that is open."""
        return self.templates[self.number]

    @property
    def count(self) -> int:
        """Return the number of tiles, which are templates or the beats of the open one."""
        return len(self.templates if self.beats_s is None else self.beats_s)

    def heading(self) -> Heading:
        if self.beats_s is None:
            title = counted(
                "{count} template, the doubtful first",
                "{count} templates, the doubtful first",
                self.count,
            )
            keys = {
                "Enter": _("confirm"),
                "Shift+Enter": _("confirm the {count} sure normal").format(
                    count=len(self.sure_normal)
                ),
            }
            keys |= {
                _("Shift+letter"): _("reclassify"),
                _("X, then M"): _("merge"),
                "Z": _("its beats"),
            }
            return Heading(
                title,
                [_("{value} checked").format(value=sum(each.checked for each in self.templates))],
                keys,
            )
        beats = f"{BEAT_TITLES[self.template.beat_class]}: {beats_text(self.count)}"
        keys = {
            "X": _("pick"),
            "Ctrl+A": _("pick up to here"),
            _("Shift+letter"): _("reclassify"),
            "S": _("split off"),
        }
        return Heading(
            _("{beats}, the least typical first").format(beats=beats),
            [_("{count} picked").format(count=len(self.picked))],
            keys,
        )

    def toggle(self) -> None:
        """Switch between the templates and the strip, or say why there are no templates."""
        session = self._session
        if self.active:
            session.set_mode(Mode.STRIP)
        elif not session.state.analysis.complete:
            session.remarked.emit(_("The analysis has to finish first."))
        elif not session.state.rules.classifies_beats:
            session.remarked.emit(_(UNCLASSIFIED))
        elif len(session.state.beats.marks.times_s) == 0:
            session.remarked.emit(_("No beats were found."))
        else:
            self._enter()
            self._refresh()

    def toggle_beats(self) -> None:
        """Open the template at the cursor into its beats, or close it again."""
        self._opened, self.picked = self.number, set()
        self._show_beats(self.template.least_typical_first_s() if self.beats_s is None else None, 0)
        self.step(0)

    def go_back(self) -> None:
        """Close the open template, or else go back to the strip."""
        if self.beats_s is None:
            self.toggle()
        else:
            self.toggle_beats()

    def toggle_pick(self) -> None:
        """Pick the beat or the template at the cursor, or unpick it."""
        self.picked ^= {self.cursor}
        self.changed.emit()

    def pick_up_to_cursor(self) -> None:
        """Pick all beats from the least typical up to the cursor."""
        if self._is_open():
            self.picked |= set(range(self.cursor + 1))
            self.changed.emit()

    def reclassify(self, beat_class: BeatClass | None) -> None:
        """Give a class to the picked templates or beats, or else to the one at the cursor.

        Without a class, this confirms the one that they have.
        """
        if not self.check_seen():
            return
        before, moves_on = self.cursor, not self.picked
        if beat_class is None and self.beats_s is None:
            self.picked = set()  # which may be of other classes
        beat_class, marks = beat_class or self.template.beat_class, self._session.state.beats.marks
        change = reclassification(self._chosen_s(), beat_class)
        if self.beats_s is None:
            change = reclassification_as_group(marks, self._chosen_s(), beat_class)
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
            self._session.remarked.emit(
                _("Pick templates with X, and press M on the one they join.")
            )
            return
        times_s = np.concatenate([template.times_s for template in merged])
        changes = merging(self._session.state.beats.marks, times_s, self.template.beat_class)
        if self._session.edit(changes) and self.active:
            newest = max(self.templates, key=lambda template: template.number)
            self.step(self.templates.index(newest) - self.number)

    def confirm_sure_normal(self) -> None:
        """Confirm, in bulk, the normal templates about which the detector has no doubt."""
        changes = [
            replace(reclassification(template.times_s, BeatClass.NORMAL), origin=Origin.BULK)
            for template in self.sure_normal
        ]
        self._session.edit(changes, _("No sure normal template is left to confirm."))

    @property
    def sure_normal(self) -> list[Template]:
        """Return the normal templates that are not in doubt, and that no one has confirmed."""
        normal = (each for each in self.templates if each.beat_class is BeatClass.NORMAL)
        return [template for template in normal if not (template.checked or template.is_doubtful)]

    def _is_open(self) -> bool:
        if self.beats_s is None:
            self._session.remarked.emit(_("Open the template into its beats first, with Z."))
        return self.beats_s is not None

    def _chosen_s(self) -> Floats:
        if self.beats_s is None:
            return np.concatenate([self.templates[n].times_s for n in self.picked or [self.number]])
        return np.asarray(self.beats_s[sorted(self.picked) or [self.cursor]])

    def _at_stake(self) -> set[Hashable]:
        return {(self.template.key, None if self.beats_s is None else self.beats_s[self.cursor])}

    def _show_cursor(self) -> None:
        beats_s = self.beats_s
        time_s = self.template.most_typical_s() if beats_s is None else float(beats_s[self.cursor])
        self._session.view.go_to(time_s)

    def _show_beats(self, beats_s: Floats | None, cursor: int) -> None:
        """Show some beats of the open template, or else the templates again."""
        self.beats_s, self.cursor = beats_s, self._opened if beats_s is None else cursor
        self.columns, self.rows = _TEMPLATES_GRID if beats_s is None else _BEATS_GRID

    def _refresh(self) -> None:
        """Update the templates but keep their order, so that no tile moves under the cursor."""
        if not self.active:
            return
        places = {template.key: place for place, template in enumerate(self.templates)}
        current = self.template.key if self.templates else None
        templates = templates_of(self._session.state)
        self.templates = sorted(
            templates, key=lambda template: places.get(template.key, len(places))
        )
        keys = [template.key for template in self.templates]
        if not keys:
            self._session.set_mode(Mode.STRIP)
            return
        self._opened = keys.index(current) if current in keys else min(self.number, len(keys) - 1)
        is_still_open = self.beats_s is not None and current in keys
        remaining_s = self.template.least_typical_first_s() if is_still_open else None
        if (
            self.beats_s is None
            or remaining_s is None
            or not np.array_equal(remaining_s, self.beats_s)
        ):
            self._show_beats(remaining_s, self.cursor - sum(p < self.cursor for p in self.picked))
            self.picked = set()
        self.step()
