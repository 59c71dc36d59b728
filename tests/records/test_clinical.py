"""SCP-ECG, HL7 aECG and MFER, and the samples of all the hospital's formats."""

import json
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from ecgdatakit import FileParser
from file_writers import (
    COUNTS,
    MV,
    aecg_set,
    assert_reads,
    mfer,
    mfer_channel,
    mfer_frame,
    names,
    write_aecg,
    write_mfer,
    write_scp,
)
from support import FS

from afviewer import RecordingError, open_recording
from afviewer.cohort.signals import read_leads
from afviewer.records import find_recordings
from afviewer.records.patient import Patient

II, V1 = COUNTS.T
N = len(COUNTS)
START = datetime(2024, 5, 14, 9, 30)


def test_each_sample_gives_its_right_values_for_review_and_for_cohorts(data):
    folder = data / "formats/clinical"
    expected = json.loads((folder / "expected.json").read_text())
    assert [path.name for path in find_recordings(folder)] == sorted(expected)
    for name, truth in expected.items():
        recording = open_recording(folder / name)
        leads = [lead.name for lead in recording.leads]
        lead_ii = recording.read(leads.index("II"), 0, recording.duration_s)
        assert truth == {
            "fs": recording.leads[0].fs,
            "seconds": recording.duration_s,
            "leads": len(leads),
            "start": recording.start and recording.start.isoformat(),
            "ii_range_mv": pytest.approx(np.ptp(lead_ii), abs=0.001),
        }
        assert read_leads(recording, ["I", "V6"], 100).shape == (2, 1000)
    assert open_recording(folder / "example.scp").patient.birth_date == "1953-05-08"


@pytest.mark.parametrize("root", ["AnnotatedECG", "RestingECG", "restingecgdata"])
def test_xml_entities_are_never_followed(tmp_path, root):
    (tmp_path / "note.txt").write_text("not to be read")
    entity = f'<!ENTITY x SYSTEM "{(tmp_path / "note.txt").as_uri()}">'
    (tmp_path / "a.xml").write_text(f"<!DOCTYPE {root} [{entity}]><{root}>&x;</{root}>")
    with pytest.raises(RecordingError, match=r"(?i)cannot be read.*entit"):
        open_recording(tmp_path / "a.xml")


@pytest.mark.parametrize(
    "numbers",
    [(1, N, N + 1, 2 * N), (0, N - 1, N, 2 * N - 1), (0, N, N, 2 * N)],
    ids=["from 1", "from 0", "from 0 up to the end"],
)
def test_scp_leads_recorded_in_turn_keep_their_times_however_samples_are_numbered(
    tmp_path, numbers
):
    leads = [(2, *numbers[:2], II), (3, *numbers[2:], V1)]
    recording = open_recording(write_scp(tmp_path / "a.scp", leads))
    assert (recording.duration_s, recording.warnings) == (40, ())
    assert_reads(recording, 0, 0, MV[0])
    assert_reads(recording, 1, 20, MV[1])
    assert np.isnan(recording.read(1, 0, 20)).all()


@pytest.mark.parametrize(("interval_us", "fs"), [(6000, 1000 / 6), (3000, 1000 / 3), (3333, 300)])
def test_an_scp_rate_is_whole_only_if_its_interval_is_that_rates_rounded(tmp_path, interval_us, fs):
    recording = open_recording(write_scp(tmp_path / "a.scp", [(2, 1, N, II)], interval_us))
    assert recording.leads[0].fs == pytest.approx(fs, rel=1e-9)


def test_scp_names_the_holter_leads_and_warns_in_a_users_words(tmp_path):
    path = write_scp(tmp_path / "a.scp", [(2, 0, N, II), (92, 0, N, V1)], nanovolts=0)
    path.write_bytes(path.read_bytes()[:-1] + b"\x01")
    recording = open_recording(path)
    assert names(recording) == ["II", "MCL1"]
    assert recording.warnings == (
        "The signal does not match the checksum in its header, and may be damaged.",
        "No unit is given; from the amplitude, it was taken to be µV.",
    )


@pytest.mark.parametrize(
    ("clock", "head"),
    [("TIME_ABSOLUTE", 'value="20240514093000.000"'), ("TIME_RELATIVE", 'value="0" unit="s"')],
)
def test_aecg_starts_when_its_waveform_does_and_keeps_its_exact_rate(tmp_path, clock, head):
    path = write_aecg(tmp_path / "a.xml", aecg_set(clock, head, {"II": II}, 'value="6" unit="ms"'))
    recording = open_recording(path)
    assert (recording.start, recording.warnings) == (START, ())
    assert recording.duration_s == pytest.approx(N * 0.006)


def test_aecg_leads_recorded_in_turn_keep_their_times(tmp_path):
    sets = (
        aecg_set("TIME_ABSOLUTE", f'value="202405140930{second}"', leads)
        for second, leads in (("00", {"II": II}), ("25", {"AVR": V1}))
    )
    recording = open_recording(write_aecg(tmp_path / "a.xml", *sets))
    assert (names(recording), recording.gaps) == (["II", "aVR"], ((20, 25),))
    assert_reads(recording, 1, 25, MV[1])


def opened_mfer(tmp_path, *definitions):
    return open_recording(write_mfer(tmp_path / "a.mwf", *definitions))


def test_mfer_gives_what_ecgdatakit_gives_and_says_that_the_format_is_untested(tmp_path):
    blocks = COUNTS.reshape(-1, 100, 2).transpose(0, 2, 1)
    recording = opened_mfer(
        tmp_path,
        mfer(0x81, b"Test^^Patient") + mfer(0x82, b"T-1") + mfer(0x84, b"\x02"),
        mfer(0x04, b"\x64") + mfer(0x0D, b"\x00\x07") + mfer(0x12, II[5].astype(">i2").tobytes()),
        mfer(0x01, b"\x01")
        + mfer_frame(blocks[:10], order="<")
        + mfer_frame(blocks[10:], order="<"),
    )
    for index, lead in enumerate(FileParser.parse(tmp_path / "a.mwf").leads):
        assert recording.leads[index].name == lead.label
        np.testing.assert_allclose(recording.read(index, 0, 20), lead.samples, atol=1e-12)
    assert (recording.start, recording.patient) == (
        START,
        Patient("Test, Patient", "T-1", "", "female"),
    )
    assert "not been tested on real files" in recording.warnings[-1]


@pytest.mark.parametrize(
    "later",
    [mfer(0x07, (80 * FS).to_bytes(4)), mfer(0x85, (2024).to_bytes(2) + bytes([5, 14, 9, 31, 20]))],
    ids=["pointer", "time"],
)
def test_mfer_keeps_its_gaps_and_its_frames_after_a_change_of_gain(tmp_path, later):
    finer = mfer(0x0C, b"\x00\xfa\x00\x01")
    recording = opened_mfer(tmp_path, mfer_frame(COUNTS), later, finer, mfer_frame(COUNTS * 5))
    assert (recording.start, recording.gaps, len(recording.warnings)) == (START, ((20, 80),), 1)
    assert_reads(recording, 1, 0, MV[1])
    assert_reads(recording, 1, 80, MV[1])


def test_mfer_leads_recorded_in_turn_keep_their_times(tmp_path):
    others = [mfer_channel(n, mfer(0x09, bytes([code]))) for n, code in enumerate((19, 20))]
    recording = opened_mfer(tmp_path, mfer_frame(COUNTS), *others, mfer_frame(COUNTS))
    assert names(recording) == ["II", "V1", "CC5", "CM5"]
    assert_reads(recording, 2, 20, MV[0])


def test_mfer_frames_whose_pointers_overlap_lose_no_signal(tmp_path):
    recording = opened_mfer(tmp_path, mfer_frame(COUNTS, 0), mfer_frame(COUNTS[::-1], 0))
    assert_reads(recording, 0, 20, MV[0, ::-1])
    assert "one after another" in recording.warnings[0]


def test_mfer_keeps_its_exact_rate_and_its_events(tmp_path):
    def event(sample, text):
        return mfer(0x41, bytes(2) + sample.to_bytes(4) + bytes(4) + text)

    events = event(1000, "動悸".encode("iso2022_jp")), event(2000, b"")
    recording = opened_mfer(tmp_path, *events, mfer(0x0B, b"\x01\xfd\x06"), mfer_frame(COUNTS))
    assert recording.duration_s == pytest.approx(N * 0.006)
    assert recording.marks == ((pytest.approx(6), "動悸"),)
    assert "a code but no text are not listed: 1" in recording.warnings[0]


def test_mfer_names_a_slow_channel_of_another_sensor_as_left_out(tmp_path):
    oxygen = b"".join([mfer(0x09, b"\xaf"), mfer(0x04, b"\x01"), mfer(0x0B, b"\x01\x00\x02")])
    sequences = np.column_stack([II.reshape(-1, 2 * FS), np.full(10, 97)])
    indefinite = b"\x3f\x01\x80" + oxygen + b"\0\0"
    recording = opened_mfer(
        tmp_path, indefinite, mfer(0x04, (2 * FS).to_bytes(2)), mfer_frame(sequences)
    )
    assert (names(recording), recording.left_out) == (["II"], ("SpO2",))
    assert_reads(recording, 0, 0, MV[0])


def test_a_day_of_mfer_is_not_loaded_whole_and_opens_as_far_as_it_goes(tmp_path):
    path = write_mfer(tmp_path / "a.mwf", mfer_frame(np.tile(COUNTS, (4320, 1))))
    path.write_bytes(path.read_bytes()[: -COUNTS.nbytes])
    tracemalloc.start()
    recording = open_recording(path)
    assert_reads(recording, 0, 86_360, MV[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
    assert "promises 86400.0 s, but the signal ends after 86380.0 s" in recording.warnings[0]


@pytest.mark.parametrize("head", ["20240514093100250", "20240514093100.25+09:00"])
def test_aecg_takes_a_start_that_is_spelled_loosely(tmp_path, head):
    path = write_aecg(tmp_path / "a.xml", aecg_set("TIME_ABSOLUTE", f'value="{head}"', {"II": II}))
    assert open_recording(path).start == datetime(2024, 5, 14, 9, 31, 0, 250_000)


def test_mfer_may_repeat_its_patient_but_not_change_to_another(tmp_path):
    first, second = (mfer(0x82, code) + mfer_frame(COUNTS) for code in (b"T-1", b"T-2"))
    assert opened_mfer(tmp_path, first, first).duration_s == 40
    with pytest.raises(RecordingError, match="two patients"):
        opened_mfer(tmp_path, first, second)


def test_a_recording_begins_with_its_first_sample_however_late_that_is(tmp_path):
    late = aecg_set("TIME_RELATIVE", 'value="5" unit="s"', {"II": II})
    paths = (
        write_aecg(tmp_path / "a.xml", late),
        write_mfer(tmp_path / "a.mwf", mfer_frame(COUNTS, 5 * FS)),
        write_scp(tmp_path / "a.scp", [(2, 5 * FS + 1, 5 * FS + N, II)]),
    )
    recordings = list(map(open_recording, paths))
    assert [recording.start for recording in recordings] == [START.replace(second=5)] * 2 + [None]
    for recording in recordings:
        assert (recording.duration_s, recording.gaps) == (20, ())
        assert_reads(recording, 0, 0, MV[0])
