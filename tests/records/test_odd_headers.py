"""One odd field costs a warning at most, and what breaks a format's rules is refused."""

from datetime import date

import h5py
import numpy as np
import pytest
from support import FS, ecg, write_edf, write_ishne, write_wfdb

from afviewer import RecordingError, open_recording
from afviewer.records import find_recordings
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.records.patient import Patient

MV = ecg(("sinus", 20))


def patched(path, **fields):
    content = bytearray(path.read_bytes())
    for place, field in fields.values():
        content[place : place + len(field)] = field
    path.write_bytes(content)
    return open_recording(path)


def edited(header, old, new):
    header.write_text(header.read_text().replace(old, new))
    return open_recording(header)


@pytest.mark.parametrize(
    ("place", "field", "warning"),
    [
        (0, b"1\xa0", "version"),
        (176, b"09.30.61", "start time"),
        (176, b"        ", "start time"),
        (236, b"unknown ", "not closed"),
    ],
)
def test_an_odd_edf_field_costs_neither_signal_nor_date(tmp_path, place, field, warning):
    dated = (88, b"Startdate 14-MAY-2024 X X X")
    recording = patched(write_edf(tmp_path / "a.edf", MV), dated=dated, odd=(place, field))
    assert recording.start_date == date(2024, 5, 14)
    assert warning in recording.warnings[0]
    np.testing.assert_allclose(recording.read(1, 0, 20), MV[1], atol=6e-4)


def write_raw_edf(path, onsets_s, third=b"EDF Annotations", samples=16, fill=None):
    """EDF+D of one lead in µV, in records of 1 s, with a third thing beside it."""

    def fields(width, *values):
        return b"".join(
            (b"%s" % (v if isinstance(v, bytes) else b"%d" % v)).ljust(width) for v in values
        )

    kind = b"EDF+D" if samples and not fill else b""
    content = fields(8, 0) + fields(80, b"", b"") + fields(8, b"14.05.24", b"09.30.00", 768)
    content += fields(44, kind) + fields(8, len(onsets_s), 1) + fields(4, 2)
    content += fields(16, b"ECG", third) + fields(80, b"", b"") + fields(8, b"uV", b"")
    content += fields(8, -9999, -9999, 9999, 9999) * 2 + fields(80, b"", b"")
    content += fields(8, FS, samples) + fields(32, b"", b"")
    for i, onset_s in enumerate(onsets_s):
        content += np.rint(MV[0, i % 20 * FS :][:FS] * 1000).astype("<i2").tobytes()
        beside = fill(i) if fill else b"+%.4f\x14\x14" % onset_s
        content += beside.ljust(2 * samples, b"\0")[: 2 * samples]
    path.write_bytes(content)
    return open_recording(path)


@pytest.mark.parametrize("drift", [0.0013, -0.0013, 0.004])
def test_the_drift_of_edf_d_does_not_add_up(tmp_path, drift):
    onsets_s = np.arange(1500) * (1 + drift) + 10 * (np.arange(1500) >= 700)
    recording = write_raw_edf(tmp_path / "a.edf", onsets_s)
    assert recording.duration_s == pytest.approx(onsets_s[-1] + 1, abs=0.02)
    np.testing.assert_allclose(recording.gaps, [(onsets_s[700] - 10, onsets_s[700])], atol=0.02)


def test_an_annotation_signal_without_samples_is_ignored(tmp_path):
    assert write_raw_edf(tmp_path / "a.edf", range(20), samples=0).duration_s == 20


def test_a_marker_may_rest_high(tmp_path):
    recording = write_raw_edf(
        tmp_path / "a.edf", range(20), b"Marker", 1, lambda i: b"\0\0" if i == 7 else b"\1\0"
    )
    assert recording.marks == ((7, "event button"),)


def test_symptoms_in_any_language_outlive_the_recorders_notes(tmp_path):
    symptoms = [(3.0, "Herzrasen"), (9.0, "動悸")]
    notes = [(i / 10, f"Kontakt {i % 7} kOhm") for i in range(150)]
    recording = open_recording(write_edf(tmp_path / "a.edf", MV, annotations=notes + symptoms))
    assert list(recording.marks) == symptoms
    assert "150 repeated notes" in recording.warnings[0]


def test_edf_and_ishne_give_the_patient(tmp_path):
    edf = patched(write_edf(tmp_path / "a.edf", MV), who=(8, b"T-1 F 02-AUG-1951 Test_Patient"))
    assert edf.patient == Patient("Test Patient", "T-1", "1951-08-02", "female")
    ishne = patched(
        write_ishne(tmp_path / "a.ecg", MV),
        given=(28, b"Patient"),
        family=(68, b"Test"),
        code=(108, b"T-1"),
        sex_and_birth=(128, np.array([1, 0, 2, 8, 1951], "<i2").tobytes()),
    )
    assert ishne.patient == Patient("Test, Patient", "T-1", "1951-08-02", "male")


@pytest.mark.parametrize(
    ("when", "start", "warnings"),
    [
        ("23:07:00 14/5/89", "1989-05-14 23:07:00", 1),
        ("0:0:0 0/0/0", "None", 0),
        ("x y", "None", 1),
    ],
)
def test_an_odd_wfdb_start(tmp_path, when, start, warnings):
    recording = open_recording(write_wfdb(tmp_path / "a", MV, when=when))
    assert (str(recording.start or recording.start_time), len(recording.warnings)) == (
        start,
        warnings,
    )


@pytest.mark.parametrize("name", ["db/a", "mitdb/100"])
def test_a_folder_in_a_records_names_is_no_segment_count(tmp_path, name):
    header = write_wfdb(tmp_path / "a", MV)
    edited(header, "a.dat", "db/a.dat")
    assert edited(header, "record", name).duration_s == 20


def test_each_signal_has_its_own_skew(tmp_path):
    header = write_wfdb(tmp_path / "a", MV)
    lines = header.read_text().splitlines()
    skewed = [
        line.replace("dat 16", f"dat 16:{n}") for n, line in zip((0, 1, 4), lines, strict=True)
    ]
    header.write_text("\n".join(skewed))
    for lead, skew in enumerate((1, 4)):
        wanted = np.append(MV[lead, skew:], [np.nan] * skew)
        np.testing.assert_allclose(open_recording(header).read(lead, 0, 20), wanted, atol=6e-4)


@pytest.mark.parametrize("error", [0, 1])
def test_a_wrong_wfdb_checksum_warns(tmp_path, error):
    checksum = (int(np.rint(MV[0] * 1000).sum()) + error + 32_768) % 65_536 - 32_768
    recording = edited(write_wfdb(tmp_path / "a", MV), "0 0 II", f"{checksum} 0 II")
    assert ["checksum" in warning for warning in recording.warnings] == [True] * error


def segmented(tmp_path, *names):
    write_wfdb(tmp_path / "one", MV, leads=("one 0", "one 1"))
    write_wfdb(tmp_path / "two", MV, leads=("two 0", "two 1"))
    write_wfdb(tmp_path / "fast", MV, fs=2 * FS)
    (tmp_path / "null.hea").write_text(f"null 2 {FS} {20 * FS}\nnull.dat 0\nnull.dat 0\n")
    lines = [f"all/{len(names)} 2 {FS}", *(f"{name} {20 * FS}" for name in names)]
    (tmp_path / "all.hea").write_text("\n".join(lines))
    return open_recording(tmp_path / "all.hea")


def test_a_fixed_layout_goes_by_place_and_a_null_segment_is_a_gap(tmp_path):
    recording = segmented(tmp_path, "one", "null", "two")
    assert recording.gaps == ((20, 40),)
    np.testing.assert_allclose(recording.read(1, 40, 60), MV[1], atol=6e-4)


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["one", "fast"], "segment fast has .* Hz"), (["all"] * 5000, "segment all")],
)
def test_segments_that_break_the_rules_are_refused(tmp_path, names, cause):
    with pytest.raises(RecordingError, match=cause):
        segmented(tmp_path, *names)


def test_annotations_may_start_with_a_comment(tmp_path):
    write_wfdb(tmp_path / "a", MV)
    (tmp_path / "a.atr").write_bytes(b"\0X\x04\xfc## a\0p\x05\xfc(AFIB\0\x64\x14\0\0")
    found = read_annotations(tmp_path / "a.atr")
    assert (found.changes, list(found.beat_symbols)) == ([(0, "AFIB")], ["V"])
    assert found.beats_s == [100 / FS]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_other_xml_is_refused_and_is_none_of_a_folders_recordings(tmp_path, encoding):
    (tmp_path / "a.xml").write_text("<Waveform>\n" + "1 2 3\n" * 500, encoding=encoding)
    with pytest.raises(RecordingError, match="it is XML"):
        open_recording(tmp_path / "a.xml", fs=500)
    assert find_recordings(tmp_path) == []


def test_a_stack_of_exams_and_a_file_of_beats_are_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(exam_id=np.arange(3), tracings=np.ones((3, 4096, 12)))
    with pytest.raises(RecordingError, match="tracings is a stack of 3 exams"):
        open_recording(tmp_path / "a.h5", fs=400)
    (tmp_path / "b.hea").write_text("b 0 128 0\n")
    (tmp_path / "b.ecg").write_bytes(b"\x64\x04" * 50 + b"\0\0")
    with pytest.raises(RecordingError, match="no signals"):
        open_recording(tmp_path / "b.ecg")
