import json
import os
from contextlib import suppress

import h5py
import numpy as np
import pytest
from file_writers import (
    COUNTS,
    aecg_set,
    group,
    item,
    mfer,
    mfer_frame,
    write_aecg,
    write_dicom,
    write_matlab_73,
    write_mfer,
    write_scp,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import FS, analysed, ecg, names, write_edf, write_ishne, write_wfdb

import afviewer
from afviewer.records import find_recordings

MV_PER_UNIT = {"mV": 1, "uV": 1e-3, "not stated": 1e-3}
NO_ECG = {
    "edf/duplicate_channel_labels.edf": "Choose with --leads from: EEG F1-Ref",
    "edf/test_edfann.edf": "only annotations",
    "edf/test_generator_datarec_generator_0_5.bdf": "Choose with --leads from: sine 10Hz",
    "edf/test_subsecond.edf": "Choose with --leads from: Fp1",
}


def test_every_file_that_others_wrote_gives_its_right_values_or_names_the_cause(data):
    expected = json.loads((data / "formats/expected.json").read_text())
    for name, truth in expected.items():
        path, chosen = data / "formats" / name, None
        if name in NO_ECG:
            with pytest.raises(afviewer.RecordingError, match=NO_ECG[name]):
                afviewer.open_recording(path)
            if not (chosen := [signal["name"] for signal in truth["signals"][:1]]):
                continue
        recording = afviewer.open_recording(path, chosen)
        signals = {signal["name"].strip(): signal for signal in reversed(truth["signals"])}
        for index, lead in enumerate(recording.leads):
            signal, values = signals[lead.name], recording.read(index, 0, recording.duration_s)
            first = signal.get("first_valid", 0)
            wanted = truth.get("mV") or np.multiply(
                signal.get("first_valid_values", signal["first"]), MV_PER_UNIT[signal["unit"]]
            )
            assert lead.fs == pytest.approx(signal["fs"]), name
            np.testing.assert_allclose(values[first : first + 4], wanted, atol=2e-6, err_msg=name)
            assert np.isfinite(values).sum() == signal["n"] - signal.get("nan", 0), name
            middle = len(values) // 2
            window = recording.read_samples(index, middle - 101, middle + 77)
            np.testing.assert_array_equal(window, values[middle - 101 : middle + 77], name)
        if start := truth.get("start") or (
            truth.get("date") and f"{truth['date']} {truth['time']}"
        ):
            assert str(recording.start) == start, name


@pytest.mark.parametrize(
    ("name", "leads"),
    [
        ("wfdb/041s/041s", ["III", "I", "V"]),
        ("wfdb/a103l.mat", ["II", "V"]),
        ("wfdb/test_generator_2.dat", ["ECG"]),
        ("edf/faros180.EDF", ["ECG"]),
        ("text/holter_3ch_180hz.csv", ["channel_1", "channel_2", "channel_3"]),
        ("text/opensignals_bitalino.txt", ["A2 (ECG)"]),
    ],
)
def test_the_ecg_is_picked_out_of_other_channels(data, name, leads):
    assert [lead.name for lead in afviewer.open_recording(data / "formats" / name).leads] == leads


@pytest.mark.parametrize(
    ("name", "gaps"),
    [
        ("wfdb/s25047/s25047-2704-05-04-10-44.hea", [(0, 205.92)]),
        ("edf/edfPlusD.edf", [(1, 2), (3, 4), (10, 12), (13, 15), (16, 19)]),
        ("text/polar_psl_SYNTHETIC_gapped.txt", [(6.7, 26.7), (33.4, 53.4)]),
    ],
)
def test_gaps_keep_their_true_length(data, name, gaps):
    recording = afviewer.open_recording(data / "formats" / name)
    np.testing.assert_allclose(recording.gaps, gaps)
    for start_s, end_s in gaps:
        assert np.isnan(recording.read(0, start_s, end_s)).all()
        assert np.isfinite(recording.read(0, end_s, end_s + 1)).any()


def write_csv(path, signals):
    table = np.column_stack([np.arange(signals.shape[1]) / FS, *signals])
    np.savetxt(path, table, "%.3f", ",", header="time_s,II (mV),V1 (mV)", comments="")
    return path


def write_hdf5(path, signals):
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", data=signals.T).attrs.update(fs=FS, units="mV")
    return path


WRITERS = {
    "wfdb": lambda path, signals: write_wfdb(path.with_name("record"), signals),
    "edf": write_edf,
    "bdf": lambda path, signals: write_edf(path, signals, bdf=True),
    "ishne": write_ishne,
    "csv": write_csv,
    "hdf5": write_hdf5,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_the_same_signal_gives_the_same_labels_in_every_format_under_any_name(tmp_path, kind):
    (folder := tmp_path / "Müller 山田 [1]").mkdir()
    recording = afviewer.open_recording(WRITERS[kind](folder / "night 1.XYZ", ecg()))
    np.testing.assert_allclose(recording.read(1, 60, 70), ecg()[1, 60 * FS : 70 * FS], atol=6e-4)
    assert names(afviewer.analyze(recording).detected) == names(analysed(ecg()).detected)


def write_text(path, *lines):
    path.write_text("\n".join(lines))
    return path


def write_in(suffix, write):
    def write_with_suffix(path, signals):
        write(path.with_suffix(suffix), {"ecg": signals[:, :100], "fs": FS, "units": "mV"})
        return path.with_suffix(suffix)

    return write_with_suffix


STRIP = COUNTS[:400]
NOTE = item(
    UnformattedTextValue="dizzy", ReferencedWaveformChannels=[1, 0], ReferencedTimeOffsets=1
)
FUZZED = WRITERS | {
    "dicom": lambda path, _: write_dicom(path, group(STRIP), WaveformAnnotationSequence=[NOTE]),
    "scp": lambda path, _: write_scp(
        path, [(2, 0, 100, STRIP[:100, 0]), (3, 0, 99, STRIP[:99, 1])]
    ),
    "mfer": lambda path, _: write_mfer(
        path, mfer_frame(STRIP[:9]), mfer(0x41, bytes(12)), mfer_frame(STRIP[:9], 50)
    ),
    "aecg": lambda path, _: write_aecg(
        path, aecg_set("TIME_RELATIVE", 'value="1" unit="s"', {"II": STRIP[:, 0]})
    ),
    "matlab": write_in(
        ".mat", lambda path, fields: savemat(path, {"s": dict(reversed(fields.items()))})
    ),
    "packed matlab": write_in(
        ".mat", lambda path, fields: savemat(path, fields, do_compression=True)
    ),
    "matlab 7.3": write_in(".mat", write_matlab_73),
    "npy": write_in(
        ".npy", lambda path, fields: np.save(path, [np.arange(100) / FS, fields["ecg"][0]])
    ),
    "npz": write_in(".npz", lambda path, fields: np.savez(path, **fields)),
    "gzip": write_in(".gz", lambda path, fields: write_csv(path, fields["ecg"])),
    "long": lambda path, _: write_text(
        path, "time,lead,mV", *(f"{n // 2 / FS},V{n % 2 + 1},{n % 7}" for n in range(120))
    ),
    "scanner": lambda path, _: write_text(
        path,
        "ScanDate = 20240514",
        "ACQ_TIME_TICS CHANNEL VALUE SIGNAL",
        *(f"{n // 2} ECG{n % 2} {n % 7}" for n in range(120)),
    ),
    "fitbit": lambda path, _: write_text(
        path, "reading_time,waveform_samples", f"Tue May 14 09:30:00 UTC 2024,[{'12 3 ' * 200}]"
    ),
}


@pytest.mark.parametrize("kind", FUZZED)
@settings(max_examples=int(os.environ.get("AFVIEWER_FUZZ", 150)))
@given(
    st.lists(
        st.tuples(
            st.integers(0, 1100),
            st.binary(max_size=6) | st.sampled_from([b"-", b"9", b"\n", b"0", b"e9", b" "]),
        ),
        max_size=4,
    ),
    st.none() | st.integers(0, 3000),
)
def test_a_damaged_file_gives_a_recording_or_a_recording_error(tmp_path, kind, scratches, length):
    sound = tmp_path / "sound"
    if not sound.exists():
        sound.write_bytes(FUZZED[kind](tmp_path / "file", ecg(("sinus", 2))).read_bytes())
        assert kind == "wfdb" or afviewer.open_recording(sound).leads
    content = bytearray(sound.read_bytes())
    for place, scratch in scratches:
        content[place % len(content) : place % len(content) + len(scratch)] = scratch
    _open_or_refuse(tmp_path / ("record.hea" if kind == "wfdb" else "file"), content[:length])


@pytest.mark.parametrize("name", ["any.hea", "any.csv"])
@settings(max_examples=int(os.environ.get("AFVIEWER_FUZZ", 200)))
@given(
    st.sampled_from([b"", b"0       ", b"\xffBIOSEMI", b"ISHNE1.0", b"\xff\xfe"]),
    st.binary() | st.text('0123456789.,;:-e \t\n"#/()').map(str.encode),
)
def test_any_bytes_give_a_recording_or_a_recording_error(tmp_path, name, start, rest):
    _open_or_refuse(tmp_path / name, start + rest * 20)


def _open_or_refuse(path, content):
    path.write_bytes(content)
    with suppress(afviewer.RecordingError):
        recording = afviewer.open_recording(path, fs=250 if path.suffix == ".csv" else None)
        assert 0 < recording.duration_s <= 45 * 86_400
        assert len(recording.read(0, 0, 1)) == np.ceil(recording.leads[0].fs - 1e-4)
        assert len(recording.fingerprint) == 64


@pytest.mark.parametrize(
    ("first_line", "complaint"),
    [
        ("r 1 200 99999999999999", "45 days"),
        ("r 1 1e9 10", "10000 Hz"),
        ("r 99999999 200 10", "channels"),
        ("r 1 10 10", "needs 50"),
    ],
)
def test_a_header_beyond_the_limits_is_refused(tmp_path, first_line, complaint):
    header = write_wfdb(tmp_path / "r", ecg()[:1])
    header.write_text(f"{first_line}\n{header.read_text().splitlines()[1]}")
    with pytest.raises(afviewer.RecordingError, match=complaint):
        afviewer.open_recording(header)


def test_the_fingerprint_follows_the_content_and_not_the_place_or_the_leads_chosen(tmp_path):
    signals = ecg() * [[0], [1]]
    one, copy = (write_wfdb(tmp_path / name, signals) for name in "ab")
    signals[1, -5000:] *= 1.1
    other = write_wfdb(tmp_path / "c", signals)
    fingerprint = afviewer.open_recording(one).fingerprint
    assert afviewer.open_recording(copy, ["v1"]).fingerprint == fingerprint
    assert afviewer.open_recording(other).fingerprint != fingerprint


def test_a_folder_stands_for_its_recordings_and_not_for_what_was_written_about_them(tmp_path):
    wanted = [write_wfdb(tmp_path / "a", ecg()), write_edf(tmp_path / "b.rec", ecg())]
    for name in ("a.afreview.h5", "a.segments.csv", "a.atr", ".hidden.csv", "notes.docx"):
        (tmp_path / name).write_text("1\n")
    assert find_recordings(tmp_path) == wanted


def test_hdf5_without_a_rate_asks_for_it_and_either_axis_may_be_the_leads(tmp_path):
    for name, array in (("tall.h5", ecg().T), ("wide.h5", ecg())):
        with h5py.File(tmp_path / name, "w") as file:
            file["ecg"] = array
        with pytest.raises(afviewer.RecordingError, match="--fs"):
            afviewer.open_recording(tmp_path / name)
        np.testing.assert_array_equal(
            afviewer.open_recording(tmp_path / name, fs=FS).read(1, 0, 300), ecg()[1]
        )


def test_ishne_that_was_cut_off_opens_as_far_as_it_goes(tmp_path):
    recording = afviewer.open_recording(write_ishne(tmp_path / "a.ecg", ecg(), promised=9_000_000))
    assert (recording.duration_s, str(recording.start)) == (300, "2008-11-05 23:59:30")
    assert [lead.name for lead in recording.leads] == ["II", "V1"]
    assert "ends after 300.0 s" in recording.warnings[-1]


def test_hdf5_takes_the_ecgs_own_rate_and_each_leads_own_unit_and_no_time_as_a_lead(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"a/fs": 100, "a/ir": np.zeros(200_000), "ecg/fs": FS})
        file["ecg/signal"] = np.vstack([np.arange(300 * FS) / FS, ecg() * [[1], [1000]]])
        file["ecg/signal"].attrs["units"] = ["s", "mV", "uV"]
    recording = afviewer.open_recording(tmp_path / "a.h5")
    np.testing.assert_allclose(
        [recording.read(i, 0, 300) for i in range(len(recording.leads))], ecg()
    )
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["other/ecg"] = ecg()
    with pytest.raises(afviewer.RecordingError, match="several recordings"):
        afviewer.open_recording(tmp_path / "a.h5")
