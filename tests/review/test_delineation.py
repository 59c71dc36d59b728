"""Edits of PR, QRS, QT and ST, and what is said about them, on made-up measurements."""

from dataclasses import replace

import numpy as np
from marked_signals import stretch, with_values
from support import with_classes

from afviewer import Review
from afviewer.analysis.delineation import Mark, Quantity, Reason
from afviewer.findings.standing import findings_of
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.intervals import brief_interval_row
from afviewer.presentation.history import history
from afviewer.presentation.rows import RowId
from afviewer.review.calipers import Caliper
from afviewer.review.delineation import mark_moves, rejection
from afviewer.review.log.edits import Action, BeatSet, Change


def move(review, epoch, mark, by_ms, st_uv=(0, 20)):
    marks_ms = review.state.delineation.marks_ms[epoch].copy()
    marks_ms[mark] += by_ms
    moved = np.array([epoch]), mark, marks_ms[None], np.array([st_uv])
    review.apply(mark_moves(review.state.delineation, *moved))


def rows(review):
    return {row.id: row.value for row in figure_rows(review.state)}


def test_a_moved_mark_is_an_edit_that_is_saved_signed_and_undone(tmp_path):
    review = Review(with_values())
    review.sign("Normal")
    move(review, 3, Mark.T_END, 50)
    assert review.signature is None
    review.sign("Normal")
    review.save(tmp_path / "review.h5")
    review = Review.load(tmp_path / "review.h5")
    assert review.signature
    assert review.state.delineation.qtc_ms[2:5].tolist() == [400, 450, 400]
    assert review.state.analysis.delineation.qtc_ms[3] == 400
    told = history(review.state.log, review.state.analysis.source.clock)[1][2]
    assert told == "Moved the T end to a QT of 450 ms, on the median beat of 00:01:30"
    review.undo()
    review.undo()
    assert review.state.delineation.qtc_ms[3] == 400


def test_moving_the_j_point_changes_qrs_and_st():
    review = Review(with_values())
    move(review, 3, Mark.J_POINT, 30, st_uv=(45, -10))
    delineation = review.state.delineation
    assert delineation.interval_ms(Quantity.QRS)[3] == 120
    assert delineation.st_uv[3].tolist() == [45, -10]


def test_a_moved_mark_keeps_its_interval_when_a_new_analysis_times_the_beats_otherwise():
    review = Review(analysis := with_values())
    move(review, 3, Mark.T_END, 50)
    shifted = replace(analysis.delineation, marks_ms=analysis.delineation.marks_ms + 25)
    review.set_analysis(replace(analysis, delineation=shifted, provenance={"models": {}}))
    assert review.state.delineation.interval_ms(Quantity.QT)[3] == 450


def test_rejected_values_leave_the_figures_and_the_findings():
    review = Review(with_values(qt=stretch(420, *[540] * 14)))
    review.apply(rejection(600, 1020, [Quantity.QT]))
    assert findings_of(review.state) == []
    assert rows(review)[RowId.QTC].startswith(
        "420 ms in 76.7% of the time (the rest mostly: rejected"
    )
    assert rows(review)[RowId.INTERVAL_EDITS] == "values rejected in 1 place"
    assert np.isfinite(review.state.delineation.interval_ms(Quantity.PR)).all()


def test_the_values_follow_the_labels_and_the_beats_in_force():
    review = Review(with_values((0, 60, "af")))
    review.relabel(30, 60, "sinus")
    review.relabel(60, 70, "noise")
    beats = BeatSet.of(np.arange(90.0, 120))
    review.apply([Change(Action.RECLASSIFY, 90, 120, text="paced", beats=beats)])
    measured, paced = Reason.MEASURED, Reason.PACED
    assert review.state.delineation.reasons[:4].tolist() == [
        [Reason.AF_OR_FLUTTER, measured, measured, measured],
        [measured] * 4,
        [Reason.NOISE] * 4,
        [paced, measured, measured, paced],
    ]
    assert np.isnan(review.state.delineation.st_uv[:4, 0]).tolist() == [False, False, True, True]


def test_first_degree_block_and_a_wide_qrs_are_stated_from_their_limits():
    assert "first-degree" not in draft_conclusion(Review(with_values(pr=200, qrs=119)).state)
    review = Review(with_values(pr=201, qrs=stretch(90, *[140] * 20)))
    assert "with first-degree AV block and a wide QRS" in draft_conclusion(review.state)
    assert (
        "First-degree AV block (PR over 200 ms). Wide QRS (120 ms or more) for 10 min"
        in brief_interval_row(review.state).value
    )
    review.apply(review.state.limits.changes_to({"long_pr_ms": 220}))
    assert rows(review)[RowId.PR] == "201 ms"


def test_a_median_of_a_small_part_of_the_recording_says_so():
    review = Review(with_values())
    review.apply(rejection(0, 1620, [Quantity.QT]))
    assert "QRS 90 ms, QTc 400 ms (in 10.0% of the time)" in brief_interval_row(review.state).value


def test_none_found_is_said_only_of_what_was_looked_for():
    assert (
        "No ST shift of 100 µV or more from its usual level was found in 30 min"
        in rows(Review(with_values()))[RowId.ST]
    )
    short = rows(Review(with_values((0, 60, "af"), epochs=2)))
    assert "No ST" not in short[RowId.ST]
    assert short[RowId.NOT_ASSESSED].startswith("PR (AF or flutter); ST episodes (under 5 min")
    old = rows(Review(with_classes("N" * 60)))
    assert old[RowId.NOT_ASSESSED].startswith("PR, QRS, QT and ST, as this analysis did not")


def test_a_kept_caliper_can_be_relabelled_and_removed_and_its_rr_follows_the_beats():
    review, caliper = Review(with_values()), Caliper(9.96, 10.36, "II", 12, Quantity.PR)
    review.apply([caliper.keeping()])
    assert review.state.calipers == [caliper]
    review.apply([replace(caliper, quantity=Quantity.QT, rr_ms=1000).keeping()])
    assert [kept.qtc_ms for kept in review.state.calipers] == [400]
    review.apply([Change(Action.REMOVE_BEAT, 9, 9)])
    assert [(kept.rr_ms, kept.qtc_ms) for kept in review.state.calipers] == [(2000, 317)]
    review.apply([caliper.removal()])
    assert review.state.calipers == []
