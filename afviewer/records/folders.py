"""Finds the recordings among the files of a folder."""

from contextlib import suppress
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.records.formats import SUFFIXES, TEXT, format_of
from afviewer.records.formats.wfdb.header import read_header

_WFDB_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".qrs")
_EXPORT_SUFFIXES = (
    ".afreview.h5",
    ".segments.csv",
    ".episodes.csv",
    ".beats.csv",
    ".flutter.csv",
    ".p_waves.csv",
    ".measurements.csv",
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
_GENERAL_PURPOSE_SUFFIXES = (".dcm", ".xml", ".mat", ".gz")  # only its content tells what it is
_GZIPPED_TABLES = (".csv.gz", ".tsv.gz", ".txt.gz")


def find_recordings(folder: Path) -> list[Path]:
    """List the recordings in a folder, each once, without the files that afviewer wrote."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except (OSError, ValueError):
        return []
    of_records: set[str] = set()  # the segments and signal files of WFDB records
    for path in files:
        with suppress(RecordingError):  # it is reported when the recording is opened
            if path.suffix.lower() == ".hea":
                header = read_header(path)
                of_records.update(f"{name}.hea" for name, _ in header.segments)
                of_records.update(signal.file_name for signal in header.signals)
    return [path for path in files if path.name not in of_records and _seems_recording(path)]


def _seems_recording(path: Path) -> bool:
    name, suffix = path.name.lower(), path.suffix.lower()
    if name.startswith(".") or name in _NOT_RECORDINGS:
        return False
    if name.endswith(_EXPORT_SUFFIXES) or ".afreview.h5." in name:
        return False
    if name.endswith(_GZIPPED_TABLES):
        return True
    has_telling_suffix = suffix in SUFFIXES and suffix not in _GENERAL_PURPOSE_SUFFIXES
    return has_telling_suffix or format_of(path) is not TEXT


def is_recording_file(path: Path) -> bool:
    """Tell whether a file may hold a recording, a part of one, or its reference annotations."""
    if path.suffix.lower() in _WFDB_SUFFIXES or format_of(path) is not TEXT:
        return True
    if any(path.with_suffix(suffix).exists() for suffix in (".hea", ".HEA")):
        return True
    for header in path.parent.glob("*.[hH][eE][aA]"):
        with suppress(RecordingError):
            if path.name in (signal.file_name for signal in read_header(header).signals):
                return True
    from afviewer.records.formats.text import holds_table

    return holds_table(path)
