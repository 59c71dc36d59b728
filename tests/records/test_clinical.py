import json
import os
import tracemalloc
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset
from support import FS, ecg

from afviewer import RecordingError, open_recording
from afviewer.cohort.signals import read_leads
from afviewer.records import find_recordings
from afviewer.records.patient import Patient

MV = ecg(("sinus", 20))
COUNTS = np.rint(MV.T * 200).astype("<i2")


def item(**elements):
    dataset = Dataset()
    dataset.update(elements)
    return dataset


def group(counts, **elements):
    channels = [
        item(
            ChannelSourceSequence=[item(CodeMeaning=f"Lead {name}")],
            ChannelSensitivity=2.5,
            ChannelSensitivityCorrectionFactor=2,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        for name in ("II", "V1")
    ]
    return item(
        NumberOfWaveformChannels=2,
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=FS,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=counts.tobytes(),
        **elements,
    )


def write_dicom(path, *groups, syntax=uid.ExplicitVRLittleEndian, undefined=False):
    dataset = item(
        SpecificCharacterSet="ISO_IR 192",
        SOPClassUID=uid.AmbulatoryECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20240514093000.5+0900",
        PatientName="Test^Patient=試験^患者",
        PatientID="T-1",
        PatientBirthDate="19510802",
        PatientSex="F",
        WaveformSequence=list(groups),
    )
    dataset["WaveformSequence"].is_undefined_length = undefined
    for each in groups:
        each.is_undefined_length_sequence_item = undefined
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(path, enforce_file_format=True)
    return path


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


@pytest.mark.parametrize("undefined", [False, True])
@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_dicom_gives_its_rhythm_groups_at_their_times(tmp_path, syntax, undefined):
    median = group(COUNTS[:FS], MultiplexGroupLabel="MEDIAN BEAT")
    groups = median, group(COUNTS), group(COUNTS, MultiplexGroupTimeOffset=30_000)
    recording = open_recording(
        write_dicom(tmp_path / "a", *groups, syntax=syntax, undefined=undefined)
    )
    assert (recording.gaps, recording.warnings) == (((20, 30),), ())
    np.testing.assert_allclose(recording.read(1, 30, 50), MV[1], atol=0.003)
    assert recording.start == datetime(2024, 5, 14, 9, 30, 0, 500_000)
    assert recording.patient == Patient("試験, 患者", "T-1", "1951-08-02", "female")


def test_a_day_of_dicom_is_not_loaded_whole(tmp_path):
    path = write_dicom(tmp_path / "day.dcm", group(np.tile(COUNTS, (4320, 1))))
    tracemalloc.start()
    recording = open_recording(path)
    last = recording.read(0, 86_380, 86_400)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
    np.testing.assert_allclose(last, MV[0], atol=0.003)


def test_dicom_that_was_cut_off_opens_as_far_as_it_goes(tmp_path):
    path = write_dicom(tmp_path / "a.dcm", group(COUNTS))
    path.write_bytes(path.read_bytes()[: -COUNTS.nbytes // 2])
    assert "ends after 10.0 s" in open_recording(path).warnings[0]


@settings(max_examples=int(os.environ.get("AFVIEWER_FUZZ", 100)))
@given(
    st.lists(st.tuples(st.integers(128, 1100), st.integers(0, 255)), max_size=4),
    st.integers(0, 3000),
)
def test_damaged_dicom_gives_a_recording_or_a_recording_error(tmp_path, scratches, length):
    content = bytearray(write_dicom(tmp_path / "a.dcm", group(COUNTS[:400])).read_bytes())
    for place, byte in scratches:
        content[place] = byte
    (tmp_path / "a.dcm").write_bytes(content[: 3000 - length])
    with suppress(RecordingError):
        assert len(open_recording(tmp_path / "a.dcm").fingerprint) == 64


@pytest.mark.parametrize("root", ["AnnotatedECG", "RestingECG", "restingecgdata"])
def test_xml_entities_are_never_followed(tmp_path, root):
    (tmp_path / "note.txt").write_text("not to be read")
    entity = f'<!ENTITY x SYSTEM "{(tmp_path / "note.txt").as_uri()}">'
    (tmp_path / "a.xml").write_text(f"<!DOCTYPE {root} [{entity}]><{root}>&x;</{root}>")
    with pytest.raises(RecordingError, match=r"(?i)cannot be read.*entit"):
        open_recording(tmp_path / "a.xml")


def test_constructed_mfer_opens_and_says_that_the_format_is_untested(tmp_path):
    samples = COUNTS[:, 0].astype(">i2").tobytes()
    (tmp_path / "a.mwf").write_bytes(
        b"\x40\x20" + b"MFR Standard 12 leads ECG".ljust(32)
        + b"\x0b\x04\x00\x00" + FS.to_bytes(2)  # the rate in Hz
        + b"\x0c\x04\x00\xfa\x00\x05"  # 5 µV to a count
        + b"\x04\x02" + len(COUNTS).to_bytes(2)  # the block's length
        + b"\x05\x01\x01\x06\x01\x01\x09\x01\x02"  # one channel, one block, lead II
        + b"\x1e\x84" + len(samples).to_bytes(4) + samples
    )  # fmt: skip
    recording = open_recording(tmp_path / "a.mwf")
    np.testing.assert_allclose(recording.read(0, 0, 20), MV[0], atol=0.003)
    assert "not been tested on real files" in recording.warnings[-1]
