"""The errors here are constructed: a real record's analysis is spoilt, and has to be put right."""

from dataclasses import replace

import numpy as np
import pytest
from support import ecg

import afviewer
from afviewer import Label, Review, ReviewError, suggest
from afviewer.analysis import Classification
from afviewer.analysis.delineation import Mark, Quantity
from afviewer.corrections.learning import PLAIN
from afviewer.corrections.offers import offers
from afviewer.corrections.suggestion import Suggestion
from afviewer.labels import BeatClass
from afviewer.presentation.history import describe_edit
from afviewer.records.recording import recording_from_arrays
from afviewer.review.delineation import mark_moves
from afviewer.review.log.edits import Action, Change

FALSE_AF = [(100, 160), (200, 260), (400, 450), (600, 700)]
AF_ONSET_S = 1130  # of mitdb 202


@pytest.fixture(params=["plain", "neural"])
def learner(request):
    if request.param == "plain":
        return PLAIN
    pytest.importorskip("torch")
    from afviewer.training.aids.on_record import NEURAL

    return NEURAL.learner


@pytest.fixture
def misled(studied):
    recording, analysis = studied("mitdb/202")
    labels = analysis.labels.painted((*span, Label.AF.code) for span in FALSE_AF)
    return Review(replace(analysis, labels=labels)), recording


def corrected_twice(review):
    review.relabel(110, 130, "sinus")
    review.relabel(620, 640, "sinus")
    return review


def af_s(review, start_s=0, end_s=AF_ONSET_S - 30):
    return float(review.state.labels.time_in([Label.AF.code], start_s, end_s))


def with_classes_changed(analysis, old, new):
    classes = analysis.classification.classes
    changed = np.where(classes == old.code, new.code, classes).astype(np.int8)
    return replace(analysis, classification=replace(analysis.classification, classes=changed))


def with_marks(analysis, times_s, classes):
    order, none = np.argsort(times_s), np.zeros(len(times_s), np.float16)
    found = Classification(classes[order].astype(np.int8), none.astype(np.int16), none, none)
    return replace(analysis, beats_s=times_s[order], beat_p_b=none, classification=found)


def test_nothing_follows_from_no_correction(misled):
    review, recording = misled
    review.accept(0, 50)
    suggestion = suggest(review, recording)
    assert (suggestion.spans, len(suggestion.beats.times_s), len(suggestion.ask_s)) == ([], 0, 0)
    review.adopt(suggestion)
    assert len(review.state.log) == 1


def test_two_corrections_end_the_false_af_and_leave_the_true(misled, learner):
    review, recording = misled
    true_s = af_s(review, AF_ONSET_S, 1800)
    state = corrected_twice(review).state
    review.adopt(Suggestion.of(state, offers(state, recording, learner)))
    assert af_s(review) == 0
    assert af_s(review, AF_ONSET_S, 1800) == pytest.approx(true_s, abs=20)


def test_adopting_is_one_step_in_bulk_that_lasts(misled, tmp_path):
    review, recording = misled
    corrected_twice(review).save(tmp_path / "review.h5")
    review = Review.load(tmp_path / "review.h5")
    review.adopt(suggest(review, recording))
    assert review.state.in_bulk.fills([1], 200, 260)
    sentence = describe_edit(review.state.log[-1], review.state.analysis.source.clock)
    assert sentence.startswith("Followed a suggestion: ")
    review.save(tmp_path / "review.h5")
    assert af_s(Review.load(tmp_path / "review.h5")) == 0
    review.undo()
    assert af_s(review) == 230


def test_one_slip_spreads_to_under_a_minute(studied):
    recording, analysis = studied("mitdb/202")
    for start_s, label in ((300, "af"), (300, "noise"), (1300, "sinus")):
        review = Review(analysis)
        review.relabel(start_s, start_s + 20, label)
        assert sum(b - a for a, b, _ in suggest(review, recording).spans) < 60


def test_a_decision_is_never_overruled_even_by_an_older_suggestion(misled):
    review, recording = misled
    corrected_twice(review).accept(203, 228)
    suggestion = suggest(review, recording)
    assert not any(span.start_s < 228 and span.end_s > 203 for span in suggestion.spans)
    review.accept(650, 700)
    review.adopt(suggestion)
    assert (af_s(review, 203, 228), af_s(review, 650, 700)) == (25, 50)


def test_a_later_suggestion_revises_what_was_adopted(studied):
    recording, analysis = studied("mitdb/202")
    review = Review(analysis)
    for start_s in (300, 700):
        review.relabel(start_s, start_s + 20, "af")
    review.adopt(suggest(review, recording))
    assert af_s(review) > 300
    for start_s in (300, 700):
        review.relabel(start_s, start_s + 20, "sinus")
    review.adopt(suggest(review, recording))
    assert af_s(review) == 0


def test_noise_spreads_to_the_noisy_time_alone(fake_detector):
    signals, rng = ecg(("sinus", 400)), np.random.default_rng(0)
    analysis = fake_detector.analyze(recording_from_arrays(signals, fs := 250))
    for start_s in (50, 150, 250):
        signals[:, start_s * fs : (start_s + 40) * fs] += rng.normal(0, 0.3, (2, 40 * fs))
    recording = recording_from_arrays(signals, fs)
    review = Review(replace(analysis, source=afviewer.analysis.Source.of(recording)))
    review.relabel(50, 70, "noise")
    review.relabel(150, 170, "noise")
    review.adopt(suggest(review, recording))
    noise_s = review.state.labels.where([Label.NOISE.code])
    assert noise_s.tolist() == [[50, 90], [150, 190], [250, 290]]


@pytest.mark.parametrize(
    ("record", "lost"), [("svdb/825", BeatClass.SUPRAVENTRICULAR), ("mitdb/119", "ventricular")]
)
def test_a_class_that_was_missed_throughout_comes_back_after_a_page(studied, record, lost):
    recording, analysis = studied(record)
    times_s, truth = Review(analysis).beats()
    review = Review(with_classes_changed(analysis, BeatClass(lost), BeatClass.NORMAL))
    review.reclassify([times_s[truth == lost][10]], lost)
    first = suggest(review, recording)
    assert len(first.beats.times_s) <= 5 < len(first.ask_s) <= 24
    for time_s in first.ask_s:
        review.reclassify([time_s], truth[times_s == time_s][0])
    review.adopt(suggest(review, recording))
    assert np.sum(review.beats().classes != truth) < 0.15 * np.sum(truth == lost)


def test_missed_beats_are_added_and_survive_a_save(studied, tmp_path):
    recording, analysis = studied("mitdb/119")
    times_s, classes = analysis.beats_s, analysis.classification.classes
    is_pvc = classes == BeatClass.VENTRICULAR.code
    review = Review(with_marks(analysis, times_s[~is_pvc], classes[~is_pvc]))
    review.apply(review.state.limits.changes_to({"low_rate": 20}))  # or the gaps would be urgent
    for time_s in times_s[is_pvc][[5, 100, 300]]:
        review.apply([Change(Action.ADD_BEAT, time_s, time_s)])
        review.reclassify([time_s], "ventricular")
    review.adopt(suggest(review, recording))
    review.save(tmp_path / "review.h5")
    found_s, found = Review.load(tmp_path / "review.h5").beats()
    assert np.sum(found == "ventricular") > 0.85 * is_pvc.sum()
    assert np.abs(found_s[:, None] - times_s).min(axis=1).max() < 0.1


def test_t_waves_that_were_taken_for_beats_go(studied):
    recording, analysis = studied("mitdb/100")
    times_s, classes = analysis.beats_s, analysis.classification.classes
    false_s = times_s[5:-5:7] + 0.33
    spoilt = with_marks(analysis, np.append(times_s, false_s), np.pad(classes, (0, len(false_s))))
    review = Review(spoilt)
    for time_s in false_s[[3, 200]]:
        review.apply([Change(Action.REMOVE_BEAT, time_s, time_s)])
    review.adopt(suggest(review, recording))
    assert np.isin(times_s, review.beats().times_s).all()
    assert np.isin(false_s, review.beats().times_s).mean() < 0.05


def urgent(review):
    return {finding.key for finding in review.findings() if finding.is_urgent}


def test_no_urgent_finding_goes_unseen(studied):
    recording, analysis = studied("mitdb/223")
    review = Review(analysis)
    runs = [finding for finding in review.findings() if finding.title == "Non-sustained VT"]
    for finding in runs[:3]:
        review.dismiss(finding)
    before, pvcs = urgent(review), np.sum(review.beats().classes == "ventricular")
    review.adopt(suggest(review, recording))
    assert np.sum(review.beats().classes == "ventricular") < pvcs
    assert urgent(review) >= before != set()


@pytest.mark.parametrize("diagnosis", [None, "atrial_tachycardia"])
def test_a_dismissal_or_a_name_spreads_to_the_findings_like_it(studied, diagnosis):
    recording, analysis = studied("mitdb/209")
    review = Review(analysis)
    runs = [finding for finding in review.findings() if finding.kind == "supraventricular_run"]
    for finding in runs[1:3]:
        review.name(finding, diagnosis) if diagnosis else review.dismiss(finding)
    suggestion = suggest(review, recording)
    review.adopt(suggestion)
    now = {finding.span: finding.diagnosis for finding in review.findings()}
    assert len(suggestion.findings) > len(runs) / 2
    assert {now.get(each.span, "gone") for each in suggestion.findings} == {diagnosis or "gone"}


def test_a_moved_j_point_spreads_to_the_paced_beats_and_not_to_the_patients_own(studied):
    recording, analysis = studied("mitdb/104")
    review, measured = Review(analysis), analysis.delineation
    before_ms = measured.interval_ms(Quantity.QRS)
    for epoch in np.flatnonzero(measured.paced & np.isfinite(before_ms))[[10, 30], None]:
        marks_ms = measured.marks_ms[epoch]
        marks_ms[:, Mark.J_POINT] = marks_ms[:, Mark.QRS_ONSET] + 170
        review.apply(mark_moves(measured, epoch, Mark.J_POINT, marks_ms, measured.st_uv[epoch]))
    review.adopt(suggest(review, recording))
    after_ms = review.state.delineation.interval_ms(Quantity.QRS)
    assert np.nanquantile(after_ms[measured.paced], [0.1, 0.9]) == pytest.approx(170, abs=12)
    assert np.array_equal(after_ms[~measured.paced], before_ms[~measured.paced], equal_nan=True)


def test_an_analysis_without_classes_or_p_waves_gets_suggestions_too(misled):
    review, recording = misled
    old = {"classification": None, "p_waves": None, "delineation": None, "rules_version": 1}
    review = corrected_twice(Review(replace(review.state.analysis, **old)))
    review.adopt(suggest(review, recording))
    assert af_s(review) == 0


@pytest.mark.parametrize("level_mv", [0, np.nan])
@pytest.mark.parametrize("seconds", [4, 35])
def test_a_recording_without_beats_is_no_error(level_mv, seconds):
    recording = recording_from_arrays(np.full((1, seconds * 250), level_mv), 250)
    review = Review(afviewer.analyze(recording))
    review.relabel(0, 4, "af")
    review.apply([Change(Action.ADD_BEAT, 2, 2)])
    assert len(suggest(review, recording).beats.times_s) == 0


def test_another_recording_or_analysis_is_refused(misled, studied):
    review, recording = misled
    with pytest.raises(ReviewError, match="another recording"):
        suggest(review, studied("mitdb/100")[0])
    with pytest.raises(ValueError, match="another analysis"):
        Review(studied("mitdb/100")[1]).adopt(suggest(review, recording))


@pytest.mark.parametrize("by_reader", [False, True])
def test_to_confirm_the_normal_beats_of_af_offers_to_erase_no_pac(studied, by_reader):
    recording, analysis = studied("mitdb/209")
    if not by_reader:
        analysis = replace(analysis, labels=analysis.labels.painted([(0, 800, Label.AF.code)]))
    review = Review(analysis)
    if by_reader:
        review.relabel(0, 800, "af")
    times_s, classes = review.beats()
    was_pac = analysis.classification.classes == BeatClass.SUPRAVENTRICULAR.code
    assert (analysis.beats_s[was_pac] < 800).sum() > 20
    assert (classes == "supraventricular").sum() > 20
    review.reclassify(times_s[(classes == "normal") & (times_s < 800)], "normal")
    assert len(suggest(review, recording).beats.times_s) == 0
