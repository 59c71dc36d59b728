"""The P waves in force are the detector's marks, after what people did to them and to the beats."""

import numpy as np

from afviewer.analysis import Analysis, Conduction, PWaves
from afviewer.analysis.p_waves import LONGEST_PR_S
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.review.beats import Beats
from afviewer.review.log.edits import OUT, Action, Change
from afviewer.review.log.precedence import by_precedence
from afviewer.review.memo import Memo, Series

_REACH = 16  # P waves or beats, which is more than a second holds
WITHOUT_P_WAVES = (*AF_OR_FLUTTER_CODES, Label.NOISE.code)  # none is marked under these
_SHORTEST_PR_S = 0.06
# For so long after a beat, a P wave that does not conduct is no sign of block.
_REFRACTORY_S, _REFRACTORY_AFTER_PVC_S = 0.3, 0.6
_EARLY = 0.8  # a share of the PP interval before
_FROM_VENTRICLES = (BeatClass.VENTRICULAR.code, BeatClass.PACED.code)


def p_waves_after_edits(
    memo: Memo, analysis: Analysis, beats: Beats, changes: tuple[Change, ...]
) -> PWaves:
    """Return the detector's P waves after the edits of beats, and the decisions on blocks."""
    p_waves = _after_beat_edits(memo, analysis, beats, changes)
    if not (decisions := [change for change in changes if change.action is Action.NOT_DROPPED]):
        return p_waves
    conduction, is_kept = p_waves.conduction.copy(), np.ones(len(p_waves.times_s), bool)
    for change in by_precedence(decisions):
        first, stop = np.searchsorted(p_waves.times_s, change.span)
        dropped = first + np.flatnonzero(p_waves.conduction[first:stop] == Conduction.DROPPED)
        is_kept[dropped] = change.text != OUT
        if change.text != OUT:
            conduction[dropped] = Conduction[change.text.upper()]
    return PWaves(p_waves.times_s, conduction).select(is_kept)


def _after_beat_edits(
    memo: Memo, analysis: Analysis, beats: Beats, changes: tuple[Change, ...]
) -> PWaves:
    """Return the detector's P waves, with the conduction that the beats in force leave them.

    A mark is judged anew only where an edit of the beats changes what its timing suggests. It
    takes a beat more or less to make or end a dropped beat: a change of class is not enough, or
    calling an escape rhythm ventricular would hide a complete block.
    """
    p_waves, classification = analysis.p_waves, analysis.classification
    assert p_waves is not None
    assert classification is not None
    added_or_removed_s = [
        change.start_s
        for change in changes
        if change.action in (Action.ADD_BEAT, Action.REMOVE_BEAT)
    ]  # beats that are added together also get a class, and so are checked
    edited_s = np.union1d(added_or_removed_s, beats.marks.times_s[beats.marks.checked])
    if len(edited_s) == 0:
        return p_waves
    is_beat = classification.classes != BeatClass.ARTEFACT.code
    detected = Series(
        memo.call(_kept_s, is_beat, analysis.beats_s), classification.classes[is_beat]
    )
    marks, in_force = (
        Series(p_waves.times_s, p_waves.conduction),
        Series(beats.times_s, beats.classes),
    )
    conduction = memo.by_day(_judged_anew, _REACH, marks, detected, in_force, Series(edited_s))
    return PWaves(p_waves.times_s, conduction)


def _kept_s(is_kept: Bools, times_s: Floats) -> Floats:
    return times_s if is_kept.all() else np.asarray(times_s[is_kept])


def _judged_anew(
    p_waves_s: Floats,
    conduction: Ints,
    detected_s: Floats,
    detected_classes: Ints,
    beats_s: Floats,
    classes: Ints,
    edited_s: Floats,
) -> Ints:
    near, conduction = _within_reach(p_waves_s, edited_s), conduction.copy()
    before = _conduction_by_timing(p_waves_s, near, detected_s, detected_classes)
    after = _conduction_by_timing(p_waves_s, near, beats_s, classes)
    near_s = p_waves_s[near]
    has_other_beats = _beats_around(near_s, detected_s) != _beats_around(near_s, beats_s)
    is_of_block = (after == Conduction.DROPPED) | (conduction[near] == Conduction.DROPPED)
    is_changed = (before != after) & (has_other_beats | ~is_of_block)
    conduction[near[is_changed]] = after[is_changed]
    return conduction


def _within_reach(p_waves_s: Floats, beats_s: Floats) -> Ints:
    """Return the indices of the P waves that are near enough to any of some beats to lead it."""
    firsts = np.searchsorted(p_waves_s, beats_s - LONGEST_PR_S)
    stops = np.searchsorted(p_waves_s, beats_s + LONGEST_PR_S, "right")
    table = firsts[:, None] + np.arange((stops - firsts).max())
    is_near = np.zeros(len(p_waves_s), bool)  # many times quicker than np.unique
    is_near[table[table < stops[:, None]]] = True
    return np.flatnonzero(is_near)


def without_spans(p_waves: PWaves, spans_s: Floats) -> PWaves:
    """Return the P waves outside some spans, of shape (n, 2). Mostly that is all, and no copy."""
    ranges = np.searchsorted(p_waves.times_s, spans_s)
    if not np.diff(ranges).any():
        return p_waves
    is_kept = np.ones(len(p_waves.times_s), bool)
    for first, stop in ranges.tolist():
        is_kept[first:stop] = False
    return p_waves.select(is_kept)


def _conduction_by_timing(p_waves_s: Floats, chosen: Ints, beats_s: Floats, classes: Ints) -> Ints:
    """Return a conduction code for each chosen P wave, from the beats and P waves around it."""
    padded_s = np.concatenate([[np.nan, np.nan], p_waves_s, [np.inf]])
    second_last_s, last_s, times_s, next_s = (padded_s[chosen + step] for step in range(4))
    is_early = times_s - last_s < _EARLY * (last_s - second_last_s)

    following = np.searchsorted(beats_s, times_s) + 1
    beats_s = np.concatenate([[-np.inf], beats_s, [np.inf]])
    is_ventricular = np.pad(np.isin(classes, _FROM_VENTRICLES), 1)
    pr_s, since_beat_s = beats_s[following] - times_s, times_s - beats_s[following - 1]
    meets_beat = (pr_s <= LONGEST_PR_S) & (beats_s[following] <= next_s)
    conducts = meets_beat & (pr_s >= _SHORTEST_PR_S) & ~is_ventricular[following]
    refractory_s = np.where(is_ventricular[following - 1], _REFRACTORY_AFTER_PVC_S, _REFRACTORY_S)
    is_excused = meets_beat | is_early | (since_beat_s < refractory_s)
    return np.select(
        [conducts, is_excused], [Conduction.CONDUCTED, Conduction.NOT_CONDUCTED], Conduction.DROPPED
    )


def _beats_around(times_s: Floats, beats_s: Floats) -> Ints:
    """Count the beats that are near enough to each P wave to bear on its conduction."""
    firsts, stops = np.searchsorted(beats_s, [times_s - LONGEST_PR_S, times_s + LONGEST_PR_S])
    return np.asarray(stops - firsts)
