"""Works out what a pacemaker did: the chamber of each spike and each beat, and its intervals."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from afviewer.analysis.pacing import PacingMarks
from afviewer.arrays import Bools, Floats, Ints, nearest
from afviewer.labels import BeatClass
from afviewer.review.beats import Beats
from afviewer.review.log.edits import Action, Change
from afviewer.review.pacemaker import Pacemaker

SAME_SPIKE_S = 0.04
# A beat's time is about the middle of its QRS. These are the latencies from a spike to that time.
_VENTRICULAR_S, _ON_OWN_QRS_S, _ATRIAL_S = (-0.1, 0.17), (-0.1, 0.125), (0.125, 0.45)
_SHORTEST_AV_S, _SAME_LATENCY_S = 0.07, 0.05
_FEWEST = 4  # of anything, to believe that it is a pacemaker's doing
_NEAR_OWN_BEAT_S = 30.0
_EXACT_S = 0.02
_FEWEST_EXACT, _COMMON = 8, 0.02  # intervals of one length; the second is a share
_LONGEST_INTERVAL_S, _LONGEST_HYSTERESIS = 1.55, 1.55  # the second is in lower-rate intervals


class Chamber(IntEnum):
    """Says which chamber was paced for a beat. A spike is atrial, ventricular or neither."""

    NONE = 0  # the patient's own beat, or a spike that belongs to no beat
    ATRIAL = 1
    VENTRICULAR = 2
    DUAL = 3
    FUSION = 4  # with pseudofusion


PACED_CHAMBERS = (Chamber.ATRIAL, Chamber.VENTRICULAR, Chamber.DUAL, Chamber.FUSION)


@dataclass(frozen=True, eq=False)
class Pacing:
    """Holds the spikes in force, and what each of them and each beat is."""

    pacemaker: Pacemaker
    beats: Beats
    chambers: Ints  # of each beat
    spikes_s: Floats
    spike_chambers: Ints

    def count(self, *chambers: Chamber) -> int:
        """Count the beats of some chambers."""
        return int(self._counts[list(chambers)].sum())

    def share(self, *chambers: Chamber) -> float:
        """Return the share of the classed beats that some chambers have, or by default any."""
        classed = len(self.chambers) - len(self.beats.times_of(BeatClass.UNKNOWN))
        return self.count(*chambers or PACED_CHAMBERS) / max(classed, 1)

    @cached_property
    def _counts(self) -> Ints:
        return np.bincount(self.chambers, minlength=len(Chamber))

    @property
    def is_seen(self) -> bool:
        """A pacemaker that was entered may never have had to pace."""
        return len(self.spikes_s) > 0 or self.count(Chamber.NONE) < len(self.chambers)

    @property
    def paces_ventricles(self) -> bool:
        """Say whether it has been entered or seen to do so."""
        if self.pacemaker.mode:
            return self.pacemaker.may_pace_ventricles
        return self.count(Chamber.VENTRICULAR, Chamber.DUAL) > 0 or not self.count(Chamber.ATRIAL)

    @cached_property
    def intervals_s(self) -> Floats:
        """This is each beat's RR if the beat before it was paced alike, and else NaN."""
        is_alike = np.diff(self.chambers, prepend=-1) == 0
        is_alike &= (self.chambers != Chamber.NONE) & (self.chambers != Chamber.FUSION)
        return np.where(is_alike, self.beats.rr_s, np.nan)

    @cached_property
    def seen_interval_s(self) -> float | None:
        """This is the longest interval that paced beats keep again and again."""
        return _longest_common(self.intervals_s, _LONGEST_INTERVAL_S)

    @property
    def lower_interval_s(self) -> float | None:
        """This is the interval of the lower rate, as entered or else as seen."""
        entered = self.pacemaker.lower_rate
        return 60 / entered if entered else self.seen_interval_s

    @cached_property
    def longest_allowed_s(self) -> float | None:
        """Hysteresis and a night rate let the pacemaker wait for longer than its lower rate."""
        if (lower_s := self.lower_interval_s) is None:
            return None
        if entered := self.pacemaker.slowest_rate:
            after_own = (self.chambers != Chamber.NONE) & (
                np.roll(self.chambers, 1) == Chamber.NONE
            )
            lower_s, rr_s = 60 / entered, self.beats.rr_s[after_own]
        else:
            rr_s = self.beats.rr_s
        longest_s = min(_LONGEST_HYSTERESIS * lower_s, _LONGEST_INTERVAL_S)
        return max(lower_s, _longest_common(rr_s, longest_s) or 0)


def spikes_in_force(marks: PacingMarks | None, changes: tuple[Change, ...]) -> Floats:
    """Return the detector's spikes, as people have added and removed them."""
    spikes_s = marks.spikes_s if marks else np.zeros(0)
    for change in changes:
        first, stop = np.searchsorted(spikes_s, np.add(change.span, (-SAME_SPIKE_S, SAME_SPIKE_S)))
        added_s = [change.start_s] if change.action is Action.ADD_SPIKE else []
        spikes_s = np.concatenate([spikes_s[:first], added_s, spikes_s[stop:]])
    return spikes_s


def pacing_in_force(
    pacemaker: Pacemaker, beats: Beats, spikes_s: Floats, marks: PacingMarks | None
) -> Pacing | None:
    """Return what the pacemaker did, or None if the patient has none, or nothing speaks of one."""
    is_paced = beats.classes == BeatClass.PACED.code
    shows = len(spikes_s) > 0 or np.sum(is_paced[1:] & is_paced[:-1]) >= _FEWEST
    if not (shows if pacemaker.is_present is None else pacemaker.is_present):
        return None
    ventricular, atrial = _spikes_of_beats(pacemaker, beats, spikes_s)
    is_fusion = (ventricular >= 0) & ~is_paced | is_paced & _lack_paced_shape(beats, marks)
    is_ventricular = is_paced & pacemaker.may_pace_ventricles
    chambers = np.select(
        [is_fusion, is_ventricular & (atrial >= 0), is_ventricular, is_paced | (atrial >= 0)],
        [Chamber.FUSION, Chamber.DUAL, Chamber.VENTRICULAR, Chamber.ATRIAL],
    ).astype(np.int8)
    chambers[beats.classes == BeatClass.UNKNOWN.code] = Chamber.NONE
    spike_chambers = np.zeros(len(spikes_s), np.int8)
    spike_chambers[atrial[atrial >= 0]] = Chamber.ATRIAL
    spike_chambers[ventricular[ventricular >= 0]] = Chamber.VENTRICULAR
    return Pacing(pacemaker, beats, chambers, spikes_s, spike_chambers)


def _spikes_of_beats(pacemaker: Pacemaker, beats: Beats, spikes_s: Floats) -> tuple[Ints, Ints]:
    """Return the index of each beat's ventricular spike and of its atrial one, or else -1."""
    times_s, padded_s = beats.times_s, np.append(spikes_s, -np.inf)

    def last_between(earliest_s: Floats, latest_s: Floats) -> Ints:
        last = np.searchsorted(spikes_s, latest_s, "right") - 1
        return np.where(padded_s[last] >= earliest_s, last, -1).astype(np.int32)

    is_paced = beats.classes == BeatClass.PACED.code
    least_s, most_s = np.where(is_paced[:, None], _VENTRICULAR_S, _ON_OWN_QRS_S).T
    ventricular = last_between(times_s - most_s, times_s - least_s)
    ventricular[:] = ventricular if pacemaker.may_pace_ventricles else -1
    atrial = last_between(
        np.maximum(times_s - _ATRIAL_S[1], np.append(-np.inf, times_s)[:-1] - _ON_OWN_QRS_S[0]),
        np.where(ventricular >= 0, padded_s[ventricular] - _SHORTEST_AV_S, times_s - _ATRIAL_S[0]),
    )
    is_led = (atrial >= 0) & (beats.classes != BeatClass.VENTRICULAR.code)
    # A ventricular spike that is lost may be followed by a beat too, but at no steady delay.
    is_steady = np.abs(np.diff((times_s - padded_s[atrial])[is_led])) < _SAME_LATENCY_S
    is_shown = is_steady.sum() >= max(_FEWEST, len(is_steady) / 2)
    paces_atria = pacemaker.may_pace_atria if pacemaker.mode else is_shown
    return ventricular, np.where(is_led & paces_atria, atrial, -1)


def _lack_paced_shape(beats: Beats, marks: PacingMarks | None) -> Bools:
    """Mark the beats of an odd shape that have conducted beats near them, as fusion needs."""
    marked, own_s = np.zeros(len(beats.times_s), bool), beats.times_of(BeatClass.NORMAL)
    if marks and len(own_s):
        odd_s = marks.fusions_s
        odd_s = odd_s[np.abs(own_s[nearest(own_s, odd_s)] - odd_s) < _NEAR_OWN_BEAT_S]
        found = nearest(beats.times_s, odd_s)
        marked[found[beats.times_s[found] == odd_s]] = True
    return marked


def _longest_common(intervals_s: Floats, at_most_s: float) -> float | None:
    """Return the longest length that many intervals share exactly, or None if there is none."""
    ordered_s = np.sort(intervals_s[intervals_s <= at_most_s])
    alike = np.arange(len(ordered_s)) - np.searchsorted(ordered_s, ordered_s - _EXACT_S) + 1
    if len(common := np.flatnonzero(alike >= max(_FEWEST_EXACT, _COMMON * len(ordered_s)))) == 0:
        return None
    near = np.abs(ordered_s - ordered_s[common[-1]] + 2 * _EXACT_S) < 3 * _EXACT_S
    return float(np.median(ordered_s[near]))
