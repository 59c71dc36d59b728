"""Lists the file formats. Each one's reader returns all channels in the file's units."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from afviewer.records.fingerprint_channels import UnnamedChannels
from afviewer.records.formats.aecg import is_aecg, open_aecg
from afviewer.records.formats.arrays.hdf5 import is_hdf5, open_hdf5
from afviewer.records.formats.arrays.matlab import is_matlab_5, open_matlab_5
from afviewer.records.formats.arrays.numpy_files import is_numpy, open_numpy
from afviewer.records.formats.clinical import is_clinical, open_clinical
from afviewer.records.formats.edf.header import read_header
from afviewer.records.formats.edf.reader import is_edf, open_edf
from afviewer.records.formats.ishne import is_ishne, open_ishne
from afviewer.records.formats.mfer.reader import is_mfer, open_mfer
from afviewer.records.formats.unsupported_formats import refuse_unsupported_format
from afviewer.records.recording import Recording

_HEAD_BYTES = 8192


class Origin(NamedTuple):
    """Says of whom, by what and when a file was recorded, as its header alone tells."""

    format: str
    patient: tuple[str, ...]  # every field that names them, as the file spells it
    device: str
    study: tuple[str, ...]  # what names its order, in a format that has one
    start: datetime | None


@dataclass(frozen=True, slots=True)
class Format:
    """Says how one format is recognised and opened."""

    recognises: Callable[[bytes], bool]  # by the file's first bytes
    open: Callable[[Path, float | None], Recording]  # with the rate that the user gave
    suffixes: tuple[str, ...]  # that its files usually have
    unnamed: UnnamedChannels = UnnamedChannels.COUNT
    is_lazy: bool = True  # or else its reader keeps a copy of the samples
    takes_rate: bool = False  # from the user
    read_origin: Callable[[Path], Origin] | None = None  # if a recording may be split into files


def _read_edf_origin(path: Path) -> Origin:
    header = read_header(path)
    # Without a patient, the code of the investigation may be all that tells two people apart.
    study = () if header.patient.is_identified else (header.undated_recording_field,)
    start = _combine(header.day, header.time_of_day)
    return Origin("EDF", tuple(header.patient_field.split()), header.device, study, start)


def _combine(day: date | None, time_of_day: time | None) -> datetime | None:
    return datetime.combine(day, time_of_day) if day and time_of_day else None


def _is_dicom_waveform(head: bytes) -> bool:
    return head[128:132] == b"DICM" and b"1.2.840.10008.5.1.4.1.1.9." in head


def _open_dicom(path: Path, fs: float | None) -> Recording:
    from afviewer.records.formats.dicom.reader import open_dicom  # it imports pydicom

    return open_dicom(path)


def _read_dicom_origin(path: Path) -> Origin:
    from afviewer.records.formats.dicom import header as dicom  # it imports pydicom
    from afviewer.records.formats.dicom.groups import read_groups

    with dicom.open_header(path) as (header, file):
        study, patient = dicom.read_study(header), dicom.read_patient(header)
        # The instances of one acquisition may share its time, and differ only in their offsets.
        offset_s = next((group.start_s for group in read_groups(path, header, file)), 0)
        start = _combine(*dicom.read_start(header))
        return Origin(
            "DICOM",
            (study.patient_name, patient.id, patient.birth_date, patient.sex),
            dicom.read_device(header),
            (study.uid, study.issuer_of_patient_id, patient.accession_number),
            start and start + timedelta(seconds=offset_s),
        )


def _read_ishne_origin(path: Path) -> Origin:
    recording = open_ishne(path)
    return Origin("ISHNE", astuple(recording.patient), "", (), recording.start)


def _read_text_origin(path: Path) -> Origin:
    from afviewer.records.formats.text.origin import read_text_origin  # it imports pandas

    patient, start = read_text_origin(path)
    return Origin("text", patient, "", (), start)


def _open_text(path: Path, fs: float | None) -> Recording:
    from afviewer.records.formats.text import open_text  # it imports pandas

    refuse_unsupported_format(path, _read_head(path))
    return open_text(path, fs)


TEXT = Format(
    lambda head: True,
    _open_text,
    (".csv", ".tsv", ".txt", ".gz"),
    is_lazy=False,
    takes_rate=True,
    read_origin=_read_text_origin,
)
FORMATS = (
    Format(
        is_edf,
        lambda path, fs: open_edf(path),
        (".edf", ".bdf"),
        UnnamedChannels.DO_NOT_COUNT,
        read_origin=_read_edf_origin,
    ),
    Format(is_ishne, lambda path, fs: open_ishne(path), (".ecg",), read_origin=_read_ishne_origin),
    Format(is_hdf5, open_hdf5, (".h5", ".hdf5"), takes_rate=True),
    Format(is_matlab_5, open_matlab_5, (".mat",), is_lazy=False, takes_rate=True),
    Format(is_numpy, open_numpy, (".npy", ".npz"), is_lazy=False, takes_rate=True),
    Format(
        _is_dicom_waveform,
        _open_dicom,
        (".dcm",),
        UnnamedChannels.DO_NOT_COUNT,
        read_origin=_read_dicom_origin,
    ),
    Format(is_mfer, lambda path, fs: open_mfer(path), (".mwf",)),
    Format(is_aecg, lambda path, fs: open_aecg(path), (".xml",), is_lazy=False),
    Format(is_clinical, lambda path, fs: open_clinical(path), (".scp", ".xml"), is_lazy=False),
    TEXT,
)
SUFFIXES = tuple(dict.fromkeys((".hea", *(suffix for f in FORMATS for suffix in f.suffixes))))


def format_of(path: Path) -> Format:
    """Recognise a file by its first bytes. What is in no other format is taken for text."""
    head = _read_head(path)
    return next(candidate for candidate in FORMATS if candidate.recognises(head))


def _read_head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:  # the text reader will meet and report it
        return file.read(_HEAD_BYTES)
    return b""
