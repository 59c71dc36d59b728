"""Opens a file of any supported format as a `Recording`, and finds the recordings in a folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from afviewer.arrays import Floats
from afviewer.errors import RecordingError, cause
from afviewer.records.fingerprint_channels import UnnamedChannels
from afviewer.records.formats.clinical import is_clinical, open_clinical
from afviewer.records.formats.edf.reader import is_edf, open_edf
from afviewer.records.formats.hdf5 import is_hdf5, open_hdf5
from afviewer.records.formats.ishne import is_ishne, open_ishne
from afviewer.records.formats.unsupported_formats import refuse_unsupported_format
from afviewer.records.formats.wfdb.header import find_header, read_header
from afviewer.records.formats.wfdb.record import open_wfdb
from afviewer.records.lead_selection import select_ecg_leads
from afviewer.records.limits import FASTEST_HZ, SLOWEST_HZ, check_limits
from afviewer.records.physionet import download, is_remote
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Fetch, Lead, Recording, WatchedFile

__all__ = [
    "SUFFIXES",
    "Lead",
    "Recording",
    "find_recordings",
    "is_recording_file",
    "open_recording",
]

_HEAD_BYTES = 8192
_WFDB_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".qrs")
_EXPORT_SUFFIXES = (
    ".afreview.h5",
    ".segments.csv",
    ".episodes.csv",
    ".beats.csv",
    ".flutter.csv",
    ".report.dcm",
    ".annotations.edf",
    ".last-good.h5",
)
_NOT_RECORDINGS = (
    "afviewer-summary.csv",
    "afviewer-predictions.csv",
    "index.csv",
    "sha256sums.txt",
    "readme.txt",
    "license.txt",
)


@dataclass(frozen=True, slots=True)
class _Reader:
    recognises: Callable[[bytes], bool]  # by the file's first bytes
    open: Callable[[Path, float | None], Recording]
    unnamed: UnnamedChannels
    suffixes: tuple[str, ...]  # that its files usually have
    is_lazy: bool = True  # or else it has a copy of the samples


def _is_dicom_waveform(head: bytes) -> bool:
    return head[128:132] == b"DICM" and b"1.2.840.10008.5.1.4.1.1.9." in head


def _open_dicom(path: Path, fs: float | None) -> Recording:
    from afviewer.records.formats.dicom import open_dicom  # it imports pydicom

    return open_dicom(path)


def _open_text(path: Path, fs: float | None) -> Recording:
    from afviewer.records.formats.text import open_text  # it imports pandas

    refuse_unsupported_format(path, _head(path))
    return open_text(path, fs)


_BY_SIGNATURE = (
    _Reader(
        is_edf, lambda path, fs: open_edf(path), UnnamedChannels.DO_NOT_COUNT, (".edf", ".bdf")
    ),
    _Reader(is_ishne, lambda path, fs: open_ishne(path), UnnamedChannels.COUNT, (".ecg",)),
    _Reader(is_hdf5, open_hdf5, UnnamedChannels.COUNT, (".h5", ".hdf5")),
    _Reader(_is_dicom_waveform, _open_dicom, UnnamedChannels.DO_NOT_COUNT, (".dcm",)),
    _Reader(
        is_clinical,
        lambda path, fs: open_clinical(path),
        UnnamedChannels.COUNT,
        (".scp", ".xml", ".mwf"),
        False,
    ),
)
_TEXT = _Reader(
    lambda head: True, _open_text, UnnamedChannels.COUNT, (".csv", ".tsv", ".txt"), False
)
SUFFIXES = (".hea", *(suffix for reader in (*_BY_SIGNATURE, _TEXT) for suffix in reader.suffixes))
_GENERAL_PURPOSE_SUFFIXES = (".dcm", ".xml")  # only its content makes such a file a recording


def open_recording(
    path: str | os.PathLike[str], leads: Sequence[str] | None = None, fs: float | None = None
) -> Recording:
    """Open a file, recognised by its content, or `physionet:DATABASE/RECORD`.

    `leads` names the channels to use; by default they are those that look like ECG. `fs` is the
    rate of a text or HDF5 file in Hz. Raises RecordingError.
    """
    if fs is not None and not SLOWEST_HZ <= fs <= FASTEST_HZ:
        raise RecordingError(
            f"{path}: {fs:g} Hz is outside the {SLOWEST_HZ} to {FASTEST_HZ} Hz of an ECG."
        )
    try:
        recording = _open(download(str(path)) if is_remote(path) else Path(path), leads, fs)
    except OSError as error:
        raise RecordingError(f"{path}: {cause(error)}.") from error
    except (ValueError, OverflowError) as error:  # a name or a number that the system cannot take
        raise RecordingError(f"{path}: it cannot be read: {cause(error)[:120]}.") from error
    if fs and not recording.given_fs:
        return replace(
            recording,
            reader_warnings=(
                *recording.reader_warnings,
                reader_warning(WarningCode.RATE_IGNORED, fs),
            ),
        )
    return recording


def find_recordings(folder: Path) -> list[Path]:
    """List the recordings in a folder, each once, without the files that afviewer wrote."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except (OSError, ValueError):
        return []
    parts: set[str] = set()
    for path in files:
        with suppress(RecordingError):  # it is reported when the recording is opened
            if path.suffix.lower() == ".hea":
                parts.update(f"{name}.hea" for name, _ in read_header(path).segments)
    return [
        path
        for path in files
        if path.name not in parts
        and not path.name.startswith(".")
        and ".afreview.h5." not in path.name
        if not path.name.lower().endswith(_EXPORT_SUFFIXES)
        and path.name.lower() not in _NOT_RECORDINGS
        if path.suffix.lower() in set(SUFFIXES) - set(_GENERAL_PURPOSE_SUFFIXES)
        or _reader(path) is not _TEXT
    ]


def is_recording_file(path: Path) -> bool:
    """Tell whether a file may hold a recording, a part of one, or its reference annotations."""
    if path.suffix.lower() in _WFDB_SUFFIXES or _reader(path) is not _TEXT:
        return True
    if any(path.with_suffix(suffix).exists() for suffix in (".hea", ".HEA")):
        return True
    for header in path.parent.glob("*.[hH][eE][aA]"):
        with suppress(RecordingError):
            if path.name in (signal.file_name for signal in read_header(header).signals):
                return True
    from afviewer.records.formats.text import holds_table

    return holds_table(path)


def _open(path: Path, leads: Sequence[str] | None, fs: float | None) -> Recording:
    if header := find_header(path):
        recording = open_wfdb(header)
        check_limits(path, recording.duration_s)
        return select_ecg_leads(recording, leads, UnnamedChannels.COUNT_IF_NONE_NAMED)
    if path.is_dir():
        what = (
            "a folder, not one recording"
            if find_recordings(path)
            else "a folder without recordings"
        )
        raise RecordingError(f"{path}: this is {what}.")
    if path.stat().st_size == 0:
        raise RecordingError(f"{path}: the file is empty.")
    reader, file = _reader(path), WatchedFile.of(path)
    recording = replace(reader.open(path, fs), files=(file,))
    file.check()
    if reader.is_lazy:
        leads_watched = (
            replace(c, fetch=partial(_unless_changed, file, c.fetch)) for c in recording.leads
        )
        recording = replace(recording, leads=tuple(leads_watched))
    check_limits(path, recording.duration_s)
    return select_ecg_leads(recording, leads, reader.unnamed)


def _unless_changed(file: WatchedFile, fetch: Fetch, first: int, stop: int) -> Floats:
    try:
        return fetch(first, stop)
    finally:  # after a failure too, of which it is then the true cause
        file.check()


def _reader(path: Path) -> _Reader:
    head = _head(path)
    return next((reader for reader in _BY_SIGNATURE if reader.recognises(head)), _TEXT)


def _head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:  # the text reader will meet and report it
        return file.read(_HEAD_BYTES)
    return b""
