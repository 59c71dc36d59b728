"""AV block is found from dropped P waves, and its degree from their pattern.

The degree is given only where it is plain. A P wave and a QRS are each placed to about 15 ms, and
about one P wave in ten is hidden in a QRS or a T wave, so every rule leaves a margin.
"""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from afviewer.analysis import Conduction, PWaves
from afviewer.arrays import Floats, Ints
from afviewer.findings.finding import ONE_PERIOD_S

# A lasting block goes on through this many intervals without a dropped P wave, if they are at
# least this share of the blocked ones in length.
_MOST_BRIDGED, _AS_LONG = 3, 0.85
_JUDGED_TOGETHER = 8  # intervals of a lasting block, whose degree may change along the way
_FEWEST_FOR_COMPLETE = 4  # intervals
_MOSTLY, _SELDOM = 0.6, 0.4  # shares of the beats
_SAME_PR_S = 0.04
_REGULAR_WITHIN = 0.06  # the median change of RR, as a share of RR
# The PR after a dropped beat is shorter than the one before by at least, or at most, so much.
_WENCKEBACH_FROM_S, _CONSTANT_UP_TO_S = 0.05, 0.02
_CLEAR_MAJORITY = 3  # to one


class Degree(Enum):
    """The degree of an AV block says in what pattern its P waves are dropped."""

    COMPLETE = auto()
    HIGH_GRADE = auto()
    MOBITZ_2 = auto()
    TWO_TO_ONE = auto()
    MOBITZ_1 = auto()
    SINGLE_DROPS = auto()  # of neither type for sure; conducted beats come between any two


class Block(NamedTuple):
    """A block is a stretch with dropped P waves of one pattern."""

    start_s: float
    end_s: float
    degree: Degree | None
    dropped_beats: int
    per_minute: float  # or 0, unless it lasts


class _PrChange(Enum):
    """Around a single dropped beat, the PR interval does one of these."""

    SHORTENS = auto()
    CONSTANT = auto()
    BORDERLINE = auto()
    UNKNOWN = auto()


class _Piece(NamedTuple):
    """A piece is a range of RR intervals that are judged together."""

    first: int
    stop: int
    degree: Degree | None = None
    pr_change: _PrChange | None = None  # only a single dropped beat has one


@dataclass(frozen=True, eq=False)
class BlockFinder:
    """A block finder groups the RR intervals that hold a dropped P wave into blocks.

    Interval `i` runs from `edges_s[i]` to `edges_s[i + 1]`. The edges are the beats, with the
    start and the end of the analysis around them, since a standstill may reach either.
    """

    edges_s: Floats
    # These are all the dropped P waves. A block stays listed under any label, until dismissed.
    dropped_s: Floats
    # These leave out what a reader has relabelled as AF, flutter or noise, and give the degree.
    p_waves: PWaves

    @cached_property
    def blocks(self) -> list[Block]:
        """These are the blocks in the order of time. Near ones are joined if of one degree."""
        pieces = [piece for stretch in self._stretches() for piece in self._pieces(*stretch)]
        pieces = self._with_complete_block_extended(pieces)
        pr_changes = Counter(piece.pr_change for piece in pieces)
        # Where a slight Wenckebach is common, a few of its cycles seem constant by chance.
        trusts_constant = pr_changes[_PrChange.CONSTANT] >= pr_changes[_PrChange.BORDERLINE] / 2
        groups: list[list[_Piece]] = []
        for piece in pieces:
            if groups and self._continues(groups[-1][-1], piece):
                groups[-1].append(piece)
            else:
                groups.append([piece])
        return [self._block(group, trusts_constant) for group in groups]

    def blocked_spans(self) -> Floats:
        """Return the start and end of each interval that holds a dropped P wave, as (n, 2)."""
        return np.column_stack([self.edges_s[self._blocked], self.edges_s[self._blocked + 1]])

    @cached_property
    def _blocked(self) -> Ints:
        return np.unique(np.searchsorted(self.edges_s[1:-1], self.dropped_s))

    def _stretches(self) -> list[tuple[int, int]]:
        """Return the first interval and the stop of each unbroken stretch of block."""
        stretches: list[tuple[int, int]] = []
        for interval in self._blocked.tolist():
            goes_on = stretches and self._is_unbroken(stretches[-1][1] - 1, interval)
            stretches.append((stretches.pop()[0] if goes_on else interval, interval + 1))
        return stretches

    def _is_unbroken(self, interval: int, following: int) -> bool:
        """Say whether the rate stays low between two blocked intervals, as if a mark is missing."""
        if not 1 < following - interval <= _MOST_BRIDGED + 1:
            return following - interval == 1
        first_s, *between_s, last_s = np.diff(self.edges_s[interval : following + 2]).tolist()
        shorter_s, longer_s = sorted((first_s, last_s))
        return all(_AS_LONG * shorter_s <= rr_s <= longer_s / _AS_LONG for rr_s in between_s)

    def _pieces(self, first: int, stop: int) -> list[_Piece]:
        """Cut a stretch of block into pieces of a few beats, and judge each."""
        if stop - first == 1 and self._drops(first, stop)[0] <= 1:
            return [_Piece(first, stop, pr_change=self._pr_change(first))]
        count = max((stop - first) // _JUDGED_TOGETHER, 1)
        cuts = np.linspace(first, stop, count + 1).round().astype(int).tolist()
        return [_Piece(a, b, self._degree(a, b)) for a, b in pairwise(cuts)]

    def _with_complete_block_extended(self, pieces: list[_Piece]) -> list[_Piece]:
        """Count an unclear piece that adjoins a complete block as a part of it.

        An escape rhythm may keep step with the P waves for a while, or have a PVC in it.
        """
        pieces = list(pieces)
        neighbours = list(pairwise(range(len(pieces))))
        for known, other in (*neighbours, *((b, a) for a, b in reversed(neighbours))):
            piece = pieces[other]
            gap = pieces[max(known, other)].first - pieces[min(known, other)].stop
            is_unclear = piece.degree is None and piece.pr_change in (None, _PrChange.UNKNOWN)
            if pieces[known].degree is Degree.COMPLETE and is_unclear and gap <= _MOST_BRIDGED:
                pieces[other] = _Piece(piece.first, piece.stop, Degree.COMPLETE)
        return pieces

    def _degree(self, first: int, stop: int) -> Degree | None:
        """Tell 2:1, high-grade and complete block apart, in a range of intervals."""
        beats_s, drops = self.edges_s[first : stop + 1], self._drops(first, stop)
        p_waves = self.p_waves.between(beats_s[0] - 1, beats_s[-1])
        if not drops.any():
            return None
        rr_s, is_led = np.diff(beats_s), np.isfinite(p_waves.pr_intervals(beats_s))
        is_long = len(rr_s) >= _FEWEST_FOR_COMPLETE
        # A hidden P wave doubles an interval, so the shorter intervals are the true ones.
        pp_s = np.quantile(np.diff(p_waves.times_s), 0.3) if len(p_waves.times_s) > 1 else np.nan
        p_waves_per_beat = np.median(rr_s) / pp_s
        if is_long and not _keeps_step(beats_s, p_waves.times_s):
            is_regular = np.median(np.abs(np.diff(rr_s))) < _REGULAR_WITHIN * np.median(rr_s)
            if is_regular and is_led.mean() <= _SELDOM and p_waves_per_beat > 1.1:
                return Degree.COMPLETE
        if is_long and is_led.mean() < _MOSTLY:
            return None
        if ((drops >= 2) & is_led[:-1]).any():
            return Degree.HIGH_GRADE
        is_two_to_one = drops.max() == 1 and 1.7 < p_waves_per_beat < 2.4
        return Degree.TWO_TO_ONE if is_two_to_one and is_led.mean() >= _MOSTLY else None

    def _pr_change(self, interval: int) -> _PrChange:
        """Compare the PR of the two beats before a single dropped beat with the PR after it."""
        if interval < 2 or not self._drops(interval, interval + 1)[0]:
            return _PrChange.UNKNOWN
        beats_s = self.edges_s[interval - 1 : interval + 2]
        p_waves = self.p_waves.between(beats_s[0] - 1, beats_s[-1])
        second_last_s, last_s, after_s = p_waves.pr_intervals(beats_s).tolist()
        usual_rr_s, blocked_rr_s = np.diff(beats_s).tolist()
        cycles = blocked_rr_s / usual_rr_s
        shortening_s = (second_last_s if np.isnan(last_s) else last_s) - after_s
        if shortening_s >= _WENCKEBACH_FROM_S and cycles < 2.5:
            return _PrChange.SHORTENS
        mean_shortening_s = (second_last_s + last_s) / 2 - after_s
        if abs(mean_shortening_s) <= _CONSTANT_UP_TO_S and abs(last_s - second_last_s) < _SAME_PR_S:
            # If the sinus node slows as well, the block is vagal and no Mobitz II.
            return _PrChange.CONSTANT if abs(cycles - 2) < 0.15 else _PrChange.UNKNOWN
        return _PrChange.BORDERLINE if shortening_s > _CONSTANT_UP_TO_S else _PrChange.UNKNOWN

    def _drops(self, first: int, stop: int) -> Ints:
        """Count the dropped P waves in each of a range of intervals."""
        edges_s = self.edges_s[first : stop + 1]
        dropped_s = self.p_waves.between(edges_s[0], edges_s[-1]).times_of(Conduction.DROPPED)
        return np.diff(np.searchsorted(dropped_s, edges_s))

    def _continues(self, last: _Piece, piece: _Piece) -> bool:
        """Say whether a piece belongs to the same finding as the one before it."""
        is_alike = last.degree is piece.degree and bool(last.pr_change) == bool(piece.pr_change)
        if last.degree in (Degree.COMPLETE, Degree.HIGH_GRADE):  # their length must stay true
            return is_alike and piece.first - last.stop <= _MOST_BRIDGED
        return is_alike and self.edges_s[piece.first] - self.edges_s[last.stop] <= ONE_PERIOD_S

    def _block(self, pieces: list[_Piece], trusts_constant: bool) -> Block:
        first, stop = pieces[0].first, pieces[-1].stop
        start_s, end_s = self.edges_s[[first, stop]].tolist()
        dropped_beats, are_single = int(self._drops(first, stop).sum()), bool(pieces[0].pr_change)
        # The rate is that within the block, without the conducted beats between its pieces.
        intervals = sum(piece.stop - piece.first for piece in pieces)
        blocked_s = sum(self.edges_s[piece.stop] - self.edges_s[piece.first] for piece in pieces)
        has_rate = not are_single and intervals >= _FEWEST_FOR_COMPLETE
        degree = _mobitz_type(pieces, trusts_constant) if are_single else pieces[0].degree
        per_minute = float(60 * intervals / blocked_s) if has_rate else 0.0
        return Block(start_s, end_s, degree, dropped_beats, per_minute)


def _mobitz_type(single_drops: list[_Piece], trusts_constant: bool) -> Degree:
    """Return the type of second-degree block on which nearly all of some dropped beats agree."""
    votes = Counter(piece.pr_change for piece in single_drops)
    shortening, constant = votes[_PrChange.SHORTENS], votes[_PrChange.CONSTANT]
    if shortening > _CLEAR_MAJORITY * constant:
        return Degree.MOBITZ_1
    is_constant = trusts_constant and constant > _CLEAR_MAJORITY * shortening
    return Degree.MOBITZ_2 if is_constant else Degree.SINGLE_DROPS


def _keeps_step(beats_s: Floats, p_waves_s: Floats) -> bool:
    """Say whether most beats come at one distance after a P wave, conducted or not."""
    lags_s = beats_s - np.append(np.nan, p_waves_s)[np.searchsorted(p_waves_s, beats_s)]
    are_alike = np.abs(lags_s[:, None] - lags_s) <= _SAME_PR_S
    return bool(are_alike.mean(axis=1).max() > _MOSTLY)
