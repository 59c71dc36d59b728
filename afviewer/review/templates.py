"""Gathers the beats in force into templates, for a reviewer to go through."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis.delineation import Quantity
from afviewer.arrays import Floats, Ints
from afviewer.labels import BEAT_CLASSES, BeatClass
from afviewer.review.beats import BeatMarks
from afviewer.review.rules import NO_TEMPLATE
from afviewer.review.state import State

_DOUBTFUL = 0.1
_SAMPLE = 50


@dataclass(frozen=True, slots=True, eq=False)
class Template:
    """A template is a set of beats with one QRS shape and one class."""

    number: int  # NO_TEMPLATE for the beats of a class that were added or taken out of others
    beat_class: BeatClass
    marks: BeatMarks
    members: Ints  # indices into the marks, in the order of time
    doubt: float  # the sum of the squares of its beats' doubts
    checked: bool

    @property
    def key(self) -> tuple[int, BeatClass | None]:
        """Return an identifier that stays the same when the template is reclassified."""
        return self.number, self.beat_class if self.number == NO_TEMPLATE else None

    @property
    def is_doubtful(self) -> bool:
        """Say whether the detector is unsure of the class of this template's beats."""
        return self.doubt > _DOUBTFUL**2 * len(self.members)

    @property
    def times_s(self) -> Floats:
        """Return the times of the template's beats, in order."""
        return self.marks.times_s[self.members]

    def least_typical_first_s(self) -> Floats:
        """Return the times of the beats, the least like the template first."""
        order = np.argsort(-self.marks.oddness[self.members].astype(np.float32), kind="stable")
        return np.asarray(self.times_s[order])

    def most_typical_s(self) -> float:
        """Return the time of the beat that is most like the template."""
        return float(self.times_s[self.marks.oddness[self.members].astype(np.float32).argmin()])

    def sample_s(self, count: int) -> Floats:
        """Return the times of up to `count` beats, spread evenly over the template's beats."""
        places = np.linspace(0, len(self.members) - 1, min(count, len(self.members)))
        return np.asarray(self.marks.times_s[self.members[places.round().astype(int)]])


def templates_of(state: State) -> list[Template]:
    """Return the templates of the beats in force, the most doubtful first.

    A template has the class of most of its beats. Beats of another class are taken out of it.
    """
    return state.memo.call(_templates, state.beats.marks)


def qrs_set_by_reader_ms(state: State, template: Template) -> int | None:
    """Return a template's QRS width by the marks that readers have moved, if those cover it."""
    measured, in_force = state.analysis.delineation, state.whole_delineation
    is_paced = template.beat_class is BeatClass.PACED
    if not (measured and in_force and (is_paced or template.beat_class is BeatClass.NORMAL)):
        return None
    epochs = np.searchsorted(measured.edges_s[1:-1], template.sample_s(_SAMPLE), "right")
    before_ms, after_ms = (each.interval_ms(Quantity.QRS)[epochs] for each in (measured, in_force))
    is_moved = (
        np.isfinite(after_ms) & (after_ms != before_ms) & (measured.paced[epochs] == is_paced)
    )
    return round(float(np.median(after_ms[is_moved]))) if is_moved.mean() > 0.5 else None


def _templates(marks: BeatMarks) -> list[Template]:
    is_checked = marks.checked
    class_count = len(BEAT_CLASSES)
    numbers = marks.templates.astype(np.int32) - NO_TEMPLATE
    tally = np.bincount(
        numbers * class_count + marks.classes, minlength=(numbers.max(initial=0) + 1) * class_count
    )
    numbers[tally.reshape(-1, class_count).argmax(axis=1)[numbers] != marks.classes] = 0
    keys = numbers * class_count + marks.classes
    templates = []
    for key in np.flatnonzero(np.bincount(keys)).tolist():
        members = np.flatnonzero(keys == key)
        doubts = marks.doubt[members].astype(np.float32)
        # Squared, or the slight doubts of a day's normal beats would add up to the most.
        doubt, checked = float(doubts @ doubts), bool(is_checked[members].all())
        number, beat_class = key // class_count + NO_TEMPLATE, BEAT_CLASSES[key % class_count]
        templates.append(Template(number, beat_class, marks, members, doubt, checked))
    return sorted(templates, key=lambda template: (template.number == NO_TEMPLATE, -template.doubt))
