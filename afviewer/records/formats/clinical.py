"""Reads SCP-ECG, GE MUSE XML and Philips XML through ecgdatakit, and corrects what it returns.

The library refuses XML that declares entities, and follows no external reference.
"""

import binascii
import re
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.lead_codes import LEAD_NAMES
from afviewer.records.formats.unsupported_formats import WAY_OUT
from afviewer.records.formats.waveforms import Waveform, assemble, rate_from_interval
from afviewer.records.patient import patient_from_fields
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording, fetch_from_array

_SCP = re.compile(rb"(?s).{8}\0\0.{12}\0\0.{4}\x07\0\0\0")  # section 0 points at itself
_XML_ROOT = re.compile(rb"<([\w.-]+:)?(RestingECG|restingecgdata)[\s>]")
_SECTION_HEADER_BYTES, _LEAD_SECTION = 16, 3
_LEAD_DEFINITION = struct.Struct("<IIB")  # the first and the last sample, and the lead's code
_MORE_THAN_PADDING = 40  # samples; a byte can hold eight
_UNNAMED_CODE = re.compile(r"Lead(\d+)")
# The library also remarks on median beats, which are not read, and on units, which are told anew.
_NO_CONCERN = re.compile(
    r"median|representative|repbeats|reference beat|subtraction zones|raw ADC|raw counts|unscaled"
    r"|not in a voltage unit",
    re.IGNORECASE,
)
_ADVICE_TO_PROGRAMMERS = re.compile(r"[;(.] ?(see raw_metadata|Pass \w+=).*")


def is_clinical(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of SCP-ECG, GE MUSE XML or Philips XML."""
    return bool(_SCP.match(head) or _XML_ROOT.search(head.replace(b"\0", b"")))


def open_clinical(path: Path) -> Recording:
    """Read a file whole, with each lead at the time at which it was recorded."""
    try:
        record, reader_warnings = _parse(path)
    except Exception as error:  # the parsers raise all kinds on damaged bytes
        raise RecordingError(
            _("{path}: it cannot be read: {cause}. {way_out}").format(
                path=path, cause=cause(error)[:160], way_out=_(WAY_OUT)
            )
        ) from error
    interval_us = record.raw_metadata.get("rhythm_sample_interval_us")  # its rates are rounded
    waveforms = [
        _waveform(lead, number, interval_us)
        for number, lead in enumerate(record.leads)
        if len(lead.samples) and lead.sampling_rate > 0
    ]
    person = record.patient
    patient = patient_from_fields(
        person.last_name,
        person.first_name,
        person.patient_id,
        person.birth_date and person.birth_date.date(),
        person.sex,
    )
    recording = assemble(path, waveforms, record.recording.date)
    if _has_more_samples(path):
        reader_warnings.append(reader_warning(WarningCode.EXTRA_SIGNAL, recording.duration_s))
    return replace(recording, patient=patient).with_warnings(*reader_warnings)


def _waveform(lead: Any, number: int, interval_us: int | None) -> Waveform:
    fs = rate_from_interval(interval_us / 1e6) if interval_us else float(lead.sampling_rate)
    label = lead.label or f"signal {number}"
    code = _UNNAMED_CODE.fullmatch(label)
    name = LEAD_NAMES.get(int(code[1]), label) if code else label
    channel = Lead(
        name,
        fs,
        fetch_from_array(lead.samples),
        "" if lead.is_raw else lead.units,
        is_ecg=name in LEAD_NAMES.values() or name.startswith("Unspecified"),
        former_name=label,
    )
    first = int(lead.annotations.get("start_sample", 1)) - 1
    return Waveform(channel, first / fs, len(lead.samples))


def _parse(path: Path) -> tuple[Any, list[ReaderWarning]]:
    """Return the library's record, and those of its warnings that concern a user."""
    from ecgdatakit import FileParser
    from ecgdatakit.exceptions import ChecksumWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        copies = (_parse_copy(path, each) for each in _renumbered_from_one(path.read_bytes()))
        record = next(filter(None, copies), None) or FileParser.parse(path)
    reader_warnings = []
    for warning in caught:
        remark = _ADVICE_TO_PROGRAMMERS.sub("", cause(Exception(warning.message)))
        if issubclass(warning.category, ChecksumWarning):
            reader_warnings.append(reader_warning(WarningCode.WRONG_SUM))
        elif issubclass(warning.category, UserWarning) and not _NO_CONCERN.search(remark):
            sentence = f"{remark[:200].rstrip('. ')}."
            reader_warnings.append(reader_warning(WarningCode.AS_WORDED, sentence))
    return record, list(dict.fromkeys(reader_warnings))


def _parse_copy(path: Path, content: bytes) -> Any:
    """Parse a corrected copy of a file, or return None if the library finds that corrupt."""
    from ecgdatakit import FileParser
    from ecgdatakit.exceptions import CorruptedFileError

    with tempfile.TemporaryDirectory() as folder, suppress(CorruptedFileError):
        (copy := Path(folder, path.name)).write_bytes(content)
        return FileParser.parse(copy)
    return None


def _has_more_samples(path: Path) -> bool:
    """Tell whether an SCP-ECG file can be parsed with higher counts, whatever its compression."""
    if not (leads := _lead_definitions(content := path.read_bytes())):
        return False
    shift = min(first for first, __, __ in leads.values()) == 0
    longer = {
        at: (first + shift, min(last + _MORE_THAN_PADDING, 0xFFFF_FFFF), code)
        for at, (first, last, code) in leads.items()
    }
    with warnings.catch_warnings(action="ignore"):
        return _parse_copy(path, _with_lead_definitions(content, longer)) is not None


def _renumbered_from_one(content: bytes) -> Iterator[bytes]:
    """Yield corrected copies of an SCP-ECG file that numbers its samples from 0, if it does.

    Such a file gives 5,000 samples as 0 to 4999, or as 0 to 5000. The likelier reading is first.
    """
    leads = _lead_definitions(content)
    if not (ends := [last for first, last, __ in leads.values() if first == 0]):
        return
    for end_shift in (1, 0) if ends[0] % 2 else (0,):
        shifted = {at: (a + 1, b + end_shift, code) for at, (a, b, code) in leads.items()}
        yield _with_lead_definitions(content, shifted)


def _lead_definitions(content: bytes) -> dict[int, tuple[int, int, int]]:
    """Return each lead's definition by its place in an SCP-ECG file. Another file has none."""
    if not _SCP.match(content) or not (section := _find_section(content, _LEAD_SECTION)):
        return {}
    table = section.start + _SECTION_HEADER_BYTES + 2
    places = range(table, section.stop - _LEAD_DEFINITION.size + 1, _LEAD_DEFINITION.size)
    return {at: _LEAD_DEFINITION.unpack_from(content, at) for at in places[: content[table - 2]]}


def _with_lead_definitions(content: bytes, leads: dict[int, tuple[int, int, int]]) -> bytes:
    copy, whole = bytearray(content), slice(0, int.from_bytes(content[2:6], "little"))
    for at, definition in leads.items():
        _LEAD_DEFINITION.pack_into(copy, at, *definition)
    for part in filter(None, (_find_section(content, _LEAD_SECTION), whole)):
        if content[part][:2] == _checksum(content[part]):  # a wrong one stays wrong
            copy[part.start : part.start + 2] = _checksum(bytes(copy[part]))
    return bytes(copy)


def _find_section(content: bytes, wanted: int) -> slice | None:
    """Look a section up in the table of pointers that an SCP-ECG file begins with."""
    end = min(6 + int.from_bytes(content[10:14], "little"), len(content))
    for at in range(6 + _SECTION_HEADER_BYTES, end - 9, 10):
        number, length, first = struct.unpack_from("<HII", content, at)
        if (
            number == wanted
            and length > _SECTION_HEADER_BYTES
            and 0 < first <= len(content) - length
        ):
            return slice(first - 1, first - 1 + length)
    return None


def _checksum(part: bytes) -> bytes:
    return binascii.crc_hqx(part[2:], 0xFFFF).to_bytes(2, "little")
