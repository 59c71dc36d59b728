"""Reads DICOM waveforms: 12-lead, General and Ambulatory ECG.

pydicom parses all but the samples. It would load those whole, so they are only located here.
"""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydicom import Dataset
from pydicom.filereader import read_dataset, read_partial
from pydicom.valuerep import DA, TM

from afviewer.arrays import Floats
from afviewer.errors import RecordingError, cause
from afviewer.records.limits import check_limits
from afviewer.records.patient import Patient, patient_from_fields
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_WAVEFORMS, _SAMPLES = 0x5400_0100, 0x5400_1010
_ITEM, _UNDEFINED = b"\xfe\xff\x00\xe0", 0xFFFF_FFFF
_TYPES = {"SB": "i1", "UB": "u1", "SS": "<i2", "US": "<u2", "SL": "<i4", "UL": "<u4"}
_LEAD_IN_WORDS = re.compile(r"Lead ([^\s,]+)")
_MEDIAN_BEAT = re.compile(r"median|average|representative", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class _Channel:
    """One channel of one multiplex group."""

    name: str
    unit: str
    fs: float
    first: int  # its first sample's place in time
    length: int
    promised: int
    place: int  # among the group's channels
    frame: np.dtype  # a sample of each of them
    offset: int  # in the file
    gain: float
    baseline: float
    padding: bytes

    @property
    def stop(self) -> int:
        return self.first + self.length


def open_dicom(path: Path) -> Recording:
    """Open the rhythm groups of a DICOM waveform, each at its time."""
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            head = read_partial(file, lambda tag, *_: tag == _WAVEFORMS)
            syntax = head.file_meta.TransferSyntaxUID
            if syntax.is_deflated or not syntax.is_little_endian:
                raise ValueError(f"its transfer syntax is {syntax.name}")
            groups = list(_groups(file, syntax.is_implicit_VR, path.stat().st_size))
            channels = [c for group in _rhythms(groups) for c in _channels(*group)]
            start, patient = _start(head), _patient(head)
    except Exception as error:  # pydicom raises all kinds on damaged bytes
        raise RecordingError(
            f"{path}: this DICOM file cannot be read: {cause(error)[:120]}."
        ) from error
    if not (channels := [channel for channel in channels if channel.length]):
        raise RecordingError(f"{path}: this DICOM file holds no rhythm strip.")
    check_limits(path, channels=len({channel.name for channel in channels}))
    leads, reader_warnings = _joined(channels)
    duration_s = max(c.stop / c.fs for c in channels)
    if (promised_s := max((c.first + c.promised) / c.fs for c in channels)) > duration_s:
        reader_warnings.append(reader_warning(WarningCode.CUT_SHORT, promised_s, duration_s))
    return Recording(
        path,
        tuple(Lead(p[0].name, p[0].fs, partial(_fetch, path, p), p[0].unit) for p in leads),
        duration_s,
        *start,
        gaps=_gaps(channels),
        reader_warnings=tuple(reader_warnings),
        patient=patient,
    )


def _groups(file: BinaryIO, implicit: bool, size: int) -> Iterator[tuple[Dataset, int, int]]:
    """Each multiplex group, with the offset and the number of its samples' bytes."""

    def length_of_element() -> int:
        return int(struct.unpack("<I", file.read(8 if implicit else 12)[-4:])[0])

    if file.tell() >= size:
        return
    length = length_of_element()
    end = min(file.tell() + length, size)
    while file.tell() < end and file.read(4) == _ITEM:
        (item_length,) = struct.unpack("<I", file.read(4))
        item_end = file.tell() + item_length
        group = read_dataset(
            file, implicit, True, stop_when=lambda tag, *_: tag == _SAMPLES, at_top_level=False
        )
        length, offset = length_of_element(), file.tell()
        yield group, offset, min(length, size - offset)
        if item_length == _UNDEFINED:
            file.seek(offset + length)
            read_dataset(file, implicit, True, at_top_level=False)  # up to the item's end mark
        else:
            file.seek(item_end)


def _rhythms(groups: list[tuple[Dataset, int, int]]) -> list[tuple[Dataset, int, int]]:
    strips = [g for g in groups if not _MEDIAN_BEAT.search(g[0].get("MultiplexGroupLabel") or "")]
    return [g for g in strips if g[0].get("WaveformOriginality") != "DERIVED"] or strips


def _channels(group: Dataset, offset: int, size: int) -> Iterator[_Channel]:
    fs, definitions = float(group.SamplingFrequency), group.ChannelDefinitionSequence
    if not fs > 0 or len(definitions) != group.NumberOfWaveformChannels:
        raise ValueError("its rate or its number of channels is not valid")
    frame = np.dtype((_TYPES[group.WaveformSampleInterpretation], (len(definitions),)))
    names: list[str] = []
    for place, channel in enumerate(definitions):
        units, name = channel.get("ChannelSensitivityUnitsSequence"), _name(channel)
        names.append(name)
        sensitivity = channel.get("ChannelSensitivity")
        yield _Channel(
            name=name if names.count(name) == 1 else f"{name} #{names.count(name)}",
            unit=str(units[0].CodeValue) if units and sensitivity else "",
            fs=fs,
            first=max(round(float(group.get("MultiplexGroupTimeOffset") or 0) / 1000 * fs), 0),
            length=min(int(group.NumberOfWaveformSamples), size // frame.itemsize),
            promised=int(group.NumberOfWaveformSamples),
            place=place,
            frame=frame,
            offset=offset,
            gain=float(sensitivity or 1)
            * float(channel.get("ChannelSensitivityCorrectionFactor") or 1),
            baseline=float(channel.get("ChannelBaseline") or 0),
            # Some writers name 0 as their padding, which is also a true sample.
            padding=padding if any(padding := group.get("WaveformPaddingValue") or b"") else b"",
        )


def _name(channel: Dataset) -> str:
    sources = channel.get("ChannelSourceSequence")
    meaning = str(sources[0].get("CodeMeaning") or "") if sources else ""
    lead = _LEAD_IN_WORDS.match(meaning)
    return lead[1] if lead else str(channel.get("ChannelLabel") or meaning or "signal")


def _joined(channels: list[_Channel]) -> tuple[list[list[_Channel]], list[ReaderWarning]]:
    """A lead may come in several groups, one after another."""
    leads: dict[tuple[str, float, str], list[_Channel]] = {
        (c.name, c.fs, c.unit): [] for c in channels
    }
    for channel in sorted(channels, key=lambda c: -c.length):
        parts = leads[channel.name, channel.fs, channel.unit]
        if not any(
            part.first < channel.stop - 1 and channel.first < part.stop - 1 for part in parts
        ):
            parts.append(channel)
    all_kept = sum(map(len, leads.values())) == len(channels)
    return list(leads.values()), [] if all_kept else [reader_warning(WarningCode.OVERLAPPING)]


def _gaps(channels: list[_Channel]) -> tuple[tuple[float, float], ...]:
    gaps, covered_s = [], 0.0
    for start_s, end_s in sorted({(c.first / c.fs, c.stop / c.fs) for c in channels}):
        if start_s > covered_s:
            gaps.append((covered_s, start_s))
        covered_s = max(covered_s, end_s)
    return tuple(gaps)


def _fetch(path: Path, parts: list[_Channel], first: int, stop: int) -> Floats:
    signal = np.full(stop - first, np.nan)
    for c in parts:
        low, high = max(first, c.first), min(stop, c.stop)
        if low < high:
            offset = c.offset + (low - c.first) * c.frame.itemsize
            counts = np.fromfile(path, c.frame, high - low, offset=offset)[:, c.place]
            absent = np.frombuffer(c.padding[: counts.itemsize], counts.dtype)
            signal[low - first : high - first] = np.where(
                np.isin(counts, absent), np.nan, counts * c.gain + c.baseline
            )
    return signal


def _start(head: Dataset) -> tuple[date | None, time | None]:
    stamp = str(head.get("AcquisitionDateTime") or "")
    stamp = stamp or f"{head.get('ContentDate') or '':8}{head.get('ContentTime') or ''}"
    time_of_day = None
    with suppress(ValueError):
        read = TM(re.split("[+-]", stamp[8:])[0])
        time_of_day = read and time(read.hour, read.minute, read.second, read.microsecond)
    return _date(stamp[:8]), time_of_day


def _date(text: str) -> date | None:
    with suppress(ValueError):
        read = DA(text)
        return read and date(read.year, read.month, read.day)
    return None


def _patient(head: Dataset) -> Patient:
    """A Japanese name is taken in its ideographs, which is how it is known."""
    spellings = str(head.get("PatientName") or "").split("=")
    family, *given = ("".join(spellings[1:2]) or spellings[0]).split("^")
    return patient_from_fields(
        family,
        " ".join(given[:2]),
        str(head.get("PatientID") or ""),
        _date(str(head.get("PatientBirthDate") or "")),
        str(head.get("PatientSex") or ""),
    )
