"""Artefact is not taken for arrhythmia, and arrhythmia is not taken for artefact."""

import json

import numpy as np
import pytest
from support import FS, analysed, ecg

import afviewer
from afviewer.analysis.p_waves import Conduction
from afviewer.findings.standing import findings_of, parts_of
from afviewer.labels import AF_CODES, Label

CASES = (
    "pacing_without_capture.hea atrial_pacing_spikes.hea polarity_flips.hea tremor.hea running.hea "
    "dry_electrodes.hea switched_on_before_worn.hea lead_off_hum.hea gap_interpolated.csv "
    "sinus_arrhythmia.hea exercise.hea narrow_at_280.hea beat_dropped.hea sinus_beat_missing.hea"
)
FIELD_CASES = (
    "torsades.hea standstill_with_tall_p.hea bigeminy_of_small_pvcs.hea af_with_bundle_block.hea "
    "slow_flutter.hea nerve_stimulator.hea put_on_and_taken_off.hea"
)


def kinds(analysis):
    state = afviewer.Review(analysis).state
    parts = parts_of(state)  # which the JSON lists too
    return {str(finding.kind) for finding in (*findings_of(state), *parts)}


@pytest.mark.parametrize(
    ("folder", "name"),
    [("signal-cases", name) for name in CASES.split()]
    + [("field-cases", name) for name in FIELD_CASES.split()],
)
def test_a_case_gives_its_right_values(data, folder, name):
    right = json.loads((data / folder / "expected.json").read_bytes())[name]
    analysis = afviewer.analyze(afviewer.open_recording(data / folder / name))
    review = afviewer.Review(analysis)
    classes = review.beats().classes
    assert set(right.get("all_of", [])) <= kinds(analysis)
    assert not set(right.get("none_of", [])) & kinds(analysis)
    assert (analysis.labels.total_s(AF_CODES) > analysis.analysed_s / 2) == right.get("af", False)
    if "fibrillation" in right:
        assert (
            bool(analysis.labels.total_s([*AF_CODES, Label.FLUTTER.code])) == right["fibrillation"]
        )
    assert len(classes) == pytest.approx(right.get("beats", len(classes)), rel=0.06)
    assert np.isin(classes, ["ventricular", "supraventricular"]).mean() <= right.get("ectopic", 1)
    if "pause_s" in right:
        pauses_s = [f.end_s - f.start_s for f in findings_of(review.state) if f.kind == "pause"]
        assert pauses_s == pytest.approx([right["pause_s"]], abs=0.1)


def test_each_synthetic_p_wave_is_marked_at_its_peak_and_none_in_af():
    analysis = analysed(ecg(("sinus", 60), ("af", 60)))
    marks, sinus_s = analysis.p_waves, analysis.beats_s[analysis.beats_s < 59]
    np.testing.assert_allclose(marks.times_s[: len(sinus_s)], sinus_s - 0.17, atol=0.04)
    assert set(marks.conduction[: len(sinus_s)]) == {Conduction.CONDUCTED}
    assert marks.times_s.max() < 63


@pytest.mark.parametrize(("first_s", "listed"), [(-0.07, {"av_block"}), (-0.3, set())])
def test_a_missing_beat_is_a_block_only_if_its_p_wave_is_there(first_s, listed):
    signals = ecg(("sinus", 60))
    first, stop = np.rint((analysed(signals).beats_s[30] + [first_s, 0.48]) * FS).astype(int)
    line = np.linspace(signals[:, first], signals[:, stop], stop - first, axis=1)
    signals[:, first:stop] = line + np.random.default_rng(0).normal(0, 0.007, line.shape)
    assert kinds(analysed(signals)) == listed


def test_a_gap_that_was_filled_with_a_straight_line_is_lost_signal_and_no_pause():
    signals = ecg(("sinus", 60))
    signals[:, 30 * FS : 35 * FS] = np.linspace([0.1, 0], [-0.2, 0.1], 5 * FS, axis=1)
    assert kinds(analysed(signals)) == {"signal_lost"}


def test_hum_in_place_of_the_ecg_is_no_asystole():
    signals = ecg(("sinus", 90))
    signals[:, 30 * FS : 60 * FS] = 0.5 * np.sin(2 * np.pi * 50 * np.arange(30 * FS) / FS + 1)
    assert kinds(analysed(signals)) == set()


@pytest.mark.parametrize(
    ("flat_s", "listed"), [((0, 15), "signal_lost"), ((55, 60), "asystole"), ((40, 60), "asystole")]
)
def test_a_flat_line_is_an_asystole_only_after_a_heartbeat(flat_s, listed):
    signals = ecg(("sinus", 60))
    flat = signals[:, flat_s[0] * FS : flat_s[1] * FS]
    flat[:] = np.random.default_rng(0).normal(0, 0.007, flat.shape)
    assert kinds(analysed(signals)) == {listed}


def test_af_in_mitdb_201_ends_before_the_pause_at_6_18(studied):
    analysis = studied("mitdb/201")[1]
    beats_s = afviewer.Review(analysis).beats().times_s
    around_s = beats_s[(beats_s > 370) & (beats_s < 385)]
    pause_from_s = around_s[np.diff(around_s).argmax()]
    assert analysis.labels.fills(AF_CODES, pause_from_s - 20, pause_from_s - 2)
    assert not analysis.labels.touches(AF_CODES, pause_from_s, pause_from_s + 10)
