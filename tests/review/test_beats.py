from dataclasses import replace

import h5py
import numpy as np
import pytest
from support import made_up_analysis, with_classes

from afviewer import Review
from afviewer.analysis import PWaves, Signal
from afviewer.findings.standing import findings_of
from afviewer.labels import BeatClass
from afviewer.measurements.ectopy import Ectopy, class_counts, counted_runs
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.rows import as_pairs
from afviewer.review.beat_changes import reclassification, reclassification_of_range, splitting_off
from afviewer.review.templates import templates_of

S, V = BeatClass.SUPRAVENTRICULAR, BeatClass.VENTRICULAR


def found(review):
    return [(f.kind, f.beats, round(f.per_minute)) for f in findings_of(review.state)]


def test_couplets_bigeminy_trigeminy_and_runs_are_counted():
    review = Review(with_classes("NNN VV NNN NVNVNV NNN NNVNNVNNV NNN NVNV NNN VVVV NN"))
    ectopy = Ectopy.of(review.state, V)
    assert (ectopy.beats, ectopy.couplets, ectopy.bigeminy, ectopy.trigeminy) == (14, 1, 1, 1)
    assert found(review) == [("ventricular_run", 4, 60)]


def test_an_artefact_neither_counts_nor_breaks_a_run():
    review = Review(with_classes("NN VXVV NN", 0.5))
    assert review.beats().classes.tolist() == ["normal"] * 2 + ["ventricular"] * 3 + ["normal"] * 2
    assert found(review) == [("ventricular_run", 3, 80)]


def test_only_a_supraventricular_run_of_five_seconds_is_a_finding_and_none_within_af():
    review = Review(with_classes("NN SSSS NN" + "S" * 14 + "NN", 0.4))
    assert [run.beats for run in counted_runs(review.state, S)] == [4, 14]
    assert found(review) == [("supraventricular_run", 14, 150)]
    review.relabel(0, 10, "af")
    assert (found(review), class_counts(review.state)[S]) == ([], 0)
    review.undo()
    assert class_counts(review.state)[S] == 18


def test_a_run_does_not_reach_across_a_gap():
    analysis = with_classes("NN VV VV NN")
    gap = analysis.signal.painted([(4.2, 4.8, Signal.MISSING)])
    assert found(Review(replace(analysis, signal=gap))) == []


def test_no_rate_is_taken_across_ventricular_tachycardia_or_flutter():
    analysis = with_classes(
        "N" * 30 + "V" * 40 + "N" * 60, [1] * 30 + [0.3] * 40 + [1] * 20 + [20] + [1] * 39
    )
    flutter = analysis.signal.painted([(62.5, 81, Signal.VENTRICULAR)])
    state = Review(replace(analysis, signal=flutter)).state
    rates = heart_rates(state, in_af=False)
    assert (rates.lowest, rates.highest) == pytest.approx((60, 60))
    assert np.diff(longest_rr(state)) == pytest.approx(1)
    assert {f.kind for f in findings_of(state)} == {"ventricular", "ventricular_run"}


def test_the_label_ectopy_follows_the_beats_in_force():
    review = Review(with_classes("N" * 14 + "V" + "N" * 20))
    assert [review.label_at(s) for s in (5, 15, 25)] == ["sinus", "ectopy", "sinus"]
    review.apply([reclassification(np.array([15.0]), BeatClass.NORMAL)])
    review.apply([reclassification(np.array([25.0]), S)])
    assert [review.label_at(s) for s in (5, 15, 25)] == ["sinus", "sinus", "ectopy"]


def test_reclassifying_20000_beats_is_one_small_step_that_outlives_a_new_analysis(tmp_path):
    rr_s = np.random.default_rng(0).uniform(0.6, 1, 60_000)
    analysis, path = with_classes("NNS" * 20_000, rr_s), tmp_path / "day.afreview.h5"
    review = Review(analysis)
    review.save(path)
    size = path.stat().st_size
    review.apply([reclassification(review.state.beats.times_of(S), V)])
    review.save(path)
    assert path.stat().st_size - size < 40_000
    with h5py.File(path) as file:
        assert len(file["edits"]) == 1

    review = Review.load(path)
    again = with_classes("N" * 60_000, rr_s)
    review.set_analysis(replace(again, beats_s=again.beats_s + 0.03, provenance={"models": {}}))
    assert review.beats().classes[:3].tolist() == ["normal", "normal", "ventricular"]
    assert class_counts(review.state)[V] == 20_000
    review.undo()
    assert class_counts(review.state)[V] == 0


def test_beats_that_are_picked_out_or_split_off_leave_their_template():
    review = Review(with_classes("NNNNNN VNVNVNVNV"))
    review.apply([reclassification(np.array([7.0]), S)])
    review.apply([splitting_off(np.array([9.0, 11.0]))])
    listed = {(t.beat_class.letter, *t.times_s) for t in templates_of(review.state)}
    assert listed >= {("S", 7), ("V", 9, 11), ("V", 13, 15)}


def test_an_analysis_without_classes_says_that_it_did_not_look():
    review = Review(made_up_analysis())
    assert set(review.beats().classes) == {"unknown"}
    assert "not classified" in dict(as_pairs(figure_rows(review.state)))["Ectopy and pacing"]


def test_an_edit_of_beats_changes_neither_the_analysis_nor_an_earlier_state():
    review = Review(with_classes("NNNNNN"))
    review.apply([reclassification(np.array([2.0]), V)])
    earlier = review.state.beats.marks
    review.apply([reclassification(np.array([3.0]), S), splitting_off(np.array([4.0]))])
    assert review.state.beats.marks.checked.sum() == 2
    assert (earlier.checked.sum(), len(set(earlier.templates))) == (1, 1)
    review.undo()
    review.apply([reclassification(np.array([5.0]), V)])
    letters = "".join(BeatClass(name).letter for name in review.beats().classes)
    assert letters == "NVNNVN"
    review.undo()
    review.undo()
    assert set(review.beats().classes) == {"normal"}


def test_a_limit_of_prematurity_tells_pacs_but_leaves_runs_pvcs_and_decisions():
    rr_s = [1, 1, 1, 1, 0.85, 1, 1, 1, 0.95, 1, 1, 1, 0.6, 0.6, 0.6, 1, 1, 1, 0.6, 1, 1, 1, 0.8, 1]
    review = Review(with_classes("NNNN N NNN S NNN SSS NNN V NNN N N", rr_s))
    review.reclassify([np.cumsum(rr_s)[-2]], "normal")
    review.apply(review.state.limits.changes_to({"prematurity_percent": 12}))
    letters = "".join("NSV"[code] for code in review.state.beats.classes)
    assert letters == "NNNN S NNN N NNN SSS NNN V NNN N N".replace(" ", "")
    assert str(review.state.limits).endswith("PAC from 12% early")


def test_in_af_that_a_reader_calls_sinus_the_timing_tells_the_pacs():
    rr_s = [1] * 4 + [0.7] + [1] * 12
    analysis = with_classes("NNNN N NNN SSSSSS NNN", rr_s, (0, 20, "af"))
    review = Review(replace(analysis, rules_version=3, p_waves=PWaves(np.zeros(0), np.zeros(0))))
    review.relabel(0, 17, "sinus")
    assert np.flatnonzero(review.beats().classes == "supraventricular").tolist() == [4]


@pytest.mark.parametrize(("letters", "after"), [("NNVN", "SSVS"), ("VVVN", "SSSS")])
def test_a_range_of_early_beats_keeps_its_few_pvcs(letters, after):
    review = Review(with_classes(letters))
    beats = review.state.beats
    review.apply(
        [reclassification_of_range(beats.marks, beats.times_s, BeatClass.SUPRAVENTRICULAR)]
    )
    assert "".join("NSV"[code] for code in review.state.beats.classes) == after
