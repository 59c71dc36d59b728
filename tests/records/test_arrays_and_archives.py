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
