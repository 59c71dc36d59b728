"""The reader has the last word."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script
from every_family import every_family
from support import with_classes

from afviewer import Label, Review
from afviewer.analysis import Signal
from afviewer.findings import av_block, decisions, signal, standstill, supraventricular, ventricular
from afviewer.findings.standing import findings_of
from afviewer.findings.worklist import worklist
from afviewer.labels import BeatClass
from afviewer.measurements.earlier import main_figures
from afviewer.measurements.extremes import ExtremeKind, extremes
from afviewer.measurements.figures import review_figures
from afviewer.measurements.summary import Summary
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.readers import bulk_rows
from afviewer.presentation.rows import as_pairs
from afviewer.presentation.summary import review_progress
from afviewer.review.beat_changes import reclassification
from afviewer.review.decisions import patient_entry
from afviewer.review.log.edits import Origin


def rows(review):
    return dict(as_pairs(figure_rows(review.state)))


def name(review, diagnosis):
    item = worklist(review.state)[0]
    review.apply(decisions.naming(review.state, item, diagnosis))


@pytest.fixture
def flat():
    """Forty seconds without a beat."""
    analysis = with_classes("N" * 201, [1] * 100 + [42] + [1] * 100)
    return Review(replace(analysis, signal=analysis.signal.painted([(101, 141, Signal.FLAT)])))


@pytest.fixture
def run():
    return Review(with_classes("N" * 50 + "VVVVV" + "N" * 50, [1] * 50 + [0.4] * 5 + [1] * 50))


def test_to_confirm_a_flat_line_is_to_call_it_asystole(flat):
    flat.confirm(flat.findings()[0])
    assert rows(flat)["Asystole"] == "1; 40 s, at 00:01:41; confirmed"
    assert (rows(flat)["Longest RR"][:5], rows(flat)["Lowest rate"][:5]) == ("42.00", "0 bpm")


def test_no_pause_is_not_claimed_beside_an_asystole(flat):
    assert rows(flat)["Pauses"] == "See “Asystole or leads off”"
    assert "pause of 3 s" not in draft_conclusion(flat.state)
    name(flat, signal.LEADS_OFF)
    assert rows(flat)["Pauses"] == "None found; Counted from 3 s"


def test_a_run_that_is_named_svt_is_no_longer_counted_as_ventricular(run):
    name(run, supraventricular.SVT)
    assert [finding.title for finding in findings_of(run.state)] == ["Supraventricular tachycardia"]
    assert rows(run)["PVCs"] == "none found"
    assert rows(run)["PACs"] == "5 (4.8%)"
    assert rows(run)["Ventricular tachycardia"] == "None found"
    run.undo()
    assert [finding.title for finding in findings_of(run.state)] == ["Non-sustained VT"]


def test_a_diagnosis_outlives_an_analysis_that_misses_its_finding(run, tmp_path):
    name(run, ventricular.VT)
    run.set_analysis(with_classes("N" * 105, [1] * 50 + [0.4] * 5 + [1] * 50))
    run.save(tmp_path / "a.h5")
    assert rows(Review.load(tmp_path / "a.h5"))["Non-sustained VT"].endswith("; confirmed")


def test_a_missed_finding_is_added_and_can_be_dismissed_again():
    review = Review(with_classes("N" * 100))
    review.apply(decisions.naming(review.state, decisions.selection(20, 30), av_block.MOBITZ_2))
    assert rows(review)[av_block.MOBITZ_2.caption] == "1; 10 s, at 00:00:20; confirmed"
    review.apply(decisions.dismissal(review.state, worklist(review.state)[0]))
    assert rows(review)["Dismissed by the reader"] == f"{av_block.MOBITZ_2.caption} (1)"


def test_an_added_vt_is_not_reported_beside_no_ventricular_beats():
    review = Review(with_classes("N" * 100))
    review.apply(decisions.naming(review.state, decisions.selection(20, 30), ventricular.VT))
    assert "none found" not in rows(review)["PVCs"]


@pytest.mark.parametrize("label", [label for label in Label if label is not Label.NOISE])
def test_no_label_but_noise_dismisses_a_dangerous_finding(run, label):
    item = worklist(run.state)[0]
    run.apply(decisions.relabelling(run.state, item, label))
    assert "Non-sustained VT" in rows(run)


def test_the_next_extreme_takes_the_place_of_one_that_is_rejected():
    rr_s = [1] * 30 + [0.5] * 20 + [1] * 30 + [0.8] * 25 + [1] * 30 + [4] + [1] * 30 + [2.5, 1]
    review = Review(with_classes("N" * len(rr_s), rr_s))
    assert (rows(review)["Highest rate"][:3], rows(review)["Longest RR"][:4]) == ("114", "4.00")
    for kind in (ExtremeKind.HIGHEST_RATE_OUTSIDE_AF, ExtremeKind.LONGEST_RR):
        (extreme,) = (each for each in extremes(review.state) if each.kind is kind)
        review.apply(decisions.rejection(review.state, extreme.span))
    assert (rows(review)["Highest rate"][:3], rows(review)["Longest RR"][:4]) == ("75 ", "2.50")
    assert rows(review)["Dismissed by the reader"] == "Pause (1)"
    assert rows(review)["Rejected as false"] == "2 extremes of rate or RR"


def test_the_limits_decide_what_is_listed_and_are_stated():
    rr_s = [1] * 60 + [2.5] + [1] * 60 + [1.3] * 9 + [0.5] * 40 + [1] * 60
    review = Review(with_classes("N" * len(rr_s), rr_s, (10, 30, "af")))
    assert (findings_of(review.state), review.episodes()) == ([], [])
    values = {"pause_s": 2.0, "low_rate": 50.0, "high_rate": 110.0, "shortest_episode_s": 15.0}
    review.apply(review.state.limits.changes_to(values))
    assert [finding.kind for finding in findings_of(review.state)] == ["pause", "slow", "fast"]
    assert len(review.episodes()) == 1
    assert rows(review)["Limits"] == (
        "pause from 2 s; low rate under 50 bpm; high rate over 110 bpm; AF episode from 15 s"
    )


def test_an_interval_under_a_raised_limit_is_still_the_longest():
    review = Review(with_classes("N" * 61, [1] * 30 + [4.5] + [1] * 30))
    review.apply(review.state.limits.changes_to({"pause_s": 5.0}))
    assert rows(review)["Longest RR"].startswith("4.50 s")


def test_time_that_was_looked_at_is_told_from_time_accepted_in_bulk():
    review = Review(with_classes("N" * 99))
    review.accept(0, 10, "AB")
    review.apply(decisions.acceptance_of_rest(review.state, worklist(review.state)), "AB")
    assert review_progress(Summary.of(review.state)) == "Reviewed 10.0%, and 90.0% in bulk"
    assert rows(review)["Reviewed"].startswith("10.0% of the recording item by item, and 90.0% ")


def test_noise_within_af_does_not_make_it_many_episodes_in_the_figures():
    review = Review(with_classes("N" * 599, 1.0, (0, 600, "af"), (200, 220, "noise")))
    assert (len(review.episodes()), rows(review)["Atrial fibrillation"][:2]) == (2, "1;")


@pytest.mark.parametrize("born", ["31.12.1950", "2999-01-01"])
def test_a_date_of_birth_has_to_be_one(born):
    with pytest.raises(ValueError, match="year-month-day"):
        patient_entry(Review(with_classes("NN")).state, {"birth_date": born})


def test_a_ventricular_run_within_af_does_not_end_the_episode_unless_a_person_says_so():
    letters = "N" * 100 + "VVVV" + "N" * 95
    review = Review(with_classes(letters, 1.0, (0, 100, "af"), (104, 200, "af")))
    assert (len(review.episodes()), len(review.state.clinical_episodes)) == (2, 1)
    review.relabel(100, 104, "sinus")
    assert len(review.state.clinical_episodes) == 2


def test_findings_that_were_confirmed_in_bulk_are_said_to_be(run):
    items = worklist(run.state)
    run.apply(decisions.confirmation_in_bulk(run.state, items))
    assert "Non-sustained VT (1)" in bulk_rows(run.state)[0].value


def test_a_run_that_is_faster_than_any_segment_is_given_with_the_highest_rate():
    review = Review(
        with_classes("N" * 56 + "S" * 20 + "N" * 50, [1] * 56 + [0.375] * 20 + [1] * 50)
    )
    assert rows(review)["Highest rate"].endswith("; 160 bpm in SVT")


def test_nothing_is_said_to_be_absent_where_it_could_not_be_seen():
    in_af = Review(with_classes("N" * 99, 1.0, (0, 100, "af")))
    assert rows(in_af)["PACs"].startswith("not looked for")
    assert rows(in_af)["Supraventricular runs"].startswith("Not looked for")
    assert "PAC" not in draft_conclusion(in_af.state)
    analysis = with_classes("P" * 99, 1.0, (0, 100, "other"))
    paced = Review(replace(analysis, spans={"atrial_rhythm_unclear": np.array([[0.0, 100.0]])}))
    assert rows(paced)["AF burden"] == "0.0%; atrial rhythm unclear for 1 min 40 s"
    assert "AF was not found, but is not ruled out" in draft_conclusion(paced.state)


@pytest.fixture(scope="module")
def analysis():
    return every_family()


def first(review, title):
    return next(finding for finding in review.findings() if finding.title == title)


def test_a_dismissed_run_is_normal_beats_and_is_one_step_to_undo(analysis):
    review = Review(analysis)
    before = rows(review)["PACs"]
    review.dismiss(first(review, "Supraventricular run"), reviewer="AB")
    assert (rows(review)["PACs"], review.state.log[-1].reviewer) == ("none found", "AB")
    assert rows(review)["Supraventricular runs"] == "See “Flutter or SVT?”"
    assert rows(review)["Dismissed by the reader"] == "Supraventricular run (1)"
    review.undo()
    assert rows(review)["PACs"] == before


def test_an_escape_rhythm_is_no_pvcs():
    review = Review(with_classes("N" * 20 + "V" * 80 + "N", [1] * 20 + [1.36] * 80 + [1]))
    assert "frequent PVCs" in draft_conclusion(review.state)
    review.name(review.findings()[0], "idioventricular")
    summary = review_figures(review.state)["summary"]
    assert (summary["escape_beats"], summary["beats"]["ventricular"]) == (80, 80)
    assert (summary["ectopy"]["ventricular"]["beats"], rows(review)["PVCs"]) == (0, "none found")
    assert "frequent PVCs" not in draft_conclusion(review.state)


def test_a_run_that_is_named_in_a_technicians_noise_is_reported(run):
    (finding,) = run.findings()
    run.relabel(30, 70, "noise", reviewer="Technician")
    assert "No AF, VT, or pause" in draft_conclusion(run.state)
    run.name(finding, "vt", reviewer="Cardiologist")
    assert "NSVT once" in draft_conclusion(run.state)
    assert (run.label_at(40), run.label_at(51)) == ("noise", "sinus")


def test_what_is_done_in_bulk_leaves_a_colleagues_beats_and_names(tmp_path):
    analysis = Script().sinus().wenckebach(3).sinus().wenckebach().sinus().analysis()
    one, other = Review(analysis), Review(analysis)
    one.reclassify(analysis.beats_s[5:11], "ventricular")
    one.name(one.findings()[-2], "av_block_3")
    one.save(tmp_path / "a")
    all_normal = reclassification(analysis.beats_s, BeatClass.NORMAL)
    other.apply([replace(all_normal, origin=Origin.BULK)])
    other.apply(decisions.naming(other.state, worklist(other.state)[0], av_block.MOBITZ_1))
    other.save(tmp_path / "a")
    assert [finding.title for finding in other.findings()] == [
        "Third-degree AV block",
        "Second-degree AV block, Mobitz I",
        "Slow ventricular run",
    ]


def test_a_named_or_confirmed_block_says_just_what_the_reader_did(analysis):
    review = Review(analysis)
    review.confirm(first(review, "Possible Mobitz II AV block"))
    review.name(first(review, "Possible 2:1 AV block"), "two_to_one")
    blocks = [finding.title for finding in review.findings() if finding.kind == "av_block"]
    assert blocks == ["Second-degree AV block, Mobitz II", "2:1 AV block"]


def test_possible_flutter_that_is_named_vt_is_urgent(analysis):
    review = Review(analysis)
    doubt = first(review, "Flutter or SVT?")
    review.name(doubt, "vt")
    (named,) = (finding for finding in review.findings() if finding.overlaps(*doubt.span))
    assert (named.title, named.beats, named.is_dangerous) == ("Non-sustained VT", 50, True)


def test_a_selection_that_is_named_a_pause_is_its_longest_interval_or_has_false_beats():
    review = Review(with_classes("N" * 61, [1] * 30 + [2.5] + [1] * 30))
    for span, diagnosis in (((27, 37), standstill.SINUS_PAUSE), ((10, 18), standstill.ASYSTOLE)):
        review.apply(decisions.naming(review.state, decisions.selection(*span), diagnosis))
    assert [(f.title, f.span) for f in review.findings()] == [
        ("Asystole", (10, 18)),
        ("Sinus pause", (30, 32.5)),
    ]
    assert rows(review)["Longest RR"].startswith("8.00 s")


def test_a_name_lapses_when_its_beats_are_given_another_class(run):
    run.name(run.findings()[0], "vt")
    run.reclassify(run.state.beats.times_of(BeatClass.VENTRICULAR), "normal")
    assert run.findings() == []


def test_a_wrong_diagnosis_class_or_time_is_refused(run):
    with pytest.raises(ValueError, match="no diagnosis"):
        run.name(run.findings()[0], "wobble")
    with pytest.raises(ValueError, match="no class"):
        run.reclassify([1.0], "odd")
    with pytest.raises(ValueError, match=r"no beat at 1\.5 s"):
        run.reclassify([1.0, 1.5], "ventricular")
    assert run.state.log == ()


def test_atrial_tachycardia_has_its_own_row_and_counts_among_the_runs(analysis):
    review = Review(analysis)
    review.name(first(review, "Supraventricular run"), "atrial_tachycardia")
    assert rows(review)["Atrial tachycardia"].startswith("1; 12 s, 30 beats at 143 bpm")
    assert "“Atrial tachycardia”" in rows(review)["Supraventricular runs"]
    assert main_figures(review.state)["supraventricular_runs"] == 1


def test_torsades_threatens_life_however_short_and_is_not_reported_beside_no_vt(run):
    run.name(run.findings()[0], "polymorphic_vt")
    assert run.findings()[0].threatens_life
    assert rows(run)["Ventricular tachycardia"] == "See “Polymorphic VT (torsades)”"
    assert "VT" not in draft_conclusion(run.state).rpartition("No ")[2]
    assert review_figures(run.state)["summary"]["arrhythmias"]["polymorphic_vt"] == 1
