"""Spreads the labels that a reader has given, noise among them. A place is a 10 s segment."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis import Analysis, Signal
from afviewer.arrays import Bools, Floats, Ints, range_means, row_quantiles
from afviewer.corrections.topic import UNSETTLED, Topic, from_to, numbered_changes, settles
from afviewer.corrections.traits import P_WAVE, QRST, Traits
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.intervals import log_intervals, padded_rows
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.labels import AF_CODES, LABELS, BeatClass, Label
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.rules import Rules
from afviewer.review.state import State
from afviewer.timeline import Timeline
from afviewer.wording import SHORT_TITLES

# By so much, two segments differ in a feature if they are no longer alike.
_LOG_ODDS, _LOG_RATE, _LOG_IRREGULARITY, _LOG_LEVEL, _SHARE, _CALL = 3.5, 0.5, 1.0, 1.0, 0.5, 0.85
_QRST, _P_WAVE = 0.4, 0.075  # of the size of the usual beat
_CALLED, _DOUBTED, _SURE_LOG_ODDS = 0.7, 0.5, 4.0
_SUREST = 2.0  # times those log odds
_SWITCH_COST = 0.25
_MOST_BEATS = 32
_UNREADABLE = (Signal.NOISY, Signal.LOST, Signal.MISSING)


@dataclass(frozen=True, eq=False)
class RhythmTopic(Topic):
    """A value is the code of a label. Ectopy counts as sinus rhythm, as it follows the beats."""

    page = 12

    edges_s: Floats  # each moved to a near change of label, so that no sliver is left behind
    settled: Timeline  # 1 where a reader has decided

    @classmethod
    def of(cls, state: State, traits: Traits) -> Self:
        """Describe the segments of a review as it now stands."""
        edges_s, blank = state.analysis.edges_s, Timeline.constant(0, state.duration_s)
        changes = list(numbered_changes(state, Action.ACCEPT, Action.RELABEL))
        settled = blank.painted((*change.span, 1) for _, change in changes if settles(change))
        adopted = (change for _, change in changes if change.origin is Origin.SUGGESTION)
        settled_by = np.full(len(edges_s) - 1, UNSETTLED, np.int32)
        middles_s = (edges_s[:-1] + edges_s[1:]) / 2
        for number, change in changes:
            if settles(change):
                settled_by[slice(*np.searchsorted(middles_s, change.span))] = number
        is_settled = settled.time_in([1], edges_s[:-1], edges_s[1:]) >= np.diff(edges_s) / 2
        labels = _without_ectopy(state.rhythms.in_force)
        return cls(
            state,
            *state.memo.call(describe_segments, state.analysis, traits),
            labels.prevailing(edges_s),
            np.where(is_settled, settled_by, UNSETTLED),
            blank.painted((*change.span, 1) for change in adopted).at(middles_s) == 1,
            _moved_to(edges_s, np.append(labels.edges_s[1:-1], settled.edges_s[1:-1])),
            settled,
        )

    def best_values(self, scores: Floats) -> Ints:
        """Decide by Viterbi, so that an episode stays whole."""
        used = np.flatnonzero(np.isfinite(scores).any(axis=0))
        return used[sticky_viterbi(scores[:, used].clip(-100), _SWITCH_COST)]

    def rule_out(self, is_possible: Bools) -> None:
        """What was not recorded, or not analysed, has no rhythm."""
        analysis, spans_s = self.state.analysis, (self.edges_s[:-1], self.edges_s[1:])
        is_possible[analysis.signal.time_in([Signal.MISSING], *spans_s) > SEGMENT_S / 2] = False
        is_possible[self.settled.fills([1], *spans_s)] = False

    def spans_s(self, places: Ints) -> Floats:
        return np.column_stack([self.edges_s[places], self.edges_s[places + 1]])

    def changes(self, places: Ints, values: Ints) -> list[Change]:
        is_kept = values == self.now[places]
        kept = self._timeline(places[is_kept], values[is_kept]).where(range(len(LABELS)))
        changed = self._timeline(places[~is_kept], values[~is_kept])
        if self.state.rules.classifies_beats and Label.SINUS.code in changed.codes:
            changed = self.state.beats.with_ectopy(changed)
        return [
            *(
                Change(Action.RELABEL, a, b, LABELS[code])
                for a, b, code in changed.spans()
                if code >= 0
            ),
            *(
                Change(Action.ACCEPT, a, b, LABELS[code])
                for span in kept.tolist()
                for a, b, code in self.state.labels.spans(*span)
            ),
        ]

    def caption(self, place: int, value: int) -> str:
        return from_to(SHORT_TITLES[LABELS[self.now[place]]], SHORT_TITLES[LABELS[value]])

    def _timeline(self, places: Ints, values: Ints) -> Timeline:
        """Return the values of some places, with -1 elsewhere and where a reader has decided."""
        codes = np.full(len(self.now), -1)
        codes[places] = values
        decided = ((start_s, end_s, -1) for start_s, end_s in self.settled.where([1]))
        return Timeline.of(self.edges_s, codes).painted(decided)


def _without_ectopy(labels: Timeline) -> Timeline:
    is_ectopy = labels.codes == Label.ECTOPY.code
    return Timeline.of(labels.edges_s, np.where(is_ectopy, Label.SINUS.code, labels.codes))


def _moved_to(edges_s: Floats, changes_s: Floats) -> Floats:
    edges_s, nearest = edges_s.copy(), np.rint(changes_s / SEGMENT_S).astype(int)
    is_inner = (nearest > 0) & (nearest < len(edges_s) - 1)
    edges_s[nearest[is_inner]] = changes_s[is_inner]
    return edges_s


def describe_segments(analysis: Analysis, traits: Traits) -> tuple[Floats, Floats, Ints]:
    """Return each segment's point, the detector's scores, and its label."""
    detected = _without_ectopy(analysis.labels).prevailing(analysis.edges_s)
    is_called = np.eye(len(LABELS), dtype=np.float32)[detected]
    levels = np.log(traits.levels_mv + 0.005) / _LOG_LEVEL
    columns = [*_opinions(analysis), *_of_the_beats(analysis, traits), levels, is_called / _CALL]
    points = np.column_stack(columns)
    points = np.nan_to_num(points - row_quantiles(points.T, 0.5))

    # Whether it is AF is the one question on which the detector has said how sure it is.
    is_af = np.isin(np.arange(len(LABELS)), AF_CODES)
    log_odds = np.nan_to_num(_log_odds(analysis.p_af)) * np.where(is_af[detected], 1, -1)
    doubt = 1 - np.clip(log_odds / _SURE_LOG_ODDS, 0, _SUREST)[:, None]
    prior = _CALLED * is_called + _DOUBTED * doubt * (is_af != is_af[detected, None])
    return points.astype(np.float32), prior.astype(np.float32), detected


def _log_odds(p: Floats) -> Floats:
    p = p.astype(float).clip(1e-4, 1 - 1e-4)
    return np.asarray(np.log(p / (1 - p)))


def _opinions(analysis: Analysis) -> Iterator[Floats]:
    """Yield what the detector has made of each segment's rhythm and signal."""
    for p in (analysis.p_af, analysis.p_af_a, analysis.p_af_b):
        yield _log_odds(p) / _LOG_ODDS
    spans_s = analysis.edges_s[:-1], analysis.edges_s[1:]
    for states in (_UNREADABLE, [Signal.FLAT], [Signal.VENTRICULAR]):
        yield analysis.signal.time_in(states, *spans_s) / SEGMENT_S / _SHARE


def _of_the_beats(analysis: Analysis, traits: Traits) -> Iterator[Floats]:
    """Yield each segment's rate and regularity, its shares of some beats, and its average beat."""
    classes = Rules(analysis).classification().classes
    is_beat = classes != BeatClass.ARTEFACT.code
    beats_s, classes = analysis.beats_s[is_beat], classes[is_beat]
    firsts, count = np.searchsorted(beats_s, analysis.edges_s), len(analysis.edges_s) - 1
    segments = np.minimum(beats_s // SEGMENT_S, count - 1).astype(int)
    log_rr = log_intervals(np.diff(beats_s, prepend=np.nan))
    log_rr = padded_rows(segments, log_rr, count, _MOST_BEATS)
    yield row_quantiles(log_rr, 0.5) / _LOG_RATE
    yield np.log(row_quantiles(np.abs(np.diff(log_rr)), 0.5).clip(0.01, 0.3)) / _LOG_IRREGULARITY
    for beat_class in (BeatClass.VENTRICULAR, BeatClass.PACED):
        yield range_means((classes == beat_class.code).astype(np.float32), firsts) / _SHARE
    if analysis.p_waves:
        is_led = np.isfinite(analysis.p_waves.pr_intervals(beats_s))
        yield range_means(is_led.astype(np.float32), firsts) / _SHARE
    average = traits.mean_shapes(np.searchsorted(traits.times_s, beats_s), firsts)
    yield average[..., QRST].reshape(count, -1) / _QRST
    yield average[..., P_WAVE].reshape(count, -1) / _P_WAVE
