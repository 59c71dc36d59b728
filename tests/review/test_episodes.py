"""Episodes as a clinician counts them, and as a new analysis leaves them."""

from dataclasses import replace

from support import with_classes

from afviewer import Review
from afviewer.findings.worklist import worklist
from afviewer.measurements.summary import Summary

BEATS = "N" * 599


def test_noise_within_af_does_not_make_it_many_episodes():
    review = Review(with_classes(BEATS, 1.0, (100, 400, "af"), (200, 220, "noise")))
    assert (len(review.episodes()), Summary.of(review.state).episodes) == (2, 1)
    assert [(i.kind, i.start_s, i.end_s) for i in worklist(review.state)] == [("episode", 100, 400)]
    review.relabel(205, 210, "sinus")
    assert Summary.of(review.state).episodes == 2


def test_a_moved_onset_and_a_new_analysis_leave_no_sliver():
    review = Review(with_classes(BEATS, 1.0, (100, 400, "af")))
    review.relabel(100, 120, "sinus")
    newer = with_classes(BEATS, 1.0, (97, 400, "af"))
    review.set_analysis(replace(newer, provenance={"models": "newer"}))
    assert [(run.start_s, run.end_s) for run in review.state.af_runs] == [(120, 400)]


def test_but_af_beside_a_decision_on_the_same_analysis_stays():
    review = Review(with_classes(BEATS, 1.0, (97, 400, "af")))
    review.relabel(100, 120, "sinus")
    assert [(run.start_s, run.end_s) for run in review.state.af_runs] == [(97, 100), (120, 400)]
