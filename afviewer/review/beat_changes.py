"""Makes the changes with which people add, class and group beats."""

from dataclasses import replace

from afviewer.arrays import Floats, nearest
from afviewer.labels import BeatClass
from afviewer.review.beats import BeatMarks
from afviewer.review.log.edits import MERGED, Action, BeatSet, Change, Origin
from afviewer.review.log.precedence import Precedence


def reclassification(times_s: Floats, beat_class: BeatClass) -> Change:
    """Return the change that gives a class to the beats at some times."""
    return _change_of(Action.RECLASSIFY, times_s, beat_class)


def reclassification_as_group(marks: BeatMarks, times_s: Floats, beat_class: BeatClass) -> Change:
    """Return the change that gives a class to many beats, which were not seen one by one.

    It leaves the beats that someone has looked at, unless those are all that was chosen.
    """
    change = reclassification(times_s, beat_class)
    is_seen = marks.precedence[change.beats.among(marks.times_s)] == Precedence.LOOKED_AT
    return change if is_seen.all() else replace(change, origin=Origin.GROUP)


def reclassification_of_range(marks: BeatMarks, times_s: Floats, beat_class: BeatClass) -> Change:
    """Return the change that gives a class, in bulk, to beats that were chosen by their timing.

    PVCs come early too. So they do not become PACs, unless they are most of what was chosen.
    """
    classes = marks.classes[nearest(marks.times_s, times_s)]
    is_pvc = classes == BeatClass.VENTRICULAR.code
    if beat_class is BeatClass.SUPRAVENTRICULAR and is_pvc.mean() <= 0.5:
        times_s = times_s[~is_pvc]
    return reclassification_as_group(marks, times_s, beat_class)


def addition(times_s: Floats) -> Change:
    """Return the change that adds a beat at each of some times, unless one is marked there."""
    return _change_of(Action.ADD_BEAT, times_s)


def escaping(times_s: Floats) -> Change:
    """Return the change that makes escape beats of the beats at some times."""
    return _change_of(Action.ESCAPE, times_s)


def splitting_off(times_s: Floats) -> Change:
    """Return the change that makes a new template of the beats at some times."""
    return _change_of(Action.SPLIT_OFF, times_s)


def merging(marks: BeatMarks, times_s: Floats, beat_class: BeatClass) -> list[Change]:
    """Return the changes that make one template, of one class, of the beats at some times."""
    merged = _change_of(Action.SPLIT_OFF, times_s, MERGED)
    return [merged, reclassification_as_group(marks, times_s, beat_class)]


def _change_of(action: Action, times_s: Floats, text: str = "") -> Change:
    first_s, last_s = float(times_s.min()), float(times_s.max())
    return Change(action, first_s, last_s, text=text, beats=BeatSet.of(times_s))
