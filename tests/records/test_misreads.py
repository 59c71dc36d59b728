"""Tables that would read as a different ECG, if they were taken at their word."""

from datetime import datetime

import numpy as np
import pytest
from file_writers import COUNTS, MV, assert_reads, names
from support import FS, ecg, write_wfdb

from afviewer import RecordingError, open_recording

SAMPLES = range(MV.shape[1])
INTERLEAVED = [(sample, lead) for sample in SAMPLES for lead in (0, 1)]
IN_BLOCKS = [(sample, lead) for lead in (0, 1) for sample in SAMPLES]


def opened(tmp_path, *lines, **options):
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    return open_recording(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("order", [INTERLEAVED, IN_BLOCKS], ids=["interleaved", "in blocks"])
@pytest.mark.parametrize(
    ("head", "labels", "leads"),
    [
        ("time,lead,mV", ("II", "V1"), ["II", "V1"]),
        ("time,what,value (mV)", ("II", "V1"), ["II", "V1"]),
        ("time,channel,mV", (1, 2), ["channel 1", "channel 2"]),
        ("time,signal,mV", ("front", "back"), ["front", "back"]),
    ],
)
def test_a_column_that_names_each_rows_lead_gives_a_lead_for_each_name(
    tmp_path, order, head, labels, leads
):
    rows = (f"{sample / FS},{labels[lead]},{MV[lead, sample]:.4f}" for sample, lead in order)
    recording = opened(tmp_path, head, *rows)
    assert (names(recording), recording.duration_s, recording.warnings) == (leads, 20, ())
    assert_reads(recording, 1, 0, MV[1])


def test_rows_that_take_turns_need_neither_titles_nor_times(tmp_path):
    rows = (f"{'ab'[lead]};{MV[lead, sample]:.4f}" for sample, lead in INTERLEAVED)
    assert_reads(opened(tmp_path, *rows, fs=FS), 1, 0, MV[1])


def test_in_long_format_a_lost_row_shifts_nothing_and_a_slower_sensor_is_left_out(tmp_path):
    def rows(slow):
        for sample, lead in INTERLEAVED:
            if (sample, lead) != (700, 1):
                yield f"{sample / FS},{('II', 'V1')[lead]},{MV[lead, sample]:.4f}"
            if lead and sample % 8 == 0:
                yield f"{sample / FS},{slow},0.5"

    recording = opened(tmp_path, "time,channel,mV", *rows("resp"))
    assert recording.left_out == ("resp",)
    assert_reads(recording, 1, 0, np.where(np.equal(SAMPLES, 700), np.nan, MV[1]))
    with pytest.raises(RecordingError, match="column channel names each row's lead, but V5"):
        opened(tmp_path, "time,channel,mV", *rows("V5"))


@pytest.mark.parametrize("title", ["signal quality", "sensor"])
def test_a_column_that_names_a_phase_is_no_list_of_leads(tmp_path, title):
    rows = (f"{n / FS},{'rest' if n < 2000 else 'walk'},{MV[0, n]:.4f}" for n in SAMPLES)
    assert_reads(opened(tmp_path, f"time,{title},II (mV)", *rows), 0, 0, MV[0])


def test_a_scanners_log_has_ticks_of_2_5_ms_and_triggers_that_are_no_samples(tmp_path):
    rows = [
        f"  {13_680_000 + 2 * n}  ECG{lead + 1}  {2048 + COUNTS[n, lead]} "
        for n, lead in INTERLEAVED
    ]
    rows.insert(500, "  13680499  ECG1  2048  ECG_TRIGGER")
    head = (
        "ScanDate = 20240514_092000",
        "SampleTime = 2",
        "",
        "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL",
    )
    recording = opened(tmp_path, *head, *rows)
    assert (names(recording), recording.start) == (["ECG1", "ECG2"], datetime(2024, 5, 14, 9, 30))
    assert_reads(recording, 1, 0, (2048 + COUNTS[:, 1]) / 1000)


@pytest.mark.parametrize("bits", [12, 16, 24, 32])
def test_counts_that_lost_their_sign_get_it_back_with_a_warning(tmp_path, bits):
    recording = opened(tmp_path, "ecg", *map(str, COUNTS[:, 0].astype(int) % 2**bits), fs=FS)
    assert f"signed {bits}-bit" in recording.warnings[0]
    assert_reads(recording, 0, 0, COUNTS[:, 0] / 1000)


def test_unsigned_counts_that_hit_both_rails_stay_as_they_are(tmp_path):
    counts = (512 + 8 * COUNTS[:, 0]).clip(0, 1023)
    counts[1000:1400], counts[1400:1800] = 0, 1023
    assert_reads(opened(tmp_path, "ecg", *map(str, counts), fs=FS), 0, 0, counts / 1000)


@pytest.mark.parametrize("rhythm", ["sinus", "af"])
def test_a_rate_four_times_too_high_is_refused_or_warned_of(tmp_path, rhythm):
    signals = ecg((rhythm, 120))
    lines = "ECG (mV)", *map(str, signals[0].round(3))
    with pytest.raises(RecordingError, match=r"at 800 Hz its beats are too fast and narrow.*--fs"):
        opened(tmp_path, *lines, fs=4 * FS)
    assert "not too high" in opened(tmp_path, *lines, fs=4 * FS, leads=["ECG"]).warnings[0]
    assert "not too high" in open_recording(write_wfdb(tmp_path / "r", signals, 4 * FS)).warnings[0]
    assert "not too low" in opened(tmp_path, *lines, fs=FS / 4).warnings[0]
    assert opened(tmp_path, *lines, fs=FS).warnings == ()


def test_a_true_tachycardia_of_240_bpm_is_not_taken_for_a_wrong_rate(tmp_path):
    qrs = np.exp(-0.5 * ((np.arange(30 * FS) / FS % 0.25 - 0.1) / 0.011) ** 2)
    noise = np.random.default_rng(0).normal(0, 0.01, len(qrs))
    assert opened(tmp_path, "ECG (mV)", *map(str, (qrs + noise).round(3)), fs=FS).warnings == ()


@pytest.mark.parametrize("quote", ["", '"'])
def test_fitbit_needs_no_rate_and_holds_one_reading(tmp_path, quote):
    millivolts = ecg(("af", 30), fs=250)[0]
    samples = "  ".join(f"{value * 10922:.0f}" for value in millivolts)
    head = "reading_id,reading_time,result_classification,heart_rate,waveform_samples"
    row = f"1,Tue May 14 09:30:00 UTC 2024,AFIB,90,{quote}[{samples}]{quote}"
    recording = opened(tmp_path, head, row)
    assert (recording.start, recording.duration_s) == (datetime(2024, 5, 14, 9, 30), 30)
    assert_reads(recording, 0, 0, millivolts)
    with pytest.raises(RecordingError, match="2 recordings"):
        opened(tmp_path, head, row, row)


def test_biosppy_names_its_leads_and_still_answers_to_what_they_were_called(tmp_path):
    head = "# Simple Text Format", f"# Sampling Rate (Hz):= {FS}.00", "# Labels:= ECG"
    lines = *head, *map(str, MV[0].round(4))
    assert names(opened(tmp_path, *lines)) == ["ECG"]
    assert_reads(opened(tmp_path, *lines, leads=["Labels:= ECG"]), 0, 0, MV[0])


def test_every_channel_that_is_not_read_is_named(tmp_path):
    rows = (f"{n / FS},{MV[0, n]:.4f},,{MV[1, n]:.4f},97" for n in SAMPLES)
    recording = opened(tmp_path, "time,II,V1,V5,SpO2 (%)", *rows, leads=["II"])
    assert sorted(recording.left_out) == ["SpO2", "V1", "V5"]


def test_rows_that_take_turns_between_leads_without_naming_them_are_refused(tmp_path):
    rows = (f"{sample / FS},{MV[lead, sample]:.4f}" for sample, lead in INTERLEAVED)
    with pytest.raises(RecordingError, match="take turns between several leads"):
        opened(tmp_path, "time,ECG (mV)", *rows)


def test_a_row_of_units_that_names_none_is_no_sample(tmp_path):
    rows = (f"{n / FS},{('II', 'V1')[lead]},{MV[lead, n]:.4f}" for n, lead in INTERLEAVED)
    recording = opened(tmp_path, "time,lead,value (mV)", "-,,-", *rows)
    assert (names(recording), recording.duration_s) == (["II", "V1"], 20)


@pytest.mark.parametrize("head", ["time,source,mV", "time,signal_id,mV", "time,x,mV"])
def test_a_column_of_any_title_may_number_the_leads(tmp_path, head):
    rows = (f"{n / FS + lead / 1000:.3f},{lead},{MV[lead, n]:.4f}" for n, lead in INTERLEAVED)
    recording = opened(tmp_path, head, *rows)
    assert names(recording) == ["channel 0", "channel 1"]
    assert_reads(recording, 1, 0, MV[1])


def test_a_column_that_counts_the_samples_of_a_packet_numbers_no_leads(tmp_path):
    rows = (f"{n / FS},{n % 4},{MV[0, n]:.4f}" for n in SAMPLES)
    assert_reads(opened(tmp_path, "time,slot,II (mV)", *rows), 0, 0, MV[0])


@pytest.mark.parametrize(("title", "codes"), [("patient_id", ("P1", "P2")), ("Subject", (7, 8))])
def test_the_rows_of_two_patients_are_never_one_recording(tmp_path, title, codes):
    lines = f"{title},ECG (mV)", *(f"{codes[who]},{MV[who, n]:.4f}" for n, who in IN_BLOCKS)
    assert_reads(opened(tmp_path, *lines[: len(SAMPLES) + 1], fs=FS), 0, 0, MV[0])
    with pytest.raises(RecordingError, match=f"{title} names several patients"):
        opened(tmp_path, *lines, fs=FS)


@pytest.mark.parametrize(("unit", "gain"), [("mV", 0.005), ("uV", 5)])
def test_counts_that_were_scaled_after_they_lost_their_sign_get_it_back(tmp_path, unit, gain):
    values = (COUNTS[:, 0].astype(int) % 2**16 * gain).round(3)
    recording = opened(tmp_path, f"ecg ({unit})", *map(str, values), fs=FS)
    assert "signed 16-bit" in recording.warnings[0]
    assert_reads(recording, 0, 0, MV[0])
