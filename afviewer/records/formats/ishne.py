"""Reads ISHNE 1.0, which commercial Holter systems export."""

import binascii
import struct
from contextlib import suppress
from datetime import date, time
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.encoding import decode_field
from afviewer.records.limits import check_limits
from afviewer.records.patient import Patient, patient_from_fields
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_FIXED_BYTES = 522
_LARGEST_HEADER = 16_000_000
_LEAD_FAULT = -32768
_CODED_LEADS = "X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI"
_LEAD_NAMES = dict(enumerate(_CODED_LEADS.split(), start=2))


def is_ishne(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of ISHNE."""
    return head.startswith(b"ISHNE1.0")


def open_ishne(path: Path) -> Recording:
    """Open an ISHNE file, whose length is taken from its size and not from its header."""
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES)
        if len(header) < _FIXED_BYTES:
            raise RecordingError(_("{path}: its ISHNE header is cut off.").format(path=path))
        checksum, __, promised, __, offset = struct.unpack_from("<Hiiii", header, 8)
        count, fs = _shorts(header, 156, 1)[0], _shorts(header, 272, 1)[0]
        if not (_FIXED_BYTES <= offset < _LARGEST_HEADER and 1 <= count <= 12 and fs > 0):
            raise RecordingError(
                _(
                    "{path}: its ISHNE header is damaged: {count} leads, {fs} Hz, offset {offset}."
                ).format(path=path, count=count, fs=fs, offset=offset)
            )
        header += file.read(offset - _FIXED_BYTES)
    frames = (path.stat().st_size - offset) // (2 * count)
    if frames <= 0:
        raise RecordingError(_("{path}: the file ends before its signal begins.").format(path=path))
    check_limits(path, promised / count / fs, fs=fs)

    reader_warnings = []
    if checksum != binascii.crc_hqx(header[10:], 0xFFFF):  # many recorders write a zero
        reader_warnings.append(reader_warning(WarningCode.CHECKSUM))
    if promised > frames and promised != frames * count:  # some count the samples of all leads
        reader_warnings.append(reader_warning(WarningCode.CUT_SHORT, promised / fs, frames / fs))
    leads = (
        Lead(
            _LEAD_NAMES.get(code, f"ECG{i + 1}"),
            fs,
            partial(_fetch, path, offset, count, i, max(nv, 1)),
            "nV" if nv > 0 else "",
            is_ecg=True,
        )
        for i, (code, nv) in enumerate(
            zip(_shorts(header, 158, count), _shorts(header, 206, count), strict=True)
        )
    )
    time_of_day = None
    with suppress(ValueError):
        hour, minute, second = _shorts(header, 150, 3)
        time_of_day = time(hour, minute, second)
    return Recording(
        path,
        tuple(leads),
        frames / fs,
        _date(header, 138),
        time_of_day,
        reader_warnings=tuple(reader_warnings),
        patient=_patient(header),
    )


def _patient(header: bytes) -> Patient:
    given, family, code = (
        decode_field(header[first:stop].partition(b"\0")[0])
        for first, stop in pairwise((28, 68, 108, 128))
    )
    sex = {1: "M", 2: "F"}.get(_shorts(header, 128, 1)[0], "")
    return patient_from_fields(family, given, code, _date(header, 132), sex)


def _date(header: bytes, offset: int) -> date | None:
    with suppress(ValueError):  # -9 stands for absent
        return date(*reversed(_shorts(header, offset, 3)))
    return None


def _shorts(header: bytes, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}h", header, offset)


def _fetch(
    path: Path, offset: int, count: int, lead: int, scale: int, first: int, stop: int
) -> Floats:
    frames = np.fromfile(path, "<i2", (stop - first) * count, offset=offset + 2 * first * count)
    counts = frames.reshape(stop - first, count)[:, lead]
    return np.where(counts == _LEAD_FAULT, np.nan, counts * float(scale))
