"""Writes small files in the hospital's standards, from synthetic signals."""

import binascii
import struct
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset
from support import FS, ecg

MV = ecg(("sinus", 20))
COUNTS = np.rint(MV.T * 200).astype("<i2")  # of 5 µV


def names(recording):
    return [lead.name for lead in recording.leads]


def assert_reads(recording, lead, start_s, millivolts):
    end_s = start_s + len(millivolts) / recording.leads[lead].fs
    np.testing.assert_allclose(recording.read(lead, start_s, end_s), millivolts, atol=0.003)


def item(**elements):
    dataset = Dataset()
    dataset.update(elements)
    return dataset


def channel(meaning, code=None, **elements):
    source = item(CodeMeaning=meaning, **({"CodeValue": code} if code else {}))
    return item(
        ChannelSourceSequence=[source],
        ChannelSensitivity=2.5,
        ChannelSensitivityCorrectionFactor=2,
        ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        **elements,
    )


def group(counts=COUNTS, channels=None, fs=FS, **elements):
    return item(
        NumberOfWaveformChannels=counts.shape[1],
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=fs,
        ChannelDefinitionSequence=channels or [channel("Lead II"), channel("Lead V1")],
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=counts.tobytes(),
        **elements,
    )


def write_dicom(path, *groups, syntax=uid.ExplicitVRLittleEndian, undefined=False, **elements):
    dataset = item(
        SpecificCharacterSet="ISO_IR 192",
        SOPClassUID=uid.AmbulatoryECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20240514093000.5+0900",
        PatientName="Test^Patient=試験^患者",
        PatientID="T-1",
        PatientBirthDate="19510802",
        PatientSex="F",
        WaveformSequence=list(groups or [group()]),
    )
    dataset.update(elements)
    dataset["WaveformSequence"].is_undefined_length = undefined
    for each in groups:
        each.is_undefined_length_sequence_item = undefined
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(path, enforce_file_format=True)
    return path


def write_scp(path, leads, interval_us=1_000_000 // FS, nanovolts=5000):
    """Each lead is its code, its first and last sample number, and its counts."""

    def checked(content):
        return binascii.crc_hqx(content, 0xFFFF).to_bytes(2, "little") + content

    def section(number, body):
        body += b"\0" * (len(body) % 2)
        return checked(struct.pack("<HIBB6x", number, 16 + len(body), 20, 20) + body)

    definitions = b"".join(struct.pack("<IIB", first, last, code) for code, first, last, _ in leads)
    samples = [counts.astype("<i2").tobytes() for *_, counts in leads]
    scale = struct.pack(f"<HHBB{len(leads)}H", nanovolts, interval_us, 0, 0, *map(len, samples))
    sections = {3: section(3, bytes([len(leads), 0]) + definitions)}
    sections[6] = section(6, scale + b"".join(samples))
    pointers, place = struct.pack("<HII", 0, 46, 7), 53
    for number, content in sections.items():
        pointers += struct.pack("<HII", number, len(content), place)
        place += len(content)
    body = section(0, pointers) + b"".join(sections.values())
    path.write_bytes(checked(struct.pack("<I", 6 + len(body)) + body))
    return path


def mfer(tag, value=b""):
    tag = bytes([tag]) if isinstance(tag, int) else tag
    return (
        tag
        + (bytes([len(value)]) if len(value) < 128 else b"\x84" + len(value).to_bytes(4))
        + value
    )


def mfer_frame(counts, pointer=None, order=">"):
    where = b"" if pointer is None else mfer(0x07, pointer.to_bytes(4))
    return where + mfer(0x1E, counts.astype(f"{order}i2").tobytes())


def mfer_channel(number, *definitions):
    return mfer(bytes([0x3F, number]), b"".join(definitions))


def write_mfer(path, *definitions):
    """The definitions follow those of leads II and V1, at FS and in steps of 5 µV."""
    path.write_bytes(
        mfer(0x40, b"MFR Long-term ECG".ljust(32))
        + mfer(0x85, (2024).to_bytes(2) + bytes([5, 14, 9, 30, 0]))
        + mfer(0x0B, b"\x00\x00" + FS.to_bytes(2))
        + mfer(0x0C, b"\x00\xfa\x00\x05")
        + mfer(0x05, b"\x02")
        + mfer_channel(0, mfer(0x09, b"\x02"))
        + mfer_channel(1, mfer(0x09, b"\x03"))
        + b"".join(definitions or [mfer_frame(COUNTS)])
    )
    return path


def aecg_set(clock, head, leads, increment=f'value="{1 / FS}" unit="s"'):
    sequences = [f'<code code="{clock}"/><value><head {head}/><increment {increment}/></value>'] + [
        f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0" unit="uV"/>'
        f'<scale value="5" unit="uV"/><digits>{" ".join(map(str, counts))}</digits></value>'
        for name, counts in leads.items()
    ]
    parts = "".join(f"<component><sequence>{each}</sequence></component>" for each in sequences)
    return f"<component><sequenceSet>{parts}</sequenceSet></component>"


def write_aecg(path, *sets):
    """The document is dated a day after the series."""
    path.write_text(
        '<AnnotatedECG xmlns="urn:hl7-org:v3"><effectiveTime><low value="20240515120000"/>'
        '</effectiveTime><component><series><code code="RHYTHM"/><effectiveTime>'
        f'<low value="20240514093000"/></effectiveTime>{"".join(sets)}</series></component>'
        "</AnnotatedECG>"
    )
    return path


def write_matlab_73(path, variables):
    """As MATLAB does: behind a header, transposed, never of one axis, and with text as numbers."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            values, kind = np.atleast_2d(value), "double"
            if values.dtype.kind == "U":
                values, kind = values.reshape(-1, 1).view("u4").astype("u2"), "char"
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def write_edf_part(
    path,
    signals,
    start_s,
    patient="P-1",
    device="R-1",
    leads=("ECG II", "ECG V1"),
    fs=FS,
    annotations=(),
):
    """One of the files of a Holter that began at 23:59."""
    start = datetime(2024, 5, 14, 23, 59) + timedelta(seconds=start_s)
    edfio.Edf(
        [
            edfio.EdfSignal(values, fs, label=name, physical_dimension="mV", physical_range=(-8, 8))
            for values, name in zip(signals, leads, strict=True)
        ],
        patient=edfio.Patient(code=patient),
        recording=edfio.Recording(startdate=start.date(), equipment_code=device),
        starttime=start.time(),
        annotations=[edfio.EdfAnnotation(time_s, None, text) for time_s, text in annotations],
    ).write(path)
    return path
