"""Reads SCP-ECG, HL7 aECG, GE MUSE, Philips XML and MFER through ecgdatakit.

It refuses XML that declares entities, and follows no external reference.
"""

import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError, cause
from afviewer.records.limits import check_limits
from afviewer.records.patient import patient_from_fields
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_SCP = re.compile(rb"(?s).{8}\0\0.{12}\0\0.{4}\x07\0\0\0")  # section 0 points at itself
_MFER = re.compile(rb"(?s)\x40.MFR ")
_XML_ROOT = re.compile(rb"<([\w.-]+:)?(AnnotatedECG|RestingECG|restingecgdata)[\s>]")


def is_clinical(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of a format that ecgdatakit reads here."""
    return bool(_SCP.match(head) or _MFER.match(head) or _XML_ROOT.search(head.replace(b"\0", b"")))


def open_clinical(path: Path) -> Recording:
    """Read a file whole through ecgdatakit."""
    record, remarks = _parsed(path)
    signals = [lead for lead in record.leads if len(lead.samples) and lead.sampling_rate > 0]
    if not signals:
        raise RecordingError(f"{path}: it holds no rhythm strip.")
    check_limits(path, channels=len(signals))
    reader_warnings = [reader_warning(WarningCode.AS_WORDED, remark) for remark in remarks]
    if record.file_format.parser == "MFERParser":
        reader_warnings.append(reader_warning(WarningCode.UNTESTED_FORMAT))
    start, person = record.recording.date, record.patient
    return Recording(
        path=path,
        leads=tuple(
            Lead(
                lead.label or f"signal {number}",
                float(lead.sampling_rate),
                partial(_fetch, lead.samples),
                "" if lead.is_raw else lead.units,
            )
            for number, lead in enumerate(signals)
        ),
        duration_s=max(len(lead.samples) / lead.sampling_rate for lead in signals),
        start_date=start and start.date(),
        start_time=start and start.time(),
        reader_warnings=tuple(reader_warnings),
        patient=patient_from_fields(
            person.last_name,
            person.first_name,
            person.patient_id,
            person.birth_date and person.birth_date.date(),
            person.sex,
        ),
    )


def _parsed(path: Path) -> tuple[Any, list[str]]:
    """The library's record, and what it warned of, such as a wrong checksum."""
    from ecgdatakit import FileParser

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            record = FileParser.parse(path)
        except Exception as error:  # the parsers raise all kinds on damaged bytes
            raise RecordingError(f"{path}: it cannot be read: {cause(error)[:160]}.") from error
    remarks = (cause(Exception(w.message)) for w in caught if issubclass(w.category, UserWarning))
    return record, [f"{remark[:200].rstrip('.')}." for remark in dict.fromkeys(remarks)]


def _fetch(samples: Floats, first: int, stop: int) -> Floats:
    """One lead may be shorter than the others."""
    part = np.asarray(samples[first:stop], float)
    return np.pad(part, (0, stop - first - len(part)), constant_values=np.nan)
