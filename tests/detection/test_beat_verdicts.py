import json

import numpy as np
import pytest
from support import FS, analysed, ecg

import afviewer
from afviewer.detection.beat_verdicts import with_whole_svts
from afviewer.detection.templates import MOST_TEMPLATES, sort_into_templates
from afviewer.evaluation.counts import count
from afviewer.evaluation.reference import read_reference
from afviewer.findings.standing import findings_of

ALARMS = {"pause", "asystole", "slow", "ventricular", "ventricular_run"}


def state_of(signals):
    return afviewer.Review(analysed(signals)).state


def kinds(state):
    return {finding.kind for finding in findings_of(state)}


def early_beats(rr_s, classes=None, noisy=slice(0)):
    is_noisy = np.zeros(len(rr_s), bool)
    is_noisy[noisy] = True
    classes = np.zeros(len(rr_s), int) if classes is None else classes
    return np.flatnonzero(with_whole_svts(np.cumsum(rr_s), classes, is_noisy))


def test_an_svt_lasts_as_long_as_its_rate():
    rr_s = [0.9] * 50 + [0.38] * 600 + [0.9] * 50
    assert early_beats(rr_s, np.repeat([0, 1, 0], [50, 60, 590]))[[0, -1]].tolist() == [50, 649]


def test_a_tachycardia_that_begins_at_once_is_an_svt_even_if_the_network_took_it_for_sinus():
    assert early_beats([0.9] * 50 + [0.48] * 100).tolist() == list(range(50, 150))


def test_a_tachycardia_that_comes_and_goes_slowly_is_no_svt():
    rr_s = np.interp(np.arange(900), [0, 400, 500, 900], [0.9, 0.42, 0.42, 0.9])
    assert len(early_beats(rr_s, np.repeat([0, 1, 0], [420, 60, 420]))) == 0


def test_a_long_run_that_is_no_faster_than_the_rhythm_around_it_is_no_svt():
    rr_s = 0.55 + 0.04 * np.sin(np.arange(200))
    rr_s[100] = 0.38
    assert early_beats(rr_s, np.repeat([0, 1, 0], [50, 100, 50])).tolist() == [100]


def test_a_rise_to_a_moderate_rate_is_an_svt_only_if_it_comes_at_once():
    assert len(early_beats([0.8] * 50 + [0.75, 0.69, 0.63, 0.59] + [0.57] * 100)) == 0
    assert len(early_beats([0.8] * 50 + [0.57] * 100)) == 100


def test_a_moderate_rate_that_fades_away_is_no_svt():
    assert len(early_beats([0.8] * 50 + [0.54] * 100 + [*np.linspace(0.55, 0.8, 30)])) == 0
    assert len(early_beats([0.8] * 50 + [0.54] * 100 + [0.8] * 30)) == 100


def test_a_sudden_end_makes_an_svt_only_if_the_onset_was_not_seen():
    rr_s = [*np.linspace(0.9, 0.4, 300), *[0.4] * 100, *[0.8] * 20]
    assert len(early_beats(rr_s)) == 0
    assert early_beats(rr_s, noisy=slice(300))[[0, -1]].tolist() == [300, 399]


def test_a_day_of_many_shapes_has_few_templates_each_of_one_class():
    rng = np.random.default_rng(0)
    shapes, shape_of = rng.normal(0, 25, (60, 22)), rng.integers(60, size=100_000)
    codes = (shapes[shape_of] + rng.normal(0, 3, (100_000, 22))).astype(np.int8)
    classes = np.where(shape_of < 6, 2, 0).astype(np.int8)
    numbers, _ = sort_into_templates(codes, classes, np.zeros(100_000, np.float16))
    assert len(set(zip(numbers, classes, strict=True))) == len(set(numbers)) == MOST_TEMPLATES


def test_tall_t_waves_are_no_beats():
    signals = ecg(("sinus", 60))[:1]
    beats_s, times_s = analysed(signals).beats_s, np.arange(60 * FS) / FS
    waves = np.exp(-0.5 * ((times_s[:, None] - beats_s - 0.27) / 0.045) ** 2).sum(axis=1)
    assert len(state_of(signals + 1.8 * waves).beats.times_s) == pytest.approx(len(beats_s), abs=2)


def test_a_drop_in_voltage_is_no_asystole():
    signals = ecg(("sinus", 180))
    dropped = signals * np.repeat([1, 0.08, 1], np.array([100, 40, 40]) * FS)
    state = state_of(dropped)
    assert not kinds(state) & ALARMS
    assert len(state.beats.times_s) == pytest.approx(len(analysed(signals).beats_s), abs=3)


@pytest.mark.parametrize("height_mv", [8, 40, 300])
def test_an_electrodes_pop_hides_no_beats_around_it(height_mv):
    signals, after_s = ecg(("sinus", 60)), np.arange(60 * FS) / FS - 33
    state = state_of(signals + height_mv * (after_s > 0) * np.exp(-after_s.clip(0) / 0.2))
    assert not kinds(state) & ALARMS
    assert len(state.beats.times_s) == pytest.approx(len(analysed(signals).beats_s), abs=3)


@pytest.mark.parametrize(
    ("still_s", "listed"), [(4, {"pause"}), (8, {"pause"}), (45, {"asystole"})]
)
def test_a_heart_that_stands_still_is_listed(still_s, listed):
    signals = ecg(("sinus", 120))
    first = round((analysed(signals).beats_s[40] + 0.5) * FS)
    still = signals[:, first, None] + np.random.default_rng(0).normal(0, 0.005, (2, still_s * FS))
    assert kinds(state_of(np.hstack([signals[:, :first], still, signals[:, first:]]))) == listed


@pytest.mark.parametrize("name", ["tall_t_waves", "voltage_drops", "electrode_pops", "long_pause"])
def test_the_beat_finders_cases(data, name):
    right = json.loads((data / "cases/expected.json").read_bytes())[f"{name}.hea"]
    state = afviewer.Review(afviewer.analyze(afviewer.open_recording(data / "cases" / name))).state
    pauses_s = [f.end_s - f.start_s for f in findings_of(state) if f.kind == "pause"]
    if "pause_s" in right:
        assert pauses_s == pytest.approx([right["pause_s"]], abs=0.1)
    else:
        assert not kinds(state) & ALARMS
        assert len(state.beats.times_s) == pytest.approx(right["beats"], rel=0.06)


def test_the_ventricular_beats_of_mitdb_119_and_the_svt_of_209_are_found(data):
    counts = {}
    for name in ("119", "209"):
        stem = data / "corpus/mitdb" / name
        counts[name] = count(afviewer.analyze(afviewer.open_recording(stem)), read_reference(stem))
    beats, svts = counts["119"], counts["209"]
    assert beats["ventricular_right"] > 0.97 * max(
        beats["ventricular_true"], beats["ventricular_called"]
    )
    assert svts["svts_hit"] >= svts["svts_true"] - 1 > 0


def test_the_svt_that_ends_mitdb_207_is_found(studied):
    findings = afviewer.Review(studied("mitdb/207")[1]).findings()
    assert any(f.kind == "supraventricular_run" and f.start_s < 1760 < f.end_s for f in findings)
