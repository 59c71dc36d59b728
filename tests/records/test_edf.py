import re

import edfio
import numpy as np
import pytest
from support import ecg, write_edf

from afviewer import RecordingError, open_recording

SIGNALS = 3  # two leads and the annotations
UNIT, PHYSICAL_MIN, PHYSICAL_MAX, DIGITAL_MIN = (256 + n * SIGNALS for n in (96, 104, 112, 120))


@pytest.fixture
def edf(tmp_path):
    return write_edf(
        tmp_path / "a.edf", ecg(), annotations=[(0, "Recording starts"), (75.5, "dizzy")]
    )


def patch(path, offset, field):
    content = bytearray(path.read_bytes())
    content[offset : offset + 8] = field.ljust(8)
    path.write_bytes(content)


def test_it_reads_what_edfio_reads_and_keeps_the_patients_marks(edf):
    recording = open_recording(edf)
    np.testing.assert_allclose(
        recording.read(1, 0, 300) * 1000, edfio.read_edf(edf).signals[1].data, atol=1e-6
    )
    assert recording.marks == ((75.5, "dizzy"),)


@pytest.mark.parametrize("count", [b"300", b"-1"])
def test_a_file_cut_off_by_a_pulled_battery_opens_with_a_warning(edf, count):
    patch(edf, 236, count)
    edf.write_bytes(edf.read_bytes()[:-1000])
    recording = open_recording(edf)
    assert (recording.duration_s, len(recording.warnings)) == (298, 1)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_micro_sign_is_a_micro_sign(edf, encoding):
    patch(edf, UNIT, "µV".encode(encoding))
    np.testing.assert_allclose(open_recording(edf).read(0, 0, 300), ecg()[0], atol=3e-4)


def test_an_inverted_physical_range_inverts(edf):
    patch(edf, PHYSICAL_MIN, b"8000")
    patch(edf, PHYSICAL_MAX, b"-8000")
    np.testing.assert_allclose(open_recording(edf).read(0, 0, 300), -ecg()[0], atol=3e-4)


def test_a_lead_without_a_scale_reads_as_not_recorded_and_says_so(edf):
    patch(edf, DIGITAL_MIN, b"32767")
    recording = open_recording(edf)
    assert np.isnan(recording.read(0, 0, 10)).all()
    assert np.isfinite(recording.read(1, 0, 10)).all()
    assert "ECG II has no valid scale" in recording.warnings[0]


def test_a_claim_of_years_is_refused(edf):
    patch(edf, 236, b"99999999")
    with pytest.raises(RecordingError, match="45 days"):
        open_recording(edf)


def test_without_a_recognisable_lead_the_user_chooses(tmp_path):
    path = write_edf(tmp_path / "a.edf", ecg(), leads=("Fp1", "Fp1"))
    with pytest.raises(RecordingError, match=r"--leads from: Fp1 \(uV\), Fp1 #2"):
        open_recording(path)
    np.testing.assert_allclose(
        open_recording(path, ["Fp1 #2"]).read(0, 0, 300), ecg()[1], atol=3e-4
    )


def test_the_event_button_of_a_faros_is_a_mark(data):
    assert open_recording(data / "formats/edf/faros180.EDF").marks == ((72, "event button"),)


def test_each_press_of_a_button_is_a_mark_at_its_own_time(tmp_path):
    button = np.isin(np.arange(300), [5, 59, 61]).astype(float)
    signals = [
        edfio.EdfSignal(ecg()[0], 200, label="ECG"),
        edfio.EdfSignal(button, 1, label="Marker"),
    ]
    note = edfio.EdfAnnotation(70, None, "Palpitations started, pressed record")
    edfio.Edf(signals, data_record_duration=10, annotations=[note]).write(tmp_path / "a.edf")
    assert [time_s for time_s, _ in open_recording(tmp_path / "a.edf").marks] == pytest.approx(
        [5, 59, 61, 70]
    )


@pytest.mark.parametrize("label", ["ECG Event", "Event II", "Event recorder"])
def test_a_lead_with_event_in_its_label_is_a_lead_and_no_button(tmp_path, label):
    recording = open_recording(write_edf(tmp_path / "a.edf", ecg(), leads=("ECG II", label)))
    assert ([lead.name for lead in recording.leads], recording.marks) == (["ECG II", label], ())


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_button_at_the_rate_of_the_ecg_is_still_a_button(tmp_path, noise):
    button = np.random.default_rng(0).normal(0, noise, 60_000) + (np.arange(60_000) // 200 == 39)
    signals = [
        edfio.EdfSignal(values, 200, label=label, physical_dimension="mV")
        for values, label in ((ecg()[0], "ECG"), (button, "ECG Marker"))
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = open_recording(tmp_path / "a.edf")
    assert (recording.marks, recording.left_out) == (((39, "event button"),), ("ECG Marker",))


def with_onsets(path, onset_of):
    """Rewrite the times of the data records from the 100th on, which all have three digits."""
    stamp = re.compile(rb"\+(\d{3})\x14\x14")
    path.write_bytes(stamp.sub(lambda m: b"+%03d\x14\x14" % onset_of(int(m[1])), path.read_bytes()))
    return open_recording(path)


def test_a_jump_in_a_file_marked_continuous_is_a_gap(edf):
    recording = with_onsets(edf, lambda second: second + 600 * (second >= 200))
    assert (recording.duration_s, recording.gaps) == (900, ((200, 800),))
    np.testing.assert_allclose(recording.read(0, 800, 900), ecg()[0, 200 * 200 :], atol=3e-4)
    assert "marked as continuous" in recording.warnings[0]


@pytest.mark.parametrize("onset_of", [lambda s: 0, lambda s: s + 50 * (s == 150), lambda s: 2 * s])
def test_a_continuous_file_with_senseless_times_stays_continuous_and_says_so(edf, onset_of):
    recording = with_onsets(edf, onset_of)
    assert (recording.duration_s, recording.gaps) == (300, ())
    assert "one after another" in recording.warnings[0]


def test_a_voltage_beside_the_named_leads_is_named_in_a_warning(tmp_path):
    recording = open_recording(write_edf(tmp_path / "a.edf", ecg(), leads=("ECG", "Patch")))
    assert recording.warnings == ("Left out, as the name is not that of an ECG lead: Patch.",)
