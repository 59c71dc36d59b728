"""Whatever is in a file and not in the recording is named, in every format."""

import h5py
import numpy as np
import pytest
from file_writers import (
    COUNTS,
    MV,
    aecg_set,
    assert_reads,
    channel,
    group,
    mfer,
    mfer_frame,
    names,
    write_aecg,
    write_dicom,
    write_mfer,
    write_scp,
)
from scipy.io import savemat
from support import FS, ecg, write_edf, write_ishne, write_wfdb

from afviewer import Label, RecordingError, analyze, open_recording
from afviewer.records.formats import FORMATS, format_of

HALF, TIMES_S = len(COUNTS) // 2, np.arange(len(COUNTS)) / FS


def replaced(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new, 1))
    return path


def table(path, heading, rows):
    path.write_text("\n".join([heading, *rows, ""]), encoding="utf-8")
    return path


def edf(folder):
    content = (path := write_edf(folder / "a.edf", MV)).read_bytes()
    path.write_bytes(content[:236] + b"10".ljust(8) + content[244:])
    return path


def dicom(folder):
    (counted := group()).NumberOfWaveformSamples = HALF
    return write_dicom(folder / "a.dcm", counted)


def in_two_arrays(save, suffix):
    def write(folder):
        save(
            folder / f"a{suffix}", {"ecg": MV[0, : HALF + 1], "ecg_2": MV[0, HALF + 1 :], "fs": FS}
        )
        return folder / f"a{suffix}"

    return write


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


def text(folder):
    rows = [f"{t:.4f},{mv:.3f}" for t, mv in zip(TIMES_S, MV[0], strict=True)]
    return table(folder / "a.csv", "time,ecg", [*rows[:HALF], "time,ecg", *rows[HALF:]])


# Each holds 20 s of signal, of which a header counts half, or which it has in two pieces.
HALF_COUNTED = {
    "WFDB": lambda folder: replaced(
        write_wfdb(folder / "a", MV), f" {2 * HALF} ".encode(), f" {HALF} ".encode()
    ),
    "EDF": edf,
    "ISHNE": lambda folder: write_ishne(folder / "a.ecg", MV, promised=HALF),
    "DICOM": dicom,
    "SCP": lambda folder: write_scp(folder / "a.scp", [(2, 1, HALF, COUNTS[:, 0])]),
    "MFER": lambda folder: write_mfer(
        folder / "a.mwf", mfer(0x06, HALF.to_bytes(2)), mfer_frame(COUNTS)
    ),
    "aECG": lambda folder: write_aecg(
        folder / "a.xml",
        *(
            aecg_set("TIME_RELATIVE", f'value="{at_s}" unit="s"', {"II": counts})
            for at_s, counts in zip((0, 10), np.split(COUNTS[:, 0], 2), strict=True)
        ),
    ),
    "HDF5": in_two_arrays(save_hdf5, ".h5"),
    "MATLAB": in_two_arrays(savemat, ".mat"),
    "NumPy": in_two_arrays(lambda path, variables: np.savez(path, **variables), ".npz"),
    "text": text,
}


def test_the_rule_is_tried_on_every_format(tmp_path):
    assert {format_of(write(tmp_path)) for write in HALF_COUNTED.values()} == set(FORMATS)


@pytest.mark.parametrize("name", HALF_COUNTED)
def test_all_of_the_signal_is_read_or_a_warning_says_that_it_is_not(tmp_path, name):
    recording = open_recording(HALF_COUNTED[name](tmp_path))
    says_so = any("left out" in each or "is not read" in each for each in recording.warnings)
    assert says_so == (recording.duration_s != pytest.approx(20, abs=0.01))


def test_every_channel_is_a_lead_or_is_named_as_left_out(tmp_path):
    signals, titles = np.vstack([MV, np.sin(TIMES_S)]), ("II", "V1", "Resp")
    rows = (
        f"{t:.4f},{a:.3f},{b:.3f},{c:.3f},up" for t, a, b, c in zip(TIMES_S, *signals, strict=True)
    )
    variables = {"ecg": MV.T, "Resp": signals[2], "fs": FS}
    savemat(tmp_path / "a.mat", variables)
    save_hdf5(tmp_path / "a.h5", variables)
    counts = np.rint(signals.T * 200).astype("<i2")
    for path in (
        write_wfdb(tmp_path / "w", signals, leads=titles),
        write_edf(tmp_path / "a.edf", signals, leads=titles),
        write_dicom(tmp_path / "a.dcm", group(counts, [channel(title) for title in titles])),
        tmp_path / "a.mat",
        tmp_path / "a.h5",
    ):
        recording = open_recording(path)
        assert (len(recording.leads), recording.left_out) == (2, ("Resp",)), path
    recording = open_recording(table(tmp_path / "a.csv", "time,II,V1,Resp,posture", rows))
    assert recording.left_out == ("Resp", "posture")


@pytest.mark.parametrize("every", [FS // 2, 3 * FS])
@pytest.mark.parametrize(
    ("title", "own", "other"),
    [
        ("source", "ECG", "Heart Rate"),
        ("what", "ECG", "Schritte"),
        ("unit", "mV", "bpm"),
        ("type", "", "HR"),
    ],
)
def test_rows_of_another_quantity_are_named_and_are_no_samples(tmp_path, title, own, other, every):
    rows = [
        f"{t:.4f},{own},{mv:.3f}" + f"\n{t + 0.002:.4f},{other},72" * (number % every == 9)
        for number, (t, mv) in enumerate(zip(TIMES_S, MV[0], strict=True))
    ]
    recording = open_recording(table(tmp_path / "a.csv", f"time,{title},value", rows))
    assert_reads(recording, 0, 0, MV[0])
    assert f"{-(-len(rows) // every)} of {other}" in " ".join(recording.warnings)


@pytest.mark.parametrize(
    ("rest", "marker", "text"),
    [(",0", ",1", "event button"), ("", ",1", "event button"), (",", ",dizzy", "dizzy")],
)
@pytest.mark.parametrize("at_s", [1, 15])
def test_a_column_of_markers_gives_the_patients_events(tmp_path, rest, marker, text, at_s):
    rows = [
        f"{t:.4f},{mv:.3f}{marker if t == at_s else rest}"
        for t, mv in zip(TIMES_S, MV[0], strict=True)
    ]
    recording = open_recording(table(tmp_path / "a.csv", "time,ecg,marker", rows))
    assert recording.marks == ((pytest.approx(at_s, abs=0.001), text),)


@pytest.mark.parametrize("negative", ["({:.3f})", "{:.3f}-"])
def test_a_spreadsheets_ways_to_write_a_negative_lose_no_lead(tmp_path, negative):
    cells = [[negative.format(-mv) if mv < 0 else f"{mv:.3f}" for mv in lead] for lead in MV]
    rows = (f"{t:.4f},{a},{b}" for t, a, b in zip(TIMES_S, *cells, strict=True))
    recording = open_recording(table(tmp_path / "a.csv", "time,II,V1", rows))
    assert names(recording) == ["II", "V1"]
    assert_reads(recording, 0, 0, MV[0])


def test_rows_that_only_give_the_heart_rate_take_no_samples_place(tmp_path):
    rows = [f"{mv:.3f}," + "\n,72" * (number % FS == 9) for number, mv in enumerate(MV[0])]
    recording = open_recording(table(tmp_path / "a.csv", "ecg,hr", rows), fs=FS)
    assert_reads(recording, 0, 0, MV[0])
    assert "20 of hr" in recording.warnings[0]


def test_a_quote_mark_in_a_note_swallows_no_rows_and_totals_are_no_samples(tmp_path):
    notes = {100: "dizzy", 900: '"', 3000: '"'}
    rows = [f"{mv:.3f},{notes.get(number, '')}" for number, mv in enumerate(MV[0])]
    path = table(tmp_path / "a.csv", "ecg,event", [*rows, "Mean,0", "Max,2"])
    recording = open_recording(path, fs=FS)
    assert (recording.duration_s, len(recording.marks)) == (20, 3)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (lambda t, mv: f"{20 - t:.4f},{mv:.3f}", "run backwards"),
        (lambda t, mv: f"{t:.4f},{mv:.3f}".replace(".", ","), "both the cells and the decimals"),
        (lambda t, mv: f"{t:.4f},{mv:.3f} mV", "cells such as"),
        (lambda t, mv: f'="{t:.4f}",="{mv:.3f}"', "bare number"),
        (lambda t, mv: f"1.71594E+12,{mv:.3f}", "the same time"),
    ],
)
def test_a_table_that_a_spreadsheet_has_spoilt_is_refused_with_the_cause(tmp_path, row, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(table(tmp_path / "a.csv", "time,II", map(row, TIMES_S, MV[0])))


def test_two_variables_that_do_not_beat_together_cost_a_warning(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg1": MV[0], "ecg2": ecg(("af", 20))[0], "fs": FS})
    assert "do not beat together" in open_recording(tmp_path / "a.mat").warnings[0]


def cell(*members):
    cells = np.empty((1, len(members)), object)
    cells[0, :] = members
    return cells


@pytest.mark.parametrize("other", [ecg(("af", 20))[0], MV[0, :HALF], MV.T])
def test_a_matlab_cell_of_two_exams_is_refused(tmp_path, other):
    (exams := cell(0, 0))[0, 0], exams[0, 1] = MV[0], other
    savemat(tmp_path / "a.mat", {"ecg": exams, "fs": FS})
    with pytest.raises(RecordingError, match="several recordings"):
        open_recording(tmp_path / "a.mat")


def test_a_matlab_cell_of_one_hearts_leads_opens_with_a_rate_in_words(tmp_path):
    (leads := cell(0, 0))[0, 0], leads[0, 1] = MV
    savemat(tmp_path / "a.mat", {"ecg": leads, "fs": f"{FS},5", "note": "", "unit": cell("")})
    recording = open_recording(tmp_path / "a.mat")
    assert [lead.fs for lead in recording.leads] == [FS + 0.5] * 2


def test_a_matlab_string_of_one_by_one_without_a_letter_is_no_damage(tmp_path):
    savemat(path := tmp_path / "a.mat", {"ecg": MV[0], "fs": FS, "note": "x"})
    replaced(path, b"\x10\0\x01\0x\0\0\0", b"\x10\0\0\0\0\0\0\0")
    assert open_recording(path).duration_s == 20


def test_mfer_decodes_each_text_in_the_character_set_that_held_for_it(tmp_path):
    name = mfer(0x03, b"Shift_JIS") + mfer(0x81, "試験".encode("shift_jis"))
    path = write_mfer(tmp_path / "a.mwf", name, mfer(0x03, b"ISO-8859-1"), mfer_frame(COUNTS))
    assert open_recording(path).patient.name == "試験"


@pytest.mark.parametrize("titles", [("RA", "LA"), ("ECG 1", "ECG 2")])
@pytest.mark.parametrize(("hum_mv", "noise_mv"), [(5, 0), (1.5, 0), (1, 0.5), (3, 0.05)])
def test_two_electrodes_with_a_common_hum_are_read_as_their_difference(
    tmp_path, titles, hum_mv, noise_mv
):
    common = hum_mv * np.sin(2 * np.pi * 50 * TIMES_S)
    common += np.random.default_rng(0).normal(0, noise_mv, len(common))
    path = write_edf(tmp_path / "a.edf", common + np.outer([0.5, -0.5], MV[0]), leads=titles)
    for leads in (None, ["-".join(titles)]):
        recording = open_recording(path, leads)
        assert names(recording) == ["-".join(titles)]
        assert_reads(recording, 0, 0, MV[0])
    assert "their difference is read" in open_recording(path).warnings[0]
    assert analyze(recording).labels.total_s([Label.NOISE.code]) == 0


def test_two_leads_that_are_alike_stay_two(tmp_path):
    recording = open_recording(write_edf(tmp_path / "a.edf", np.outer([1, 0.9], MV[0])))
    assert len(recording.leads) == 2


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("R20240514093000", "Wellue.*as CSV"),
        ("20250105-10.dat", "PC-80B.*EDF or CSV"),
        ("NilsPodX-7FAD_20240514_093000.bin", "NilsPod.*to CSV"),
        ("unknown.raw", "as EDF or CSV"),
    ],
)
def test_a_recorders_own_file_is_refused_with_what_to_export(tmp_path, name, hint):
    (tmp_path / name).write_bytes(b"\1\0\0" + np.random.default_rng(0).bytes(9000))
    with pytest.raises(RecordingError, match=hint):
        open_recording(tmp_path / name)
