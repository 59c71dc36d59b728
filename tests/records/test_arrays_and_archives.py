"""MATLAB, NumPy and gzip, and the formats that are refused by their names."""

import gzip
import json
import pickle

import h5py
import numpy as np
import pytest
from file_writers import MV, assert_reads, names, write_matlab_73
from scipy.io import savemat
from support import FS, write_wfdb

from afviewer import RecordingError, open_recording
from afviewer.records import find_recordings

TIMES_S = np.arange(MV.shape[1]) / FS
TABLE = "time,II (mV)\n" + "".join(f"{t},{mv:.4f}\n" for t, mv in zip(TIMES_S, MV[0], strict=True))
WRITERS = {
    "a.mat": savemat,
    "packed.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "struct.mat": lambda path, variables: savemat(path, {"exam": variables}),
    "7.3.mat": write_matlab_73,
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("signals", [MV, MV.T], ids=["wide", "tall"])
def test_an_array_comes_with_its_rate_its_unit_and_its_leads(tmp_path, name, signals):
    variables = {"data": signals * 1000, "Fs": FS, "units": "uV", "labels": np.array(["II", "CM5"])}
    WRITERS[name](tmp_path / name, variables | {"steps": np.arange(60.0) % 7})
    recording = open_recording(tmp_path / name)
    assert (names(recording), recording.warnings) == (["II", "CM5"], ())
    assert [left.rpartition("/")[2] for left in recording.left_out] == ["steps"]
    assert_reads(recording, 1, 0, MV[1])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("rate", [{}, {"fs": FS}])
def test_an_array_of_times_gives_the_rate_and_the_gaps(tmp_path, name, rate):
    WRITERS[name](tmp_path / name, {"ecg": MV[0], "t": TIMES_S + 60 * (TIMES_S >= 10), **rate})
    recording = open_recording(tmp_path / name)
    assert (names(recording), recording.gaps) == (["ecg"], ((10, 70),))
    assert_reads(recording, 0, 70, MV[0, 10 * FS :])


def test_matlab_names_leads_in_a_cell_and_refuses_channels_strung_together(tmp_path):
    savemat(tmp_path / "a.mat", {"x": MV, "fs": FS, "leads": np.array(["II", "V1"], object)})
    assert names(open_recording(tmp_path / "a.mat")) == ["II", "V1"]
    savemat(
        tmp_path / "a.mat", {"data": MV.ravel(), "datastart": [1, 4001], "dataend": [4000, 8000]}
    )
    with pytest.raises(RecordingError, match="LabChart"):
        open_recording(tmp_path / "a.mat", fs=FS)


@pytest.mark.parametrize(
    "array", [MV[0], MV.T, np.asfortranarray(MV), np.rec.fromarrays(MV, names="I,II")]
)
def test_a_bare_numpy_array_needs_its_rate(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(RecordingError, match="--fs"):
        open_recording(tmp_path / "a.npy")
    assert_reads(open_recording(tmp_path / "a.npy", fs=FS), 0, 0, MV[0])


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_a_pickle_is_never_opened(tmp_path):
    objects = np.array([Tripwire()])
    np.save(tmp_path / "a.npy", objects)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Tripwire()))
    for name in ("a.npy", "a.pkl"):
        with pytest.raises(RecordingError, match="pickle, which is never opened"):
            open_recording(tmp_path / name, fs=FS)
    np.savez(tmp_path / "a.npz", ecg=MV, notes=objects)
    assert open_recording(tmp_path / "a.npz", fs=FS).left_out == ("notes",)


def test_hdf5_names_the_arrays_that_it_leaves_out(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"ecg": MV[0], "lead2": MV[1], "fs": FS})
    assert open_recording(tmp_path / "a.h5").left_out == ("lead2",)


def test_a_gzipped_table_is_the_same_recording_as_the_table(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "a.csv.gz").write_bytes(packed := gzip.compress(TABLE.encode()))
    table, archive = (open_recording(tmp_path / name) for name in ("a.csv", "a.csv.gz"))
    assert (archive.fingerprint, archive.warnings) == (table.fingerprint, ())
    for content, cause in (
        (packed[:-900], "cut off"),
        (gzip.compress(bytes(range(99))), "no table"),
    ):
        (tmp_path / "a.csv.gz").write_bytes(content)
        with pytest.raises(RecordingError, match=f"gzip archive .*{cause}. Unpack"):
            open_recording(tmp_path / "a.csv.gz")


def test_a_bids_table_takes_its_heading_from_the_file_beside_it(tmp_path):
    np.savetxt(path := tmp_path / "sub-1_physio.tsv.gz", MV.T, "%.4f", "\t")
    heading = {"SamplingFrequency": FS, "Columns": ["respiratory", "cardiac"]}
    (tmp_path / "sub-1_physio.json").write_text(json.dumps(heading | {"cardiac": {"Units": "mV"}}))
    recording = open_recording(path)
    assert (names(recording), recording.left_out) == (["cardiac"], ("respiratory",))
    assert_reads(recording, 0, 0, MV[1])


def test_a_folder_lists_the_new_formats_but_not_a_records_signal_file(tmp_path):
    header = write_wfdb(tmp_path / "r", MV)
    header.write_text(header.read_text().replace("r.dat", "r.mat"))
    for name in ("r.mat", "a.mat"):
        savemat(tmp_path / name, {"val": MV})
    np.save(tmp_path / "b.npy", MV)
    for name in ("c.csv.gz", "d.tar.gz"):
        (tmp_path / name).write_bytes(gzip.compress(TABLE.encode()))
    assert [path.name for path in find_recordings(tmp_path)] == [
        "a.mat",
        "b.npy",
        "c.csv.gz",
        "r.hea",
    ]


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (json.dumps({"ecg": MV[0].tolist()}).encode(), "JSON. Save"),
        (json.dumps(MV.tolist(), indent=1).encode(), "JSON. Save"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "workbook .* Save"),
        (b"PK\x03\x04" + bytes(26) + b"a.edf", "ZIP archive. Unpack"),
        (b"PAR1\x15\x04", "Parquet table. Save"),
        (b"RIFF\0\0\0\0WAVEfmt ", "WAV sound file. Save"),
        (b"\x89PNG\r\n", "picture. Ask"),
        (b"GDF 2.20" + bytes(99), "GDF file. Export"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_refused_by_its_name_with_a_way_out(tmp_path, content, what):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(RecordingError, match=what):
        open_recording(tmp_path / "a.csv", fs=FS)


@pytest.mark.parametrize(
    "others",
    [
        {"rate": 72, "fs": FS},
        {"freq": 50, "sampling_rate": FS},
        {"fs": 100, "resp": TIMES_S[::2] % 4, "fs_ecg": FS},
        {"fs": "0.2 kHz"},
        {"isi": 1000 / FS, "isi_units": "ms"},
        {"fs": FS, "ecg_peaks": np.arange(0, 4000, 170)},
    ],
)
def test_the_ecgs_own_rate_and_samples_are_told_from_other_variables(tmp_path, others):
    savemat(tmp_path / "a.mat", others | {"data": MV[0]})
    recording = open_recording(tmp_path / "a.mat")
    assert recording.leads[0].fs == FS
    assert_reads(recording, 0, 0, MV[0])


def test_a_list_of_rates_is_not_taken_for_the_first_of_them(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=MV[0], rate=[72, 75, 71])
    with pytest.raises(RecordingError, match="--fs"):
        open_recording(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("times", "warns"),
    [
        (TIMES_S * 1.25, True),
        (TIMES_S * 1250, True),
        (TIMES_S * 1000, False),
        (TIMES_S * FS, False),
    ],
)
def test_times_that_disagree_with_the_stated_rate_cost_a_warning(tmp_path, times, warns):
    np.savez(tmp_path / "a.npz", ecg=MV[0], fs=FS, units="mV", t=times)
    warning = "Its times give 160 Hz, but it is read at 200 Hz. Check the rate."
    assert open_recording(tmp_path / "a.npz").warnings == (warning,) * warns


def test_the_bytes_of_a_matlab_table_are_not_taken_for_samples(tmp_path):
    savemat(old := tmp_path / "5.mat", {"zzzz": np.arange(9000).astype("u1"), "fs": FS})
    old.write_bytes(old.read_bytes().replace(b"\x01\0\x04\0zzzz", b"\x01" + bytes(7)))
    with h5py.File(write_matlab_73(new := tmp_path / "7.mat", {"fs": FS}), "r+") as file:
        table = file.create_dataset("ecg", data=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4"))
        table.attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    for path in (old, new):
        with pytest.raises(RecordingError, match="plain array of numbers, and not as a table"):
            open_recording(path)


def test_json_is_refused_by_its_name_within_a_gzip_archive_too(tmp_path):
    content = json.dumps({"ecg": MV[0].tolist()}, indent=1).encode()
    (tmp_path / "a.gz").write_bytes(gzip.compress(content))
    with pytest.raises(RecordingError, match="it is JSON"):
        open_recording(tmp_path / "a.gz", fs=FS)
