"""The evidence sentence is made from the P marks, here of made-up analyses."""

from dataclasses import replace

import pytest
from conduction_script import Script

from afviewer import Review
from afviewer.assist.evidence.explanation import explain


def after_sinus():
    return Script().sinus(37)  # up to 30.1 s


@pytest.mark.parametrize(
    ("script", "parts"),
    [
        (after_sinus(), ["No AF found: the rhythm is regular at 75 bpm", "leads 13 of 13 beats."]),
        (after_sinus().mobitz_2(), ["by 1.6 s without a beat", "1 P wave is dropped", "Mobitz II"]),
        (after_sinus().blocked_pac(), ["No AF found", "1 P wave is not conducted."]),
        (after_sinus().complete_block(), ["12 P waves are dropped", "complete AV block."]),
        (Script().junctional(40), ["at 48 bpm, and no P wave is seen", "Junctional rhythm?"]),
        (Script().paced(45), ["paced at 60 bpm", "AF cannot be ruled out"]),
        (after_sinus().without_p_waves([1] * 20, letter="P"), ["Most of the beats are paced."]),
        (Script().paced(31).no_capture(5).paced(), ["5.0 s without a beat", "failure to capture."]),
        (after_sinus().without_p_waves([0.5, 0.53] * 4 + [1] + [0.5, 0.53] * 8), ["is irregular"]),
        (after_sinus().without_p_waves([12]), ["Neither sinus", "by 12 s without", "Sinus pause."]),
        (after_sinus().without_p_waves([0.7] * 20, letter="V"), ["There is a ventricular run."]),
        (after_sinus().without_p_waves([0.5] * 30, letter="S"), ["a supraventricular run."]),
    ],
)
def test_it_says_what_the_marks_show(script, parts):
    sentence = explain(script.sinus().review().state, 30, 40)
    assert [part for part in parts if part not in sentence] == []
    assert "VT or VF" not in sentence


@pytest.mark.parametrize("has_p_waves", [True, False])
def test_no_rhythm_is_regular_beside_a_standstill(has_p_waves):
    for script in (Script().sinus(45).pause(9).sinus(), Script().sinus(45)):
        analysis = script.analysis(tail_s=9)
        state = Review(
            analysis if has_p_waves else replace(analysis, p_waves=None, rules_version=2)
        ).state
        assert "regular at 75 bpm" in explain(state, 20, 30)
        assert "without a beat" in explain(state, 30, 40)
        assert "regular" not in explain(state, 30, 40)
