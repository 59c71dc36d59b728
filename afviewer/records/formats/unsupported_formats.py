"""Names the files that afviewer cannot read, so that a refusal says what they are."""

import re
from contextlib import suppress
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.records.formats.wfdb.header import read_header

_SIGNATURES = {
    rb"(?s).{128}DICM": "a DICOM file without a waveform, such as an image or a report",
    rb"%PDF-": "a PDF, which has a picture of an ECG at most",
    rb"PK\x03\x04": "a ZIP archive or a workbook; unpack it, or save it as CSV",
    rb"\x1f\x8b": "a gzip archive; unpack it",
}
# After any byte order mark, and without the zeros of UTF-16.
_XML = re.compile(rb"[\xbb\xbf\xef\xfe\xff]*\s*<(\?xml|!|[A-Za-z][\w:.-]*(\s+[\w:]+=|>\s*[<\r\n]))")


def refuse_unsupported_format(path: Path, head: bytes) -> None:
    """Raise RecordingError if a file's first bytes show a format that is not supported."""
    if what := _known_as(path, head):
        raise RecordingError(f"{path}: not a recording: it is {what}.")


def _known_as(path: Path, head: bytes) -> str | None:
    if _XML.match(head.replace(b"\0", b"")):
        return "XML, but not HL7 aECG, GE MUSE or Philips"
    with suppress(RecordingError):
        header = read_header(path.with_suffix(".hea"))
        if b"\0" in head and not (header.signals or header.segments):
            return f"annotations alone, as its record {header.path.name} has no signals"
    return next((what for start, what in _SIGNATURES.items() if re.match(start, head)), None)
