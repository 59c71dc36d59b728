"""Spikes are found at the own rate, and count as a pacemaker's only if they behave like one."""

import edfio
import numpy as np
import pytest
from support import ecg

from afviewer import Review, analyze, open_recording
from afviewer.detection.spikes import pacemaker_spikes, with_exact_spikes
from afviewer.dsp.impulses import find_impulses
from afviewer.findings.pacing import FAULTS
from afviewer.measurements.pacing import pacing_summary
from afviewer.records.recording import recording_from_arrays

REGULAR_S = np.arange(1, 60, 0.85)
UNEVEN_S = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 70))


@pytest.mark.parametrize(
    ("spikes_s", "beats_s"),
    [
        pytest.param(REGULAR_S - 0.06, REGULAR_S, id="VVI"),
        pytest.param(UNEVEN_S - 0.06, UNEVEN_S, id="tracking the atria"),
        pytest.param(np.union1d(UNEVEN_S - 0.24, UNEVEN_S - 0.06), UNEVEN_S, id="DDD"),
        pytest.param(REGULAR_S, np.zeros(0), id="no capture"),
        pytest.param(np.union1d(REGULAR_S, REGULAR_S + 0.18), np.zeros(0), id="DDD, no capture"),
    ],
)
def test_a_pacemakers_spikes_are_kept(spikes_s, beats_s):
    assert len(pacemaker_spikes(spikes_s, beats_s)) >= len(spikes_s) - 2


@pytest.mark.parametrize("hertz", [2, 3, 4, 10])
def test_a_nerve_stimulator_is_no_pacemaker(hertz):
    assert len(pacemaker_spikes(np.arange(0, 50, 1 / hertz), UNEVEN_S)) == 0


def test_crackle_is_no_pacemaker():
    crackle_s = np.sort(np.random.default_rng(1).uniform(0, 50, 60))
    assert len(pacemaker_spikes(crackle_s, REGULAR_S)) == 0


def paced_signal(fs, height_mv):
    """A minute of synthetic sinus rhythm, with an atrial spike of one sample before each P wave."""
    signals = ecg(("sinus", 60), fs=fs)
    spikes = np.rint((analyze(recording_from_arrays(signals, fs)).beats_s[1:] - 0.26) * fs)
    signals[:, spikes.astype(int)] += height_mv
    return signals, spikes / fs


@pytest.mark.parametrize("fs", [250, 500, 1000])
def test_a_spike_that_resampling_hides_is_found_at_the_own_rate_whatever_the_chunks(fs):
    signals, spikes_s = paced_signal(fs, 0.3)
    recording = recording_from_arrays(signals, fs)
    np.testing.assert_allclose(analyze(recording).pacing.spikes_s, spikes_s, atol=0.003)
    cut_s = [with_exact_spikes(np.zeros(0), recording, t, t + 10) for t in range(0, 60, 10)]
    np.testing.assert_allclose(np.concatenate(cut_s), spikes_s, atol=0.003)


def test_a_qrs_is_no_impulse():
    assert len(find_impulses(ecg(("sinus", 60), fs=250)[0], 250)) == 0


@pytest.mark.parametrize("as_channel", [False, True])
def test_a_files_own_marks_are_spikes_and_no_symptoms(tmp_path, as_channel):
    signals, spikes_s = paced_signal(250, 0)
    channels = [edfio.EdfSignal(signals[0], 250, label="ECG", physical_dimension="mV")]
    notes = [edfio.EdfAnnotation(time_s, None, "Pacemaker spike") for time_s in spikes_s]
    if as_channel:
        marker = np.bincount(np.rint(spikes_s * 250).astype(int), minlength=signals.shape[1])
        channels, notes = [*channels, edfio.EdfSignal(marker * 1.0, 250, label="Pace marker")], []
    edfio.Edf(channels, annotations=notes).write(tmp_path / "paced.edf")
    recording = open_recording(tmp_path / "paced.edf")
    assert (len(recording.leads), recording.marks) == (1, ())
    np.testing.assert_allclose(analyze(recording).pacing.spikes_s, spikes_s, atol=0.005)


@pytest.mark.parametrize(("name", "qrs_ms"), [("102", 160), ("104", 178), ("217", 175)])
def test_a_real_paced_holter_has_its_qrs_and_hardly_a_false_alarm(data, name, qrs_ms):
    review = Review(analyze(open_recording(data / "paced" / f"{name}.hea")))
    kinds = [finding.kind for finding in review.findings()]
    assert sum(kind in FAULTS for kind in kinds) <= 1
    assert "long_qt" not in kinds
    assert pacing_summary(review.state).qrs_ms == pytest.approx(qrs_ms, abs=25)
