"""Works out the beats in force: the detector's, as people added, removed and classed them."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from itertools import compress
from typing import Self

import numpy as np

from afviewer.analysis import Analysis, Classification, Signal
from afviewer.analysis.ectopy import without_pacs_in_af
from afviewer.analysis.intervals import trusted_intervals
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.limits import Limits
from afviewer.review.findings.runs import Runs
from afviewer.review.log.edits import MERGED, Action, BeatSet, Change
from afviewer.review.rule_sets import rule_set_for, uniform_classification
from afviewer.timeline import Timeline

SAME_BEAT_S = 0.1
_HIDES_A_BEAT = 1.6  # times a neighbouring interval
BEAT_ACTIONS = (Action.ADD_BEAT, Action.REMOVE_BEAT, Action.RECLASSIFY, Action.SPLIT_OFF)
Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True, slots=True, eq=False)
class BeatMarks:
    """The marks are all QRS detections, artefact included, with one array entry for each."""

    times_s: Floats
    classes: Ints
    templates: Ints
    doubt: Floats
    oddness: Floats
    checked: Bools  # whether a person gave it its class

    @classmethod
    def unchecked(cls, times_s: Floats, classification: Classification) -> Self:
        """Make marks that no person has classed yet."""
        classes, templates = classification.classes, classification.templates
        checked = np.zeros(len(times_s), bool)
        return cls(
            times_s, classes, templates, classification.doubt, classification.oddness, checked
        )

    def copy(self) -> Self:
        """Return a copy with arrays that edits may write to."""
        classes, templates = self.classes.copy(), self.templates.copy()
        return replace(self, classes=classes, templates=templates, checked=self.checked.copy())

    def spliced(self, first: int, stop: int, new: Self) -> Self:
        """Return a copy in which `new` replaces the marks from `first` up to `stop`."""
        pairs = ((getattr(self, each.name), getattr(new, each.name)) for each in fields(self))
        return type(self)(
            *(np.concatenate([old[:first], inserted, old[stop:]]) for old, inserted in pairs)
        )

    def between(self, start_s: float, end_s: float) -> slice:
        """Return the slice of the marks from one time up to another."""
        return _between(self.times_s, start_s, end_s)


@dataclass(frozen=True, eq=False)
class Beats:
    """This holds the beats without artefact, and the intervals and findings that they give."""

    marks: BeatMarks
    times_s: Floats
    classes: Ints  # unknown in the time that a person has excluded
    rr_s: Floats  # the interval that ends at each beat, or NaN where no rate may be taken from it
    runs: Runs
    findings: list[Finding]
    _times_by_class: dict[BeatClass, Floats] = field(default_factory=dict, init=False, repr=False)

    def between(self, start_s: float, end_s: float) -> slice:
        """Return the slice of the beats from one time up to another."""
        return _between(self.times_s, start_s, end_s)

    def nearest(self, time_s: float, within_s: float) -> float | None:
        """Return the time of the beat nearest to a time, or None if none is within reach."""
        near = self.times_s[self.between(time_s - within_s, time_s + within_s)]
        return float(near[np.argmin(np.abs(near - time_s))]) if len(near) else None

    def times_of(self, beat_class: BeatClass) -> Floats:
        """Return the times of the beats of one class."""
        if beat_class not in self._times_by_class:
            self._times_by_class[beat_class] = self.times_s[self.classes == beat_class.code]
        return self._times_by_class[beat_class]


def reclassification(times_s: Floats, beat_class: BeatClass) -> Change:
    """Return the change that gives a class to the beats at some times."""
    return _change_of(Action.RECLASSIFY, times_s, beat_class)


def splitting_off(times_s: Floats) -> Change:
    """Return the change that makes a new template of the beats at some times."""
    return _change_of(Action.SPLIT_OFF, times_s)


def merging(times_s: Floats, beat_class: BeatClass) -> list[Change]:
    """Return the changes that make one template, of one class, of the beats at some times."""
    return [_change_of(Action.SPLIT_OFF, times_s, MERGED), reclassification(times_s, beat_class)]


def _change_of(action: Action, times_s: Floats, text: str = "") -> Change:
    first_s, last_s = float(times_s.min()), float(times_s.max())
    return Change(action, first_s, last_s, text=text, beats=BeatSet.of(times_s))


def beats_in_force(
    analysis: Analysis,
    changes: tuple[Change, ...],
    excluded: Spans,
    in_af: Spans,
    rejected: Spans,
    limits: Limits,
) -> Beats:
    """Apply people's changes to the detector's beats, and find runs, pauses and rates.

    `excluded` is the time that people relabelled as noise, `in_af` the AF and flutter in force, and
    `rejected` the time from which they said that no rate is to be taken.
    """
    # AF matters only where it has PACs, so most relabels leave the beats as they are.
    ranges = np.searchsorted(_pacs_s(analysis, changes), np.reshape(in_af, (-1, 2)))
    with_pacs = tuple(compress(in_af, ranges[:, 0] < ranges[:, 1]))
    return _beats(analysis, changes, excluded, with_pacs, rejected, limits)


@lru_cache(maxsize=1)
def _pacs_s(analysis: Analysis, changes: tuple[Change, ...]) -> Floats:
    marks = _edited_marks(analysis, changes)
    return np.asarray(marks.times_s[marks.classes == BeatClass.SUPRAVENTRICULAR.code])


@lru_cache(maxsize=1)  # two weeks hold over a million beats
def _beats(
    analysis: Analysis,
    changes: tuple[Change, ...],
    excluded: Spans,
    in_af: Spans,
    rejected: Spans,
    limits: Limits,
) -> Beats:
    rules = rule_set_for(analysis)
    marks = _edited_marks(analysis, changes)
    blank = Timeline.constant(Label.SINUS.code, analysis.source.duration_s)
    labels = blank.painted((*span, AF_CODES[0]) for span in in_af)
    marks = replace(marks, classes=without_pacs_in_af(marks.times_s, marks.classes, labels))
    is_beat = marks.classes != BeatClass.ARTEFACT.code
    times_s, classes = marks.times_s[is_beat], marks.classes[is_beat]
    signal = analysis.signal.painted((*span, Signal.MISSING) for span in excluded)
    # A run in excluded time is still listed, as dismissed.
    findings = rules.listed_runs(Runs.of(times_s, classes, analysis.signal)) if excluded else None
    for span in excluded:
        classes[_between(times_s, *span)] = BeatClass.UNKNOWN.code
    runs = Runs.of(times_s, classes, signal)
    findings = rules.listed_runs(runs) if findings is None else findings
    findings += rules.pauses(times_s, signal, limits)
    if rules.artefact_may_hide_beats:
        hiding_s = _intervals_that_may_hide_beats(times_s, marks.times_s[~is_beat])
        signal = signal.painted((start_s, end_s, Signal.NOISY) for start_s, end_s in hiding_s)
    findings += rules.low_rates(times_s, signal, limits)
    no_rate_s = [
        *analysis.labels.where([Label.NOISE.code]),
        *rejected,
        *rules.ventricular_spans(signal, runs),
    ]
    rr_s = trusted_intervals(
        times_s, signal.painted((start_s, end_s, Signal.NOISY) for start_s, end_s in no_rate_s)
    )
    findings += rules.high_rates(times_s, rr_s, limits)
    return Beats(marks, times_s, classes, rr_s, runs, findings)


def _intervals_that_may_hide_beats(beats_s: Floats, artefacts_s: Floats) -> Floats:
    """Return the RR intervals that hold an artefact and are far longer than a neighbour."""
    ends = np.unique(np.searchsorted(beats_s, artefacts_s))
    ends = ends[(ends > 0) & (ends < len(beats_s))]
    around_s = np.pad(beats_s, 1, constant_values=np.nan)[ends[:, None] + np.arange(-1, 3)]
    before_s, own_s, after_s = np.diff(around_s).T
    return np.asarray(around_s[own_s > _HIDES_A_BEAT * np.fmin(before_s, after_s), 1:3])


class _EditedMarks:
    """Applies changes to the detector's marks, going on from its last result if it can."""

    def __init__(self) -> None:
        self._last: tuple[Analysis, tuple[Change, ...], BeatMarks] | None = None

    def __call__(self, analysis: Analysis, changes: tuple[Change, ...]) -> BeatMarks:
        """Return marks that no one may write to."""
        rules, last = rule_set_for(analysis), self._last
        if last and last[0] is analysis and changes[: len(last[1])] == last[1]:
            marks, to_apply = last[2], changes[len(last[1]) :]
        else:
            marks, to_apply = BeatMarks.unchecked(analysis.beats_s, rules.classification()), changes
        if to_apply:
            marks = _after(marks.copy(), to_apply, rules.added_beat_class)
        self._last = analysis, changes, marks
        return marks


_edited_marks = _EditedMarks()


def _after(marks: BeatMarks, changes: tuple[Change, ...], added_class: BeatClass) -> BeatMarks:
    for change in changes:
        if change.action is Action.RECLASSIFY:
            beats = change.beats.among(marks.times_s)
            marks.classes[beats], marks.checked[beats] = BeatClass(change.text).code, True
        elif change.action is Action.SPLIT_OFF:
            marks.templates[change.beats.among(marks.times_s)] = marks.templates.max(initial=0) + 1
        else:
            near = marks.between(change.start_s - SAME_BEAT_S, change.start_s + SAME_BEAT_S)
            added_s = [change.start_s] if change.action is Action.ADD_BEAT else []
            classification = uniform_classification(len(added_s), added_class)
            added = BeatMarks.unchecked(np.array(added_s), classification)
            marks = marks.spliced(near.start, near.stop, added)
    return marks


def _between(times_s: Floats, start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(times_s, [start_s, end_s]).tolist())
