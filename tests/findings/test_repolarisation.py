"""ST episodes and a long QT, on made-up measurements."""

import numpy as np
import pytest
from marked_signals import stretch, with_values

from afviewer import Label, Review
from afviewer.analysis.delineation import Quantity, Reason
from afviewer.findings.decisions import relabelling
from afviewer.findings.standing import findings_of
from afviewer.findings.worklist import worklist
from afviewer.presentation.events import event_detail
from afviewer.presentation.figures.intervals import brief_interval_row, interval_rows
from afviewer.review.log.edits import Action, Change


def found(analysis, **limits):
    review = Review(analysis)
    if limits:
        review.apply(review.state.limits.changes_to(limits))
    return [(f.title, f.start_s, f.end_s, event_detail(f)) for f in findings_of(review.state)]


def test_an_st_episode_is_judged_against_the_patients_own_level():
    assert found(with_values(st_uv=-180)) == []
    st_uv = stretch(-180, -200, -240, -330, -260, -200)
    assert found(with_values(st_uv=st_uv)) == [
        ("ST depression", 630, 720, "−150 µV in II at 60 bpm")
    ]
    assert found(with_values(st_uv=st_uv), st_shift_uv=200) == []


def test_a_lead_whose_st_is_usually_very_high_needs_a_larger_shift():
    assert found(with_values(st_uv=stretch(720, 550, 550, 550))) == []
    assert len(found(with_values(st_uv=stretch(720, 400, 400, 400)))) == 1


def test_one_stray_epoch_is_no_episode():
    assert found(with_values(st_uv=stretch(0, 300))) == []


def test_a_shift_that_lasts_for_hours_is_listed_whole():
    st_uv = stretch(0, *[250] * 400, first=600, epochs=1000)
    assert [f[:3] for f in found(with_values(epochs=1000, st_uv=st_uv))] == [
        ("ST elevation", 18_000, 30_000)
    ]


def test_an_episode_goes_on_across_noise_and_across_leads():
    analysis = with_values(st_uv=stretch(0, 80, 150, np.nan, np.nan, 120))
    analysis.delineation.st_uv[23:27, 1] = -200
    assert found(analysis) == [("ST depression", 600, 810, "−220 µV in V1 at 60 bpm")]


@pytest.mark.parametrize(
    ("st_uv", "qrs_uv", "title"),
    [
        ([150] * 8, 600, "ST shift, possibly by posture"),
        ([150] * 8, 1000, "ST elevation"),  # the QRS stays
        ([55, 90, 120, 150, 150, 150, 150, 150], 600, "ST elevation"),  # it builds up
        ([400] * 8, 600, "ST elevation"),  # too large to be played down
    ],
)
def test_only_a_small_sudden_shift_with_a_change_of_the_qrs_is_put_down_to_posture(
    st_uv, qrs_uv, title
):
    analysis = with_values(st_uv=stretch(0, *st_uv), qrs_uv=stretch(1000, *[qrs_uv] * 8))
    (item,) = worklist(Review(analysis).state)
    assert (item.title, item.is_urgent) == (title, title == "ST elevation")


def test_a_long_qt_has_to_last():
    assert found(with_values(qt=stretch(420, *[540] * 8))) == []
    long = with_values(qt=stretch(420, *[540] * 14))
    assert found(long) == [("Long QT", 600, 1020, "QTc 540 ms at 60 bpm")]
    assert found(long, long_qtc_ms=550) == []
    assert found(with_values(epochs=1, qt=500)) == [("Long QT", 0, 30, "QTc 500 ms at 60 bpm")]


@pytest.mark.parametrize("rows", [interval_rows, brief_interval_row])
def test_the_report_says_that_the_qtc_includes_a_long_qt_that_release_0_3_dismissed(rows):
    review = Review(with_values(qt=stretch(420, *[540] * 14)))
    assert "dismissed" not in str(rows(review.state))
    review.apply([Change(Action.DISMISS, 600, 1020, text="long_qt", version=3)])
    assert "dismissed a long QT, but its values count in the QTc" in str(rows(review.state))


def test_a_wide_qrs_is_allowed_for():
    assert found(with_values(qt=530, qrs=160)) == []
    ((*_, detail),) = found(with_values(qt=560, qrs=160))
    assert detail == "QTc 560 ms (520 for the wide QRS) at 60 bpm"


def test_a_wide_qrs_is_allowed_for_where_its_end_is_unclear_too():
    analysis = with_values(qt=530, qrs=160)
    analysis.delineation.reasons[10:50, Quantity.QRS] = Reason.UNCLEAR_BOUNDARY
    assert found(analysis) == []


def test_a_rhythm_label_does_not_confirm_an_st_episode():
    review = Review(with_values(st_uv=stretch(0, 200, 250, 250, 200)))
    (episode,) = review.findings()
    review.apply(relabelling(review.state, episode, Label.SINUS))
    assert [finding.done for finding in review.findings()] == [False]
