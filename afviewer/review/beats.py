"""Works out the beats in force: the detector's, as people added, removed and classed them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from afviewer.analysis import Analysis, Classification, Signal, SpanName
from afviewer.analysis.ectopy import with_ectopy, without_pacs_in_af
from afviewer.analysis.intervals import trusted_intervals
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import AF_CODES, BEAT_CLASSES, BeatClass, Label
from afviewer.review.escapes import REACH, escape_beats
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.precedence import Precedence, by_precedence, precedence_of
from afviewer.review.memo import Memo, Series
from afviewer.review.pacs import by_timing
from afviewer.review.rules import Rules, uniform_classification
from afviewer.review.runs import Runs
from afviewer.timeline import Timeline

SAME_BEAT_S = 0.1
BEAT_ACTIONS = (
    *(Action.ADD_BEAT, Action.REMOVE_BEAT),
    *(Action.RECLASSIFY, Action.SPLIT_OFF, Action.ESCAPE),
)
_HIDES_A_BEAT = 1.6  # times a neighbouring interval
# Each is a span, and whether the heart stood still in it. If not, no rate is to be taken from it.
RateDecisions = tuple[tuple[float, float, bool], ...]


class ClassifiedBeats(NamedTuple):
    """This holds the time of each beat in seconds, and the name of its class."""

    times_s: Floats
    classes: NDArray[np.str_]

    @classmethod
    def of(cls, times_s: Floats, codes: Ints) -> Self:
        """Name the classes of some beats."""
        return cls(times_s.copy(), np.array(BEAT_CLASSES)[codes])


@dataclass(frozen=True, slots=True, eq=False)
class BeatMarks:
    """The marks are all QRS detections, artefact included, with one array entry for each."""

    times_s: Floats
    classes: Ints
    templates: Ints
    doubt: Floats
    oddness: Floats
    is_escape: Bools
    precedence: Ints  # of the decision that gave it its class

    @classmethod
    def unchecked(cls, times_s: Floats, classification: Classification) -> Self:
        """Make marks that no person has classed yet."""
        given = classification.classes, classification.templates
        certainty = classification.doubt, classification.oddness
        precedence = np.full(len(times_s), Precedence.DETECTOR, np.int8)
        return cls(times_s, *given, *certainty, np.zeros(len(times_s), bool), precedence)

    @property
    def checked(self) -> Bools:
        """This says of each mark whether a person gave it its class."""
        return np.asarray(self.precedence > Precedence.DETECTOR)

    def copy(self) -> Self:
        """Return a copy with arrays that edits may write to."""
        edited = ("classes", "templates", "is_escape", "precedence")
        return replace(self, **{name: getattr(self, name).copy() for name in edited})

    def spliced(self, first: int, stop: int, new: Self) -> Self:
        """Return a copy in which `new` replaces the marks from `first` up to `stop`."""
        pairs = ((getattr(self, each.name), getattr(new, each.name)) for each in fields(self))
        return type(self)(
            *(np.concatenate([old[:first], inserted, old[stop:]]) for old, inserted in pairs)
        )

    def with_more(self, times_s: Floats, beat_class: BeatClass) -> Self:
        """Return a copy with further marks of one class."""
        new = self.unchecked(times_s, uniform_classification(len(times_s), beat_class))
        places = np.searchsorted(self.times_s, times_s)
        pairs = ((getattr(self, each.name), getattr(new, each.name)) for each in fields(self))
        return type(self)(*(np.insert(old, places, inserted) for old, inserted in pairs))

    def between(self, start_s: float, end_s: float) -> slice:
        """Return the slice of the marks from one time up to another."""
        return _between(self.times_s, start_s, end_s)


@dataclass(frozen=True, eq=False)
class Beats:
    """This holds the beats without artefact, and the intervals and runs that they give."""

    marks: BeatMarks
    times_s: Floats
    classes: Ints  # unknown in the time that a person has excluded
    is_escape: Bools  # such a beat keeps its class, but is no PVC or PAC
    rr_s: Floats  # the interval that ends at each beat, or NaN where no rate may be taken from it
    runs: Runs
    listed_runs: Runs  # with those in excluded time, which are listed as dismissed
    signal: Timeline  # in which the excluded time is missing
    signal_for_rates: Timeline  # in which an interval is also noisy if artefact may hide a beat
    standstills_s: Floats  # that people have confirmed, as (n, 2)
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

    def counted_s(self, beat_class: BeatClass) -> Floats:
        """Return the times of a class's beats without escape beats, as PVCs and PACs count."""
        if len(self.escapes_s) == 0:
            return self.times_of(beat_class)
        return np.asarray(self.times_s[(self.classes == beat_class.code) & ~self.is_escape])

    @cached_property
    def escapes_s(self) -> Floats:
        """These are the times of the escape beats."""
        return np.asarray(self.times_s[self.is_escape])

    def mean_rate(self, start_s: float, end_s: float, fewest: int = 1) -> float:
        """Return the rate of the trusted intervals that end in a span, or 0 if they are too few."""
        rr_s = self.rr_s[self.between(start_s + 1e-3, end_s)]
        rr_s = rr_s[np.isfinite(rr_s)]
        return 60 / float(rr_s.mean()) if len(rr_s) >= fewest else 0.0

    def lowest_rate(self, start_s: float, end_s: float) -> float:
        """Return the lowest rate over three intervals in a span, or 0 if it has none."""
        rr_s = self.rr_s[self.between(start_s + 1e-3, end_s + 1e-3)]
        three_s = np.nan_to_num(rr_s[:-2] + rr_s[1:-1] + rr_s[2:])
        return 180 / float(three_s.max()) if three_s.any() else 0.0

    def with_ectopy(self, labels: Timeline) -> Timeline:
        """Tell sinus rhythm from ectopy in some labels, by these beats."""
        classes = np.where(self.is_escape, BeatClass.NORMAL.code, self.classes)
        return with_ectopy(labels, self.times_s, classes)


def rate_decisions(changes: list[Change]) -> RateDecisions:
    """Read where people have rejected the rate or confirmed a standstill, the strongest last."""
    # Up to format 3, to name a finding "leads off" rejected its rate without saying so.
    names = {change.span: change for change in changes if change.action is Action.NAME}
    leads_off = (each for each in names.values() if each.version <= 3 and each.text == "leads_off")
    others = (change for change in changes if change.action is not Action.NAME)
    return tuple(
        (*change.span, change.action is Action.STANDSTILL)
        for change in by_precedence([*leads_off, *others])
    )


def beats_in_force(
    memo: Memo,
    analysis: Analysis,
    changes: tuple[Change, ...],
    excluded_s: Floats,
    in_af_s: Floats,
    rates: RateDecisions,
    prematurity_percent: float,
    cleared_s: Floats,
) -> Beats:
    """Apply people's changes to the detector's beats.

    `excluded_s` is the time that people relabelled as noise, and `in_af_s` the AF and flutter in
    force. `cleared_s` is the detector's that people have called sinus rhythm. All are (n, 2).
    """
    marks = _edited_marks(memo, analysis, changes)
    marks = memo.call(_retimed, marks, analysis.signal, prematurity_percent, cleared_s)
    # AF matters only where it has PACs, so most relabels leave the beats as they are.
    ranges = np.searchsorted(memo.call(_pacs_s, marks), in_af_s)
    with_pacs_s = in_af_s[ranges[:, 0] < ranges[:, 1]]
    return memo.call(_beats, memo.parts, analysis, marks, excluded_s, with_pacs_s, rates)


def classes_by_rule(
    analysis: Analysis, in_af_s: Floats, prematurity_percent: float, cleared_s: Floats
) -> Ints:
    """Return the classes that the detector's marks would have if no one had classed a beat."""
    marks = BeatMarks.unchecked(analysis.beats_s, Rules(analysis).classification())
    marks = _retimed(marks, analysis.signal, prematurity_percent, cleared_s)
    return _without_pacs_in(in_af_s, marks, analysis.source.duration_s)


def _without_pacs_in(in_af_s: Floats, marks: BeatMarks, duration_s: float) -> Ints:
    labels = _painted(Timeline.constant(Label.SINUS.code, duration_s), in_af_s, AF_CODES[0])
    return without_pacs_in_af(marks.times_s, marks.classes, labels)


def _retimed(marks: BeatMarks, signal: Timeline, limit: float, cleared_s: Floats) -> BeatMarks:
    """Tell PACs from normal beats by their timing, where no reader has done so."""
    if not (limit or len(cleared_s)):
        return marks
    beats = np.flatnonzero(marks.classes != BeatClass.ARTEFACT.code)
    times_s, classes = marks.times_s[beats], marks.classes.copy()
    cleared = np.searchsorted(cleared_s.ravel(), times_s) % 2 == 1
    is_open = marks.precedence[beats] <= Precedence.AGREED_IN_BULK
    classes[beats[is_open]] = by_timing(times_s, classes[beats], signal, limit, cleared)[is_open]
    return marks if np.array_equal(classes, marks.classes) else replace(marks, classes=classes)


def _pacs_s(marks: BeatMarks) -> Floats:
    return np.asarray(marks.times_s[marks.classes == BeatClass.SUPRAVENTRICULAR.code])


def _beats(
    memo: Memo,
    analysis: Analysis,
    marks: BeatMarks,
    excluded_s: Floats,
    in_af_s: Floats,
    rates: RateDecisions,
) -> Beats:
    rules, duration_s = Rules(analysis), analysis.source.duration_s
    marks = replace(marks, classes=_without_pacs_in(in_af_s, marks, duration_s))
    is_beat = marks.classes != BeatClass.ARTEFACT.code
    times_s, classes = memo.call(np.compress, is_beat, marks.times_s), marks.classes[is_beat]
    is_escape, signal = marks.is_escape[is_beat], analysis.signal
    if rules.reads_ventricles_apart:
        is_escape |= memo.by_day(
            escape_beats, REACH, Series(times_s, classes), analysis.spans_s(SpanName.JUNCTIONAL)
        )
    runs = listed_runs = memo.call(Runs.of, times_s, classes, is_escape, signal)
    if len(excluded_s):
        classes, is_escape = classes.copy(), is_escape.copy()
        for span in excluded_s:
            excluded = _between(times_s, *span)
            classes[excluded], is_escape[excluded] = BeatClass.UNKNOWN.code, False
        signal = _painted(signal, excluded_s, Signal.MISSING)
        runs = Runs.of(times_s, classes, is_escape, signal)
    for_rates = signal
    if rules.marks_p_waves:
        hiding_s = _intervals_that_may_hide_beats(times_s, marks.times_s[~is_beat])
        for_rates = _painted(signal, hiding_s, Signal.NOISY)
    decided = Timeline.constant(-1, duration_s).painted(rates)
    standstills_s = _painted(decided, excluded_s, 0).where([1])
    no_rate_s = [*analysis.labels.where([Label.NOISE.code]), *decided.where([0])]
    if rules.classifies_beats:
        no_rate_s += [*for_rates.where([Signal.VENTRICULAR]), *runs.ventricular_tachycardia_s()]
    trust = _painted(_painted(for_rates, no_rate_s, Signal.NOISY), standstills_s, Signal.CLEAR)
    rr_s = memo.call(trusted_intervals, times_s, trust)
    return Beats(
        marks,
        times_s,
        classes,
        is_escape,
        rr_s,
        runs,
        listed_runs,
        signal,
        for_rates,
        standstills_s,
    )


def _painted(timeline: Timeline, spans_s: Iterable[Iterable[float]], code: int) -> Timeline:
    return timeline.painted((start_s, end_s, code) for start_s, end_s in spans_s)


def _intervals_that_may_hide_beats(beats_s: Floats, artefacts_s: Floats) -> Floats:
    """Return the RR intervals that hold an artefact and are far longer than a neighbour."""
    ends = np.unique(np.searchsorted(beats_s, artefacts_s))
    ends = ends[(ends > 0) & (ends < len(beats_s))]
    around_s = np.pad(beats_s, 1, constant_values=np.nan)[ends[:, None] + np.arange(-1, 3)]
    before_s, own_s, after_s = np.diff(around_s).T
    return np.asarray(around_s[own_s > _HIDES_A_BEAT * np.fmin(before_s, after_s), 1:3])


def _edited_marks(memo: Memo, analysis: Analysis, changes: tuple[Change, ...]) -> BeatMarks:
    """Apply changes to the detector's marks, going on from the last result if that can be done."""
    rules = Rules(analysis)
    marks: BeatMarks | None
    (earlier, applied), marks = memo.last.get(_edited_marks, ((None, ()), None))
    if marks is None or earlier is not analysis or changes[: len(applied)] != applied:
        marks, applied = BeatMarks.unchecked(analysis.beats_s, rules.classification()), ()
    if to_apply := changes[len(applied) :]:
        added_class = BeatClass.NORMAL if rules.classifies_beats else BeatClass.UNKNOWN
        marks = _after(marks.copy(), to_apply, added_class)
    memo.last[_edited_marks] = (analysis, changes), marks
    return marks


def _after(marks: BeatMarks, changes: tuple[Change, ...], added_class: BeatClass) -> BeatMarks:
    for change in changes:
        if change.action is Action.RECLASSIFY:
            beats, precedence = change.beats.among(marks.times_s), precedence_of(change)
            beats = beats[marks.precedence[beats] <= precedence.overrules_up_to]
            marks.classes[beats], marks.precedence[beats] = BeatClass(change.text).code, precedence
        elif change.action is Action.ESCAPE:
            marks.is_escape[change.beats.among(marks.times_s)] = True
        elif change.action is Action.SPLIT_OFF:
            marks.templates[change.beats.among(marks.times_s)] = marks.templates.max(initial=0) + 1
        elif change.beats:
            marks = marks.with_more(change.beats.lacking_in(marks.times_s), added_class)
        else:
            near = marks.between(change.start_s - SAME_BEAT_S, change.start_s + SAME_BEAT_S)
            added_s = [change.start_s] if change.action is Action.ADD_BEAT else []
            classification = uniform_classification(len(added_s), added_class)
            added = BeatMarks.unchecked(np.array(added_s), classification)
            marks = marks.spliced(near.start, near.stop, added)
    return marks


def _between(times_s: Floats, start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(times_s, [start_s, end_s]).tolist())
