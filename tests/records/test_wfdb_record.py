import numpy as np
import pytest
import wfdb
from support import FS, ecg, write_wfdb

from afviewer import RecordingError, open_recording


def test_it_is_named_by_header_signal_file_or_stem(tmp_path):
    write_wfdb(tmp_path / "day.1", ecg())
    paths = {open_recording(tmp_path / name).path for name in ("day.1.hea", "day.1.dat", "day.1")}
    assert paths == {tmp_path / "day.1.hea"}


def test_upper_case_extensions_open(tmp_path):
    header = write_wfdb(tmp_path / "a", ecg())
    header.rename(tmp_path / "a.HEA")
    (tmp_path / "a.dat").rename(tmp_path / "a.DAT")
    assert open_recording(tmp_path / "a.DAT").duration_s == 300


@pytest.mark.parametrize(
    ("unit", "gain", "encoding"),
    [("µV", 1, "utf-8"), ("µV", 1, "latin-1"), ("uV", 1, "ascii"), ("V", 1e6, "ascii")],
)
def test_any_voltage_becomes_mv(tmp_path, unit, gain, encoding):
    header = write_wfdb(tmp_path / "a", ecg(), unit=unit, gain=gain)
    header.write_text(header.read_text("utf-8"), encoding)
    np.testing.assert_allclose(open_recording(header).read(0, 0, 300), ecg()[0], atol=6e-4)


@pytest.mark.parametrize(
    "when",
    ["09:49:17 05/05/2020", "05-May-2020 09:49:17", "2020-05-05 09:49:17", "2020-05-05T09:49:17"],
)
def test_the_start_is_read_however_it_is_written(tmp_path, when):
    assert (
        str(open_recording(write_wfdb(tmp_path / "a", ecg(), when=when)).start)
        == "2020-05-05 09:49:17"
    )


def test_invalid_samples_and_time_outside_the_recording_are_nan(tmp_path):
    signals = ecg()
    signals[0, 5] = np.nan
    values = open_recording(write_wfdb(tmp_path / "a", signals)).read(0, -1, 301)
    assert list(np.flatnonzero(np.isnan(values))) == [
        *range(FS),
        FS + 5,
        *range(301 * FS, 302 * FS),
    ]


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_signal_file_that_was_cut_off_opens_as_far_as_it_goes(tmp_path, fmt):
    wfdb.wrsamp(
        "a",
        FS,
        ["mV"] * 2,
        ["II", "V1"],
        ecg().T,
        fmt=[fmt] * 2,
        adc_gain=[400] * 2,
        baseline=[0, 0],
        write_dir=str(tmp_path),
    )
    content = (tmp_path / "a.dat").read_bytes()
    (tmp_path / "a.dat").write_bytes(content[: len(content) // 2 + 1])
    recording = open_recording(tmp_path / "a")
    values = recording.read(1, 0, recording.duration_s)
    assert 110 < recording.duration_s < 170
    assert "promises 300.0 s" in recording.warnings[0]
    np.testing.assert_allclose(values, ecg()[1, : len(values)], atol=0.002)


def test_a_missing_signal_file_is_named(tmp_path):
    header = write_wfdb(tmp_path / "a", ecg())
    (tmp_path / "a.dat").unlink()
    with pytest.raises(RecordingError, match=r"a\.hea: its signal file a\.dat cannot be read"):
        open_recording(header)


def test_nothing_is_read_until_it_is_asked_for(tmp_path):
    recording = open_recording(write_wfdb(tmp_path / "a", ecg()))
    (tmp_path / "a.dat").unlink()
    with pytest.raises(RecordingError, match="cannot be read at 60 s"):
        recording.read(0, 60, 70)


def test_segments_are_joined_by_lead_name_with_their_gaps(tmp_path):
    write_wfdb(tmp_path / "one", ecg()[:, :2000])
    write_wfdb(tmp_path / "two", ecg()[1:, 3000:4000], leads=["V1"], unit="uV", gain=1)
    (tmp_path / "all.hea").write_text(f"all/3 2 {FS} 4000\none 2000\n~ 1000\ntwo 1000\n")
    recording = open_recording(tmp_path / "all")
    assert (recording.duration_s, recording.gaps) == (20, ((10, 15),))
    np.testing.assert_allclose(recording.read(1, 15, 20), ecg()[1, 3000:4000], atol=6e-4)
    assert np.isnan(recording.read(0, 10, 20)).all()


@pytest.mark.parametrize(("fmt", "leads"), [("16", 2), ("212", 1), ("212", 3)])
def test_any_window_is_what_wfdb_reads(tmp_path, fmt, leads):
    counts = np.random.default_rng(0).integers(-2048, 2048, (101, leads))
    each = {"units": "mV", "fmt": fmt, "adc_gain": 200, "baseline": 7}
    wfdb.wrsamp(
        "a",
        FS,
        sig_name=["I", "II", "III"][:leads],
        d_signal=counts,
        write_dir=str(tmp_path),
        **{k: [v] * leads for k, v in each.items()},
    )
    truth, recording = wfdb.rdrecord(tmp_path / "a").p_signal[:, -1], open_recording(tmp_path / "a")
    for first, stop in ((0, 101), (1, 2), (3, 100), (4, 101), (100, 101)):
        np.testing.assert_array_equal(
            recording.read_samples(leads - 1, first, stop), truth[first:stop]
        )
