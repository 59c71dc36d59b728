import numpy as np
import pytest
from support import FS, ecg, write_edf, write_wfdb

from afviewer import open_recording

MV = ecg(("af", 30))
TIMES_S = np.arange(MV.shape[1]) / FS
OTHERS = {
    "pressure": 80 + 40 * np.maximum(np.sin(2 * np.pi * 1.1 * TIMES_S), 0) ** 3,
    "breathing": np.sin(2 * np.pi * 0.25 * TIMES_S),
    "warmth": 36.5 + np.round(np.sin(TIMES_S / 9), 1),
    "motion": np.random.default_rng(0).normal(size=len(TIMES_S)),
    "switch": (TIMES_S % 2 < 0.1) * 1.0,
}


def opened(tmp_path, head, *columns, **options):
    table = np.column_stack([TIMES_S, *columns])
    np.savetxt(tmp_path / "a.csv", table, "%.4f", ",", header=head, comments="")
    return open_recording(tmp_path / "a.csv", **options)


def names(recording):
    return [lead.name for lead in recording.leads]


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize(
    ("head", "lead"), [("time,aux,ECG", "ECG"), ("time,a,b", "b"), ("", "ECG2")]
)
def test_another_sensor_is_left_out_and_named_whatever_its_title(tmp_path, other, head, lead):
    recording = opened(tmp_path, head, OTHERS[other], MV[0])
    assert names(recording) == [lead]
    assert "Left out" in recording.warnings[0]
    np.testing.assert_allclose(recording.read(0, 0, 30), MV[0], atol=1e-4)


def test_a_channel_that_beats_with_the_named_lead_is_in_and_another_heart_is_not(tmp_path):
    stranger = ecg(("sinus", 30), seed=4)[0]
    assert names(opened(tmp_path, "time,ECG,patch,x", *MV, stranger)) == ["ECG", "patch"]


def test_what_was_left_out_can_be_asked_for_and_does_not_move_the_fingerprint(tmp_path):
    columns = ("time,ECG,aux", MV[0], OTHERS["pressure"])
    asked = opened(tmp_path, *columns, leads=["aux"])
    assert names(asked) == ["aux"]
    assert [lead.name for lead in asked.identifying] == ["ECG", "aux"]  # as in version 1


def test_a_file_with_nothing_like_an_ecg_says_so(tmp_path):
    assert "looks like one" in opened(tmp_path, "time,a", OTHERS["breathing"]).warnings[0]


def test_unnamed_edf_channels_are_judged_by_their_signal(tmp_path):
    path = write_edf(tmp_path / "a.edf", [OTHERS["breathing"], MV[0]], leads=("Ch1", "Ch2"))
    assert names(open_recording(path)) == ["Ch2"]


@pytest.mark.parametrize("name", ["ML2", "D3", "DII", "MV2", "CB5", "-aVR", "Lead V4R"])
def test_a_lead_is_known_by_its_less_usual_names(tmp_path, name):
    header = write_wfdb(tmp_path / "a", MV * [[1], [0]], leads=("V5", name))
    assert names(open_recording(header)) == ["V5", name]


@pytest.mark.parametrize(("unit", "gain"), [("uV", 1000), ("V", 1000), ("mV", 1), ("mV", 1e6)])
def test_a_unit_wrong_by_a_thousand_is_corrected_with_a_warning(tmp_path, unit, gain):
    recording = open_recording(write_wfdb(tmp_path / "a", MV, unit=unit, gain=gain))
    np.testing.assert_allclose(recording.read(1, 0, 30), MV[1], atol=6e-4)
    assert "too small or tall" in recording.warnings[0]


def test_one_lead_alone_may_have_the_wrong_unit(tmp_path):
    recording = opened(tmp_path, "time,I (mV),II (mV)", MV[0], MV[1] * 1000)
    np.testing.assert_allclose([recording.read(i, 0, 30) for i in (0, 1)], MV, atol=1e-4)


def test_the_faint_noise_of_a_standstill_stays_faint(tmp_path):
    recording = opened(tmp_path, "time,II (mV)", OTHERS["motion"] / 1000)
    assert recording.warnings == ()
    assert np.ptp(recording.read(0, 0, 30)) < 0.01
