"""Names the files that afviewer cannot read, so that a refusal gives a cause and a way out."""

import re
from contextlib import suppress
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.language import N_, _
from afviewer.records.formats.wfdb.header import read_header

WAY_OUT = N_("Export it as EDF or CSV from the program that came with the recorder.")
_UNPACK, _AS_CSV = N_("Unpack it first."), N_("Save the samples as CSV.")
_AS_EDF = N_("Export it as EDF or as text from the program that wrote it.")
_ASK = N_("Ask for the signal itself, as DICOM waveform, EDF or ISHNE.")
_BY_SIGNATURE = {
    rb".{128}DICM": (N_("a DICOM file without a waveform, such as an image or a report"), _ASK),
    rb"%PDF-": (N_("a PDF, which has a picture of an ECG at most"), _ASK),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": (N_("a picture"), _ASK),
    rb"PK\x03\x04.{26}(\[Content_Types|xl/|docProps/|_rels/|mimetype)|\xd0\xcf\x11\xe0": (
        N_("a workbook or another office document, such as Excel's"),
        _AS_CSV,
    ),
    rb"PK\x03\x04": (N_("a ZIP archive"), _UNPACK),
    rb"BZh\d1AY": (N_("a bzip2 archive"), _UNPACK),
    rb"\xfd7zXZ": (N_("an xz archive"), _UNPACK),
    rb"7z\xbc\xaf": (N_("a 7-Zip archive"), _UNPACK),
    rb"Rar!\x1a": (N_("a RAR archive"), _UNPACK),
    rb"\x28\xb5\x2f\xfd": (N_("a Zstandard archive"), _UNPACK),
    rb".{257}ustar": (N_("a tar archive"), _UNPACK),
    rb"\x80[\x02-\x05]": (
        N_("a Python pickle, which is never opened, as it could run any code"),
        N_("Save the samples with numpy.save, or as CSV."),
    ),
    rb"PAR1": (N_("a Parquet table"), _AS_CSV),
    rb"ARROW1|FEA1": (N_("an Arrow or Feather table"), _AS_CSV),
    rb"SQLite format": (N_("an SQLite database"), _AS_CSV),
    rb"RIFF.{4}WAVE": (N_("a WAV sound file"), _AS_CSV),
    rb"CDF[\x01\x02\x05]": (N_("a NetCDF file"), _AS_CSV),
    rb"XDF:": (N_("an XDF file of Lab Streaming Layer"), _AS_CSV),
    rb"TDS[mh]": (N_("a TDMS file of LabVIEW"), _AS_CSV),
    rb".{8}\.FIT": (N_("a FIT file of a sports device"), _AS_CSV),
    rb"GDF \d\.\d": (N_("a GDF file"), _AS_EDF),
    rb"ALIVE\0": (N_("an ATC file of AliveCor"), _AS_EDF),
    rb"(\xef\xbb\xbf)?Brain ?Vision Data": (N_("a BrainVision header"), _AS_EDF),
}
_BINARY_BY_SUFFIX = {
    ".acq": (N_("a BIOPAC AcqKnowledge file"), _AS_EDF),
    ".adicht": (N_("a LabChart file"), _AS_EDF),
    ".fif": (N_("a FIF file of MNE"), _AS_EDF),
    ".mat": (
        N_("a MATLAB 4 file, or a WFDB signal file without its header (.hea)"),
        N_("Put the header beside it, or save it with -v7."),
    ),
}
_BINARY_BY_NAME = {
    r"(?i)nilspod.*\.bin": (N_("a NilsPod's raw file"), N_("Convert it to CSV with nilspodlib.")),
    r"(?i)[rw]?20\d{12}(\.dat)?": (
        N_("probably the raw file of a Wellue or Viatom recorder"),
        N_("Export it as CSV or text from the maker's program or app."),
    ),
    r"(?i)(20\d{6}-)?\d{1,4}\.dat": (
        N_("a WFDB signal file without its header (.hea), or a raw file as of the PC-80B"),
        N_("Put the header beside it, or convert it to EDF or CSV."),
    ),
}
# These two are matched after any byte order mark, and without the zeros of UTF-16.
_XML = re.compile(rb"[\xbb\xbf\xef\xfe\xff]*\s*<(\?xml|!|[A-Za-z][\w:.-]*(\s+[\w:]+=|>\s*[<\r\n]))")
_JSON = re.compile(rb'[\xbb\xbf\xef\xfe\xff]*\s*(\[\s*)?(\{\s*"|\[\s*\[|\[\s*-?[\d.]+\s*,)')


def refuse_unsupported_format(path: Path, head: bytes) -> None:
    """Raise RecordingError if a file's first bytes show a format that is not supported."""
    _refuse(path, _identify_text(head) or _identify_binary(path, head))


def refuse_unsupported_text(path: Path, head: bytes) -> None:
    """Raise RecordingError if the start of a text is XML or JSON, whose numbers are no table."""
    _refuse(path, _identify_text(head))


def _refuse(path: Path, known: tuple[str, str] | None) -> None:
    if known:
        raise RecordingError(
            _("{path}: not a recording that can be read: it is {what}. {way_out}").format(
                path=path, what=_(known[0]), way_out=_(known[1])
            )
        )


def _identify_text(head: bytes) -> tuple[str, str] | None:
    """Return what a text is and the way out, or None if it may be a table."""
    letters = head.replace(b"\0", b"")
    if _XML.match(letters):
        return "XML, but not HL7 aECG, GE MUSE or Philips", _AS_EDF
    if _JSON.match(letters) and not _is_json_heading(letters):
        return "JSON", _AS_CSV
    return None


def _identify_binary(path: Path, head: bytes) -> tuple[str, str] | None:
    """Return what a binary file is and the way out, or None if it is not known."""
    with suppress(RecordingError):
        header = read_header(path.with_suffix(".hea"))
        if b"\0" in head and not (header.signals or header.segments):
            what = f"annotations alone, as its record {header.path.name} has no signals"
            return what, "Open a record that has signals."
    for signature, known in _BY_SIGNATURE.items():
        if re.match(signature, head, re.DOTALL):
            return known
    named = (known for name, known in _BINARY_BY_NAME.items() if re.fullmatch(name, path.name))
    return next(named, _BINARY_BY_SUFFIX.get(path.suffix.lower())) if b"\0" in head else None


def _is_json_heading(letters: bytes) -> bool:
    """Tell whether the JSON is only a first line, above a table."""
    first, *rest = letters.splitlines()
    return first.rstrip().endswith(b"}") and bool(rest) and not re.search(rb"[{}]", b"".join(rest))
