"""Works out the PR, QRS, QT and ST values in force, and the changes by which a reader edits them.

A moved mark is logged as the interval that the reader saw, and not as a place on the median beat.
It then keeps its meaning when a new analysis times the beats a little differently.
"""

import json
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from afviewer.analysis import Analysis, Conduction, PWaves
from afviewer.analysis.delineation import Delineation, Mark, Quantity, Reason
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass
from afviewer.review.beats import BeatMarks, Beats
from afviewer.review.log.edits import VERDICTS, Action, Change, Edit
from afviewer.review.log.precedence import in_order_of_precedence
from afviewer.review.log.replay import changes_of
from afviewer.review.memo import Memo
from afviewer.review.rhythms import Rhythms
from afviewer.timeline import INSTANT_S, Timeline

# For each mark, the mark that it is logged from, and the quantity that moving it gives a value.
ANCHORS = {
    Mark.P_ONSET: (Mark.QRS_ONSET, Quantity.PR),
    Mark.QRS_ONSET: (Mark.J_POINT, Quantity.QRS),
    Mark.J_POINT: (Mark.QRS_ONSET, Quantity.QRS),
    Mark.T_END: (Mark.QRS_ONSET, Quantity.QT),
}
_ALL = tuple(Quantity)


def mark_moves(
    delineation: Delineation, epochs: Ints, mark: Mark, marks_ms: Floats, st_uv: Floats
) -> list[Change]:
    """Return the changes that move one mark of some epochs to its places in `marks_ms`.

    `st_uv` is each lead's ST level as read at those marks, since a review holds no signal. Both
    have a row for each epoch. Neighbours with the same values make one change.
    """
    anchor, quantity = ANCHORS[mark]
    lengths_ms = (marks_ms[:, mark] - marks_ms[:, anchor]).tolist()
    has_st = np.isfinite(delineation.st_uv[epochs]) & (quantity is Quantity.QRS)
    levels_uv, changes = np.where(has_st, st_uv, np.nan).tolist(), list[Change]()
    for epoch, length_ms, levels in zip(epochs.tolist(), lengths_ms, levels_uv, strict=True):
        rounded = [None if math.isnan(level) else round(level) for level in levels]
        detail = json.dumps({"from_anchor_ms": round(length_ms), "st_uv": rounded})
        start_s, end_s = delineation.edges_s[epoch : epoch + 2].tolist()
        if changes and (changes[-1].end_s, changes[-1].detail) == (start_s, detail):
            start_s = changes.pop().start_s
        text = mark.name.lower()
        changes.append(Change(Action.MOVE_MARK, start_s, end_s, text=text, detail=detail))
    return changes


def moved_interval(change: Change) -> tuple[Mark, Quantity, int]:
    """Return the mark that a change moves, the interval that it sets, and its length in ms."""
    mark = Mark[change.text.upper()]
    return mark, ANCHORS[mark][1], abs(json.loads(change.detail)["from_anchor_ms"])


def rejection(start_s: float, end_s: float, quantities: Iterable[Quantity]) -> list[Change]:
    """Return the changes that reject some quantities in every epoch that a span touches."""
    return [
        Change(Action.REJECT_VALUE, start_s, end_s, text=quantity.name.lower())
        for quantity in quantities
    ]


def delineation_in_force(
    memo: Memo,
    analysis: Analysis,
    edits: list[Edit],
    rhythms: Rhythms,
    beats: Beats,
    p_waves: PWaves | None,
) -> Delineation | None:
    """Return an analysis's measurements after all edits, or None if it has none.

    Values are withheld where the labels, beats and P waves in force rule them out. A mark that
    a reader has set overrules that, unless the time is excluded as noise.
    """
    if (measured := analysis.delineation) is None:
        return None
    spans_s = measured.edges_s[:-1], measured.edges_s[1:]
    in_af = rhythms.in_force.touches(AF_OR_FLUTTER_CODES, *spans_s)
    delineation = _copy(measured)
    ventricular, paced = memo.call(_classed_by_reader, beats.marks, measured.edges_s)
    _withhold(delineation, ventricular, _ALL, Reason.VENTRICULAR)
    delineation.paced[paced] = True
    _withhold(delineation, paced, (Quantity.PR, Quantity.ST), Reason.PACED)
    if p_waves:
        _follow_blocks(delineation, edits, beats, p_waves)
    _withhold(delineation, in_af, [Quantity.PR], Reason.AF_OR_FLUTTER)
    actions = (Action.MOVE_MARK, Action.REJECT_VALUE)
    changes = ((change, edit) for edit in edits for change in changes_of([edit], *actions))
    for change, edit in in_order_of_precedence(changes, lambda pair: pair[0]):
        if change.action is Action.MOVE_MARK:
            _move_mark(delineation, change, same_leads=edit.made_on == analysis.recipe)
        else:
            rejected = [Quantity[change.text.upper()]]
            _withhold(delineation, _touched(measured, change), rejected, Reason.REJECTED)
    _withhold(delineation, rhythms.excluded.touches([1], *spans_s), _ALL, Reason.NOISE)
    return delineation


def _follow_blocks(
    delineation: Delineation, edits: list[Edit], beats: Beats, p_waves: PWaves
) -> None:
    """Withhold the PR around each dropped P wave, and blame no block that a reader has denied."""
    for change in changes_of(edits, Action.NOT_DROPPED):
        reasons = delineation.reasons[_touched(delineation, change), Quantity.PR]
        reasons[reasons == Reason.AV_BLOCK] = Reason.UNCLEAR_BOUNDARY
    following = np.searchsorted(beats.times_s, p_waves.times_of(Conduction.DROPPED))
    starts_s, ends_s = np.zeros(len(following)), np.full(len(following), delineation.edges_s[-1])
    starts_s[following > 0] = beats.times_s[following[following > 0] - 1]
    has_next = following < len(beats.times_s)
    ends_s[has_next] = beats.times_s[following[has_next]]
    # Up to format 3, a block that was dismissed kept its dropped P waves.
    dismissed = Timeline.constant(0, delineation.edges_s[-1]).painted(
        (*change.span, change.action is Action.DISMISS and not change.topic)
        for change in changes_of(edits, *VERDICTS)
        if "av_block" in (change.text, change.detail)
    )
    stands = ~dismissed.fills([1], starts_s, ends_s)
    begun = np.searchsorted(starts_s[stands], delineation.edges_s[1:] - INSTANT_S)
    ended = np.searchsorted(ends_s[stands], delineation.edges_s[:-1] + INSTANT_S)
    _withhold(delineation, begun > ended, [Quantity.PR], Reason.AV_BLOCK)


def only_reviewed(delineation: Delineation, is_reviewed: Bools) -> Delineation:
    """Return a copy without values in the epochs that are not reviewed."""
    reviewed = _copy(delineation)
    _withhold(reviewed, ~is_reviewed, _ALL, Reason.UNREVIEWED)
    reviewed.rr_ms[~is_reviewed] = np.nan
    return reviewed


def _copy(delineation: Delineation) -> Delineation:
    edited = ("rr_ms", "paced", "marks_ms", "reasons", "st_uv")
    return replace(delineation, **{name: getattr(delineation, name).copy() for name in edited})


def _withhold(
    delineation: Delineation, epochs: Bools | slice, quantities: Iterable[Quantity], reason: Reason
) -> None:
    for quantity in quantities:
        delineation.reasons[epochs, quantity] = reason
        if quantity is Quantity.ST:
            delineation.st_uv[epochs] = np.nan


def _touched(delineation: Delineation, span: Change) -> slice:
    last = delineation.epoch_at(span.end_s - INSTANT_S)
    return slice(delineation.epoch_at(span.start_s + INSTANT_S), last + 1)


def _classed_by_reader(marks: BeatMarks, edges_s: Floats) -> list[Bools]:
    """Tell in which epochs a reader has made most beats ventricular, and in which paced.

    In bigeminy the median beat is still a normal one, so half of the beats is not enough.
    """
    checked = np.flatnonzero(marks.checked)
    firsts = np.searchsorted(marks.times_s, edges_s)
    classed = (
        checked[marks.classes[checked] == beat_class.code]
        for beat_class in (BeatClass.VENTRICULAR, BeatClass.PACED)
    )
    return [np.diff(np.searchsorted(each, firsts)) > 2 / 3 * np.diff(firsts) for each in classed]


def _move_mark(delineation: Delineation, change: Change, same_leads: bool) -> None:
    epochs, detail = _touched(delineation, change), json.loads(change.detail)
    mark = Mark[change.text.upper()]
    (anchor, quantity), marks_ms = ANCHORS[mark], delineation.marks_ms[epochs]
    marks_ms[np.isnan(marks_ms[:, anchor]), anchor] = 0  # a new analysis may have no beat here
    marks_ms[:, mark] = marks_ms[:, anchor] + detail["from_anchor_ms"]
    delineation.reasons[epochs, quantity] = Reason.MEASURED
    if quantity is Quantity.QRS and same_leads:
        st_uv = delineation.st_uv[epochs]
        st_uv[:] = np.where(np.isnan(st_uv), np.nan, np.array(detail["st_uv"], float))
