"""One event is one finding, with its own start and end."""

from dataclasses import replace

import numpy as np
import pytest
from support import with_classes

from afviewer import Label, Review
from afviewer.analysis import PWaves, Signal
from afviewer.findings import decisions, notes, supraventricular, ventricular
from afviewer.findings.standing import findings_of
from afviewer.findings.worklist import worklist
from afviewer.labels import BeatClass
from afviewer.measurements.figures import review_figures
from afviewer.measurements.pauses import longest_rr
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.rows import as_pairs
from afviewer.review.beat_changes import reclassification
from afviewer.review.log.edits import Action, Change


def review_of(*parts, signal=(), **fields):
    """Each part is some letters of beats, and the RR interval before each."""
    letters = "".join(letters for letters, _ in parts)
    analysis = with_classes(letters, [rr_s for letters, rr_s in parts for _ in letters])
    return Review(replace(analysis, signal=analysis.signal.painted(signal), **fields))


def found(review):
    return [(finding.title, round(finding.duration_s)) for finding in findings_of(review.state)]


def rows(review):
    return dict(as_pairs(figure_rows(review.state)))


def decide(review, stands):
    (review.confirm if stands else review.dismiss)(worklist(review.state)[0])


def test_bursts_of_vt_are_not_joined_into_a_sustained_one():
    burst, between = ("V" * 50, 0.3), ("NNN", 0.8)
    review = review_of(
        ("N" * 20, 1), *[burst, between] * 4, ("N" * 20, 1), signal=[(20, 88, Signal.VENTRICULAR)]
    )
    assert found(review) == [("Non-sustained VT", 15)] * 4
    assert rows(review)["Highest rate"].endswith("200 bpm in VT")


@pytest.mark.parametrize("is_in_signal", [False, True])
def test_sustained_vt_is_one_finding_however_many_rules_saw_it(is_in_signal):
    signal = [(20, 56, Signal.VENTRICULAR)] * is_in_signal
    review = review_of(("N" * 20, 1), ("V" * 120, 0.3), ("N" * 20, 1), signal=signal)
    assert found(review) == [("Sustained VT", 36)]
    assert len(review_figures(review.state)["summary"]["ectopy"]["ventricular"]["runs"]) == 1


@pytest.fixture
def fibrillation():
    """Twenty seconds of VT or VF, in which only two short runs of beats were made out."""
    beats = [("N" * 20, 1), ("VVVV", 0.3), ("Q", 8), ("VVVV", 0.25), ("N", 10), ("N" * 20, 1)]
    return review_of(*beats, signal=[(20, 40, Signal.VENTRICULAR)])


def test_the_runs_within_vt_or_vf_go_with_it(fibrillation):
    assert found(fibrillation) == [("Possible VT or VF", 20)]
    assert rows(fibrillation)["Highest rate"].endswith("VT or VF not counted")
    decide(fibrillation, stands=False)
    assert found(fibrillation) == []
    assert review_figures(fibrillation.state)["summary"]["ectopy"]["ventricular"]["runs"] == []


def test_a_confirmed_run_outlives_the_dismissal_around_it_that_release_0_3_saved(fibrillation):
    fibrillation.apply([Change(Action.CONFIRM, 20.15, 21.35, text="ventricular_run")])
    fibrillation.apply([Change(Action.DISMISS, 20, 40, text="ventricular", version=3)])
    assert found(fibrillation) == [("Non-sustained VT", 1)]


def test_two_asystoles_are_not_one_long_one():
    flat = [(21, 56, Signal.FLAT), (66, 101, Signal.FLAT)]
    review = review_of(("N" * 20, 1), ("N", 37), ("N" * 8, 1), ("N", 37), ("NN", 1), signal=flat)
    assert found(review) == [("Asystole or leads off", 35)] * 2


def test_a_long_pause_is_one_event_and_programs_still_find_its_asystole():
    review = review_of(("N" * 20, 1), ("N", 14), ("N" * 20, 1), signal=[(21, 33, Signal.FLAT)])
    assert found(review) == [("Pause", 14)]
    exported = [
        (each["kind"], each.get("within")) for each in review_figures(review.state)["findings"]
    ]
    assert exported == [("pause", None), ("asystole", "pause")]


def test_an_svt_is_not_listed_again_as_a_high_rate_or_as_possible_flutter():
    beats = ("N" * 20, 1), ("S" * 60, 0.33), ("N" * 20, 1)
    review = review_of(*beats, spans={"fast_regular": np.array([[21.0, 39.0]])})
    assert found(review) == [("Supraventricular run", 20)]


def test_an_svt_that_may_be_flutter_does_not_rule_flutter_out_until_it_is_named():
    beats = ("N" * 20, 1), ("S" * 60, 0.33), ("N" * 20, 1)
    assert rows(review_of(*beats))["Atrial flutter"] == "None found"
    review = review_of(*beats, spans={"fast_regular": np.array([[21.0, 39.0]])})
    assert rows(review)["Atrial flutter"] == "Not ruled out in 1 supraventricular run"
    run = next(item for item in worklist(review.state) if item.kind == "supraventricular_run")
    review.apply(decisions.naming(review.state, run, supraventricular.SVT))
    assert rows(review)["Atrial flutter"] == "None found"


def test_short_and_long_supraventricular_runs_have_one_count():
    review = review_of(*[("N" * 9, 1), ("S" * 20, 0.4), ("N" * 9, 1), ("SSSS", 0.4)] * 6, ("N", 1))
    summary = review_figures(review.state)["summary"]
    assert len(summary["ectopy"]["supraventricular"]["runs"]) == 12
    assert summary["arrhythmias"]["supraventricular_run"] == 12
    assert rows(review)["Supraventricular runs"].startswith("12; ")


@pytest.mark.parametrize("by_its_item", [True, False])
def test_possible_flutter_that_is_called_flutter_is_not_reported_as_dismissed(by_its_item):
    beats = ("N" * 20, 1), ("N" * 100, 0.45), ("N" * 20, 1)
    review = review_of(*beats, spans={"fast_regular": np.array([[20.0, 65.0]])})
    assert rows(review)["Atrial flutter"] == "See “Flutter or SVT?”"
    if by_its_item:
        review.apply(decisions.relabelling(review.state, worklist(review.state)[0], Label.FLUTTER))
    else:
        review.relabel(20, 65, "flutter")
    assert rows(review)["Atrial flutter"].startswith("1; 45 s")
    assert rows(review)["Relabelled by the reader"] == "“Flutter or SVT?” as flutter (1)"
    assert not {"Dismissed by the reader", "Flutter or SVT?"} & rows(review).keys()
    assert [(item.done, item.dismissed) for item in worklist(review.state)] == [(True, False)]


@pytest.mark.parametrize("stands", [False, True])
def test_a_run_that_grows_after_its_verdict_is_open_again(stands):
    review = review_of(("N" * 20, 1), ("NNNVVVVNNN", 0.3), ("N" * 20, 1))
    decide(review, stands)
    review.apply([reclassification(20 + 0.3 * np.arange(1, 11), BeatClass.VENTRICULAR)])
    assert [(item.beats, item.done) for item in worklist(review.state)] == [(10, False)]


@pytest.mark.parametrize("hidden", [1, 4])
def test_the_longest_rr_does_not_span_artefact(hidden):
    review = review_of(("N" * 20, 1), ("N", 1.3), ("N" * 40, 1))
    review.apply([reclassification(40.3 + np.arange(hidden), BeatClass.ARTEFACT)])
    assert np.diff(longest_rr(review.state)) == pytest.approx(1.3)
    assert found(review) == [("Pause or artefact", 5)] * (hidden == 4)


def test_a_pause_with_artefact_in_it_is_the_longest_rr_once_it_is_confirmed():
    review = review_of(("N" * 20, 1), ("X", 2), ("N", 2.5), ("N" * 20, 1))
    decide(review, stands=True)
    assert np.diff(longest_rr(review.state)) == pytest.approx(4.5)


def test_excluded_beats_dilute_no_share():
    review = review_of(("NNNV" * 150, 1))
    review.relabel(0, 400.5, "noise")
    assert rows(review)["PVCs"].startswith("50 (25.0%)")


def test_a_typed_diagnosis_has_a_row_and_leaves_its_kind_in_question():
    review = review_of(("N" * 20, 1), ("V" * 9, 0.3), ("N" * 20, 1))
    item = worklist(review.state)[0]
    review.apply(decisions.naming(review.state, item, notes.OTHER, "Torsades de pointes"))
    assert rows(review)["Torsades de pointes"].endswith("; confirmed")
    assert rows(review)["Ventricular tachycardia"] == "See “Torsades de pointes”"
    review.apply(decisions.naming(review.state, item, ventricular.VT))
    assert found(review) == [("Non-sustained VT", 3)]


def test_a_vt_that_the_reader_adds_takes_in_its_fragments_and_is_urgent():
    review = review_of(("N" * 20, 1), ("VVVVVN" * 15, 0.4), ("N" * 20, 1))
    assert len(findings_of(review.state)) == 15
    review.apply(decisions.naming(review.state, decisions.selection(20, 56), ventricular.VT))
    (finding,) = findings_of(review.state)
    assert (finding.title, finding.is_urgent) == ("Sustained VT", True)
    review.undo()
    assert len(findings_of(review.state)) == 15


def test_naming_the_end_of_vf_as_another_rhythm_shortens_the_vf():
    review = review_of(("N" * 200, 1), signal=[(20, 150, Signal.VENTRICULAR)])
    (item,) = worklist(review.state)
    review.apply(decisions.naming(review.state, item, ventricular.VF))
    review.apply(
        decisions.naming(review.state, decisions.selection(100, 150), ventricular.IDIOVENTRICULAR)
    )
    assert found(review) == [("Ventricular fibrillation", 80), ("Idioventricular rhythm", 50)]


def test_a_slow_supraventricular_run_is_listed_if_it_lasts():
    for beats, listed in ((20, 0), (60, 1)):
        review = review_of(
            ("N" * 20, 1), ("S" * beats, 0.65), p_waves=PWaves(*np.zeros((2, 0))), rules_version=3
        )
        assert len(worklist(review.state)) == listed
