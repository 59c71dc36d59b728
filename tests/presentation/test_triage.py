"""A recording has one of three levels, and one gravest thing."""

import numpy as np
import pytest
from conduction_script import Script
from marked_signals import with_values
from support import made_up_analysis

from afviewer import Review
from afviewer.measurements.triage import Criteria, Level
from afviewer.presentation.triage import gravest_thing
from afviewer.review.decisions import patient_entry

TODAY, ABNORMAL, NOTHING = Level


def gravest(review, **criteria):
    return gravest_thing(review.state, Criteria(**criteria))


@pytest.mark.parametrize(
    ("add", "criteria", "level"),
    [
        (Script.sinus, {}, NOTHING),
        (lambda script: script.pause(3.2), {}, ABNORMAL),
        (lambda script: script.pause(3.2), {"pause_s": 3}, TODAY),
        (lambda script: script.pause(4.5), {}, TODAY),
        (lambda script: script.pause(7), {"pause_s": 0}, TODAY),
        (lambda script: script.without_p_waves([0.4] * 4, letter="V"), {}, ABNORMAL),
        (lambda script: script.without_p_waves([0.4] * 12, letter="V"), {}, TODAY),
        (lambda script: script.cycles(*[0.17] * 12, pp_s=1.7), {}, ABNORMAL),
        (lambda script: script.cycles(*[0.17] * 12, pp_s=2.2), {}, TODAY),
        (lambda script: script.without_p_waves([0.31] * 120, letter="S"), {}, TODAY),
        (lambda script: script.without_p_waves([0.31] * 20, letter="S"), {}, ABNORMAL),
        (Script.wenckebach, {}, ABNORMAL),
        (Script.wenckebach, {"dropped_beats": 1}, TODAY),
        (Script.mobitz_2, {}, TODAY),
        (lambda script: script.paced(30).no_capture(2).paced(12), {}, TODAY),
        (Script.af, {}, ABNORMAL),
    ],
)
def test_the_level_follows_the_criteria(add, criteria, level):
    assert gravest(add(Script().sinus(200)).sinus(200).review(), **criteria).level is level


def test_what_a_reader_dismisses_no_longer_counts():
    review = Script().sinus().pause(5).sinus().review()
    review.dismiss(review.findings()[0])
    assert gravest(review).level is NOTHING


def test_an_st_shift_alone_is_not_for_today_and_ranks_under_new_af():
    shifted = gravest(Review(with_values(st_uv=np.where(np.arange(60) // 6 == 3, 480, 0))))
    af = gravest(Script().sinus().af().sinus().review())
    assert (shifted.level, shifted.words[:2], af.words[:3]) == (ABNORMAL, "ST", "AF,")
    assert af < shifted


@pytest.mark.parametrize(
    ("indication", "is_new"),
    [("Stroke, AF?", True), ("Known AF, rate control", False), ("アブレーション後", False)],
)
def test_af_is_new_unless_the_referral_knows_of_it(indication, is_new):
    review = Script().sinus().af(200).sinus().review()
    review.apply(patient_entry(review.state, {"indication": indication}))
    level, _, words = gravest(review, new_af_minutes=1)
    assert (level is TODAY, words.startswith("New")) == (is_new, is_new)


def test_a_recording_that_could_hardly_be_read_is_not_nothing_notable():
    level, _, words = gravest(Review(made_up_analysis((0, 400, "noise"))))
    assert (level, words) == (ABNORMAL, "67% could not be read")
