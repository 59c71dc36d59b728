"""Escape rhythms and a passing bundle branch block are findings of their own, and sway no other."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script
from marked_signals import stretch, with_values

from afviewer import Review
from afviewer.analysis import PWaves
from afviewer.analysis.analysis import RULES_VERSION
from afviewer.findings.standing import parts_of
from afviewer.measurements.figures import review_figures
from afviewer.presentation.conclusion import draft_conclusion


def kinds(review):
    return [str(finding.kind) for finding in review.findings()]


def summary(review):
    return review_figures(review.state)["summary"]


def measured(**values):
    return replace(
        with_values(**values), rules_version=RULES_VERSION, p_waves=PWaves(*np.zeros((2, 0)))
    )


def test_a_slow_wide_rhythm_is_an_escape_rhythm_and_no_pvcs():
    review = Review(Script().sinus().without_p_waves([1.36] * 40, letter="V").sinus().analysis())
    assert kinds(review) == ["escape_rhythm"]
    assert summary(review)["escape_beats"] == 40
    assert summary(review)["ectopy"]["ventricular"]["beats"] == 0
    assert "Ventricular escape rhythm for 53 s" in draft_conclusion(review.state)


def test_a_review_of_an_earlier_release_keeps_its_slow_run():
    analysis = Script().sinus().without_p_waves([1.36] * 40, letter="V").sinus().analysis()
    review = Review(replace(analysis, rules_version=3))
    assert (kinds(review), summary(review)["escape_beats"]) == (["ventricular_run"], 0)


def test_the_escape_beats_that_end_a_pause_are_a_part_of_it():
    script = Script().sinus().without_p_waves([5, 1.4, 1.4, 1.4], letter="V").sinus()
    review = Review(script.analysis())
    assert kinds(review) == ["pause"]
    assert [(part.kind, part.within) for part in parts_of(review.state)] == [
        ("escape_rhythm", "pause")
    ]


@pytest.mark.parametrize(("rr_s", "escapes"), [([1.6], 1), ([0.5, 1.1], 0), ([0.75] * 6, 0)])
def test_only_a_late_ventricular_beat_is_an_escape_beat(rr_s, escapes):
    script = Script().sinus().without_p_waves(rr_s[:1], letter="V")
    script.without_p_waves(rr_s[1:], letter="V" if len(rr_s) > 2 else "N")
    assert summary(Review(script.sinus().analysis()))["escape_beats"] == escapes


def test_a_wide_qrs_that_comes_and_goes_is_a_bundle_branch_block_and_no_st_episode():
    analysis = measured(
        qrs=stretch(90, *[145] * 6),
        qrs_uv=stretch(1000, *[500] * 6),
        st_uv=stretch(0, *[-250] * 6),
    )
    review = Review(analysis)
    assert [(f.kind, *f.span) for f in review.findings()] == [("bundle_branch_block", 600, 780)]
    assert "Intermittent bundle branch block for 3 min" in draft_conclusion(review.state)
    assert kinds(Review(replace(analysis, rules_version=3))) == ["st_episode"]


@pytest.mark.parametrize(
    "values",
    [
        {"qrs": 145},
        {"qrs": stretch(90, *[145] * 6)},  # of the same shape, so only measured otherwise
        {"qrs": stretch(105, *[125] * 6), "qrs_uv": stretch(1000, *[500] * 6)},
    ],
)
def test_a_lasting_or_doubtful_wide_qrs_is_not_said_to_come_and_go(values):
    assert kinds(Review(measured(**values))) == []


@pytest.mark.parametrize(
    ("shifts_uv", "listed"), [((60, 110, 70), 0), ((60, 110, 105), 1), ((60, 160, 70), 1)]
)
def test_an_st_shift_that_is_just_over_the_limit_has_to_hold_for_a_minute(shifts_uv, listed):
    assert kinds(Review(measured(st_uv=stretch(0, *shifts_uv)))) == ["st_episode"] * listed
