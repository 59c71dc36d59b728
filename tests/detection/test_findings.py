import numpy as np
import pytest
from support import FS, analysed, ecg, names

import afviewer
from afviewer.evaluation.constructed import from_template, separate_beats
from afviewer.evaluation.reference import Rhythm, read_reference
from afviewer.findings.standing import findings_of
from afviewer.review.state import State


def findings(analysis):
    return [(str(f.kind), f.start_s, f.end_s) for f in findings_of(State(analysis))]


def silenced(start_s, end_s, value=None):
    signals = ecg(("sinus", 120))
    part = signals[:, int(start_s * FS) : int(end_s * FS)]
    part[:] = np.random.default_rng(0).normal(0, 0.007, part.shape) if value is None else value
    return analysed(signals)


def test_sinus_rhythm_has_none():
    assert findings(analysed(ecg(("sinus", 120)))) == []


def test_a_pause_is_found():
    ((kind, start_s, end_s),) = findings(silenced(48, 51.6))
    assert kind == "pause"
    assert (start_s, end_s) == pytest.approx((48, 51.6), abs=1)


@pytest.mark.parametrize(("gate_mv", "listed"), [(0, "signal_lost"), (0.25, "pause")])
def test_a_short_constant_stretch_is_a_pause_only_in_a_signal_without_noise(gate_mv, listed):
    signals = ecg(("sinus", 120))
    signals[np.abs(signals) < gate_mv] = 0
    signals[:, 48 * FS : round(51.6 * FS)] = 0
    # The gate takes the P waves away too, so the rhythm may rightly be called junctional.
    assert [kind for kind, *_ in findings(analysed(signals)) if kind != "junctional"] == [listed]


@pytest.mark.parametrize(("value", "listed"), [(None, "asystole"), (0.0, "signal_lost")])
def test_asystole_and_a_lost_signal_are_found_although_they_are_labelled_noise(value, listed):
    analysis = silenced(40, 75, value)
    ((kind, start_s, end_s),) = findings(analysis)
    assert (kind, names(analysis.labels.at([55]))) == (listed, ["noise"])
    assert (start_s, end_s) == pytest.approx((40, 75), abs=2)


@pytest.mark.parametrize("end_s", [44, 75])
def test_a_gap_is_no_pause_no_asystole_and_no_slow_rate(end_s):
    assert findings(silenced(40, end_s, np.nan)) == []


def test_a_rate_under_40_is_found():
    slow = analysed(ecg(("sinus", 60)), fs=FS / 2.1)
    assert [kind for kind, *_ in findings(slow)] == ["slow", "long_qt"]  # all of it is stretched


def test_slow_regular_af_may_be_complete_block_but_not_at_a_pacemakers_rate():
    assert [kind for kind, *_ in findings(analysed(ecg(("af_regular", 60))))] == ["av_block"]
    paced = analysed(ecg(("af_regular", 90)), fs=FS * 1.3)
    assert (set(names(paced.detected)), findings(paced)) == ({"af_regular"}, [])


def test_a_fast_regular_rhythm_without_p_waves_is_a_finding_and_not_af():
    slow = ecg(("af_regular", 60), fs=128)
    parts = separate_beats(slow, analysed(slow, 128).beats_s)
    analysis = analysed(from_template(parts, np.arange(0.2, 60, 0.4)), 128)
    assert set(names(analysis.detected)) == {"other"}
    assert "fast_regular" in [kind for kind, *_ in findings(analysis)]


def test_real_ventricular_fibrillation_is_a_finding_and_not_af(data):
    stem = data / "corpus/vfdb/426"
    analysis = afviewer.analyze(afviewer.open_recording(stem))
    start_s, end_s = max(read_reference(stem).rhythm.where([Rhythm.VENTRICULAR]), key=np.ptp)
    assert any(k == "ventricular" and a < end_s and b > start_s for k, a, b in findings(analysis))
    assert not {"af", "af_regular"} & set(
        names(analysis.labels.at(np.arange(start_s + 10, end_s - 10)))
    )


def test_real_hum_without_an_ecg_is_no_rhythm(data):
    analysis = afviewer.analyze(afviewer.open_recording(data / "formats/edf/faros180.EDF"))
    assert set(names(analysis.detected)) == {"noise"}
    assert not afviewer.Review(analysis).findings()


def test_a_real_vt_of_two_alternating_shapes_is_no_bigeminy(studied):
    runs = [f for f in afviewer.Review(studied("mitdb/223")[1]).findings() if f.overlaps(600, 610)]
    assert [(run.title, run.duration_s > 50) for run in runs if run.beats] == [
        ("Sustained VT", True)
    ]
