"""A pacemaker's beats get their chambers, its faults are listed, and the report says both."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script

from afviewer import Review
from afviewer.analysis.pacing import PacingMarks
from afviewer.measurements.figures import review_figures
from afviewer.measurements.histograms import Measure, histograms
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.review.log.edits import Action, Change
from afviewer.review.pacemaker import Pacemaker

BEFORE_S = {"A": [0.26], "V": [0.06], "D": [0.24, 0.06], "F": [0.02], "N": [], "I": []}


def paced(*beats, stray_s=(), entered=""):
    """Each beat is a chamber's letter and its RR. N is the patient's own, and I has no spike."""
    script, spikes_s = Script(), list(stray_s)
    for letter, rr_s in beats:
        script.without_p_waves([rr_s], letter="P" if letter in "VDI" else "N")
        spikes_s += [script.now_s - before_s for before_s in BEFORE_S[letter]]
    review = Review(replace(script.analysis(), pacing=PacingMarks(np.sort(spikes_s), np.zeros(0))))
    if entered:
        review.apply([Change(Action.PATIENT, text=entered, detail="pacemaker")])
    return review


def steady(letter, count=30):
    """These beats end at 0.5 s past `count` seconds."""
    return [(letter, 1.0)] * count


def faults(review):
    return [str(f.kind) for f in review.findings() if f.kind.endswith("_failure")]


def summary(review):
    return review_figures(review.state)["summary"]["pacing"]


def rows(review):
    return {row.title: row.value for row in figure_rows(review.state)}


@pytest.mark.parametrize(
    ("entered", "read"),
    [
        ("", (None, "", None, None)),
        ("None", (False, "", None, None)),
        ("なし", (False, "", None, None)),
        ("VVI 72", (True, "VVI", 72, 72)),
        ("ＶＶＩ　６０", (True, "VVI", 60, 60)),  # noqa: RUF001
        ("DDDR 60-130, hysteresis 50", (True, "DDD", 60, 50)),
        ("night rate 50 bpm; AAI-DDD, LRL 60", (True, "DDD", 60, 50)),
        ("Model 5076, implanted 12/03/99, 70 ppm", (True, "", 70, 70)),
        ("ICD since 2019", (True, "", None, None)),
    ],
)
def test_the_mode_and_the_rates_are_read_from_what_was_entered(entered, read):
    assert Pacemaker.of(entered) == Pacemaker(*read)


def test_each_beat_has_its_chamber():
    review = paced(*steady("A", 10), *steady("D", 20), *steady("V", 12), *steady("F", 3))
    counts = [summary(review)[chamber] for chamber in ("atrial", "ventricular", "dual", "fusion")]
    assert (counts, faults(review)) == ([10, 12, 20, 3], [])
    assert summary(Script().sinus().review()) is None


@pytest.mark.parametrize("letter", "AVD")
def test_a_spike_without_a_beat_is_a_failure_to_capture(letter):
    stray_s = 31.5 - np.array(BEFORE_S[letter])
    review = paced(*steady(letter), (letter, 2), *steady(letter), stray_s=stray_s)
    assert faults(review) == ["capture_failure"]


@pytest.mark.parametrize("letter", "AVDI")
def test_a_long_rr_without_a_spike_is_a_failure_to_pace(letter):
    assert faults(paced(*steady(letter), (letter, 1.7), *steady(letter))) == ["pacing_failure"]


@pytest.mark.parametrize(("letter", "rr_s"), [("A", 0.5), ("V", 0.45), ("D", 0.45)])
def test_a_spike_too_soon_after_an_own_beat_is_a_failure_to_sense(letter, rr_s):
    assert faults(paced(*steady(letter), ("N", rr_s), (letter, 1 - rr_s), *steady(letter))) == [
        "sensing_failure"
    ]
    assert faults(paced(*steady(letter), ("N", rr_s), *steady(letter))) == []


def test_a_mode_that_does_not_sense_cannot_fail_to():
    beats = *steady("V"), ("N", 0.45), ("V", 0.55), *steady("V")
    assert faults(paced(*beats, entered="VOO 60")) == []


def test_crackle_that_is_out_of_time_is_no_fault():
    assert faults(paced(*steady("V"), *steady("N"), stray_s=[10.95, 20.1])) == []


def test_the_entered_rate_says_how_long_is_too_long():
    beats = *steady("N"), ("N", 1.4), *steady("N")
    assert faults(paced(*beats)) == []
    assert faults(paced(*beats, entered="VVI 60")) == ["pacing_failure"]
    assert faults(paced(*beats, entered="VVI 60, hysteresis 45")) == []


def test_a_hysteresis_that_shows_again_and_again_is_no_fault():
    assert faults(paced(*[*steady("V", 8), ("N", 0.8), ("V", 1.4)] * 12)) == []


def test_a_patient_without_a_pacemaker_has_no_pacing_findings_but_a_warning():
    review = paced(*steady("V"), ("V", 2), *steady("V"), stray_s=[31.44], entered="none")
    assert (faults(review), summary(review)) == ([], None)
    assert "having no pacemaker, but see 61 paced beats" in draft_conclusion(review.state)


def test_a_reader_adds_and_removes_spikes_and_the_faults_follow(tmp_path):
    review = paced(*steady("V"), ("V", 2), *steady("V"))
    review.apply([Change(Action.ADD_SPIKE, 31.44, 31.44)])
    review.save(tmp_path / "review")
    review = Review.load(tmp_path / "review")
    assert faults(review) == ["capture_failure"]
    review.apply([Change(Action.REMOVE_SPIKE, 31.45, 31.45)])
    assert faults(review) == ["pacing_failure"]


def test_the_report_says_what_was_estimated_and_what_cannot_be_judged():
    review = paced(*steady("V", 60), *steady("N", 19))
    assert rows(review)["Paced"] == "75.0% of the beats, all ventricular"
    assert "about 60 bpm, estimated" in rows(review)["Rates"]
    assert rows(review)["Faults"] == "No failure to capture, sense or pace found"
    draft = draft_conclusion(review.state)
    assert "ventricular-paced rhythm" in draft.lower()
    assert "AV block" not in draft
    assert "AF is not ruled out" in rows(review)["Atria under pacing"]


def test_without_spikes_capture_and_sensing_are_not_vouched_for():
    review = paced(*steady("N", 60))
    review.reclassify(review.beats().times_s, "paced")
    assert rows(review)["Faults"] == "No failure to pace found"
    assert "capture and sensing, as too few spikes show" in rows(review)["Cannot be judged"]


def test_af_under_pacing_is_told():
    review = paced(*steady("D", 60), *steady("V", 40))
    review.relabel(60.6, 101, "af_regular")
    assert rows(review)["Atria under pacing"] == "Paced (60.0%); AF (40.0%)"


def test_the_histogram_shows_a_spike_that_came_too_soon():
    review = paced(*steady("V"), ("N", 0.45), ("V", 0.55), *steady("V"))
    histogram = histograms(review.state)[-1]
    assert histogram.measure is Measure.SPIKE
    assert np.unique(histogram.values[1:][np.isfinite(histogram.values[1:])]).tolist() == [490, 940]
