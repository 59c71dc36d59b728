"""Reads the multiplex groups of a DICOM file, each of which holds channels of one rate.

pydicom parses all but the samples. It would load those whole, so they are only located here.
"""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydicom import Dataset
from pydicom.filereader import read_dataset

from afviewer.arrays import Floats
from afviewer.language import _
from afviewer.records.formats.dicom.header import text_of, values_of
from afviewer.records.formats.lead_codes import LEAD_NAMES
from afviewer.records.formats.waveforms import Waveform
from afviewer.records.recording import Lead

_WAVEFORM_DATA = 0x5400_1010
_ITEM, _UNDEFINED_LENGTH = b"\xfe\xff\x00\xe0", 0xFFFF_FFFF
_SAMPLE_TYPES = {
    **{"SB": "i1", "SS": "<i2", "SL": "<i4", "SV": "<i8"},
    **{"UB": "u1", "US": "<u2", "UL": "<u4", "UV": "<u8"},
}
_LEAD_CODE = re.compile(r"(?:2:|5\.6\.3-9-)(\d{1,3})")  # in the MDC and the SCPECG scheme
_LEAD_IN_WORDS = re.compile(r"Lead ([^\s,]+)")
_MEDIAN_BEAT = re.compile(r"median|average|representative", re.IGNORECASE)
_UNUSABLE = {"TEST DATA", "DISCONNECTED", "INVALID"}


@dataclass(frozen=True, slots=True)
class Group:
    """Holds one multiplex group, with a waveform and a status for each of its channels."""

    fs: float
    start_s: float  # since the acquisition began
    waveforms: list[Waveform]
    statuses: list[list[str]]  # other than OK
    missing_s: float  # of the length that it promises, if the file was cut off
    has_more: bool  # samples than it counts
    is_derived: bool
    is_median_beat: bool


@dataclass(frozen=True, slots=True)
class _Samples:
    """Says where a group's samples are in the file."""

    path: Path
    offset: int
    frame: np.dtype  # a sample of each channel
    padding: bytes

    def read(self, channel: int, gain: float, baseline: float, first: int, stop: int) -> Floats:
        offset = self.offset + first * self.frame.itemsize
        counts = np.fromfile(self.path, self.frame, stop - first, offset=offset)[:, channel]
        absent = np.frombuffer(self.padding[: counts.itemsize], counts.dtype)
        return np.where(np.isin(counts, absent), np.nan, counts * gain + baseline)


def read_groups(path: Path, header: Dataset, file: BinaryIO) -> Iterator[Group]:
    """Yield each multiplex group of a file that `open_header` has left open."""
    syntax, size = header.file_meta.TransferSyntaxUID, path.stat().st_size
    if syntax.is_deflated or not syntax.is_little_endian:
        raise ValueError(
            _("its transfer syntax is {name}; export it as little-endian").format(name=syntax.name)
        )
    implicit = syntax.is_implicit_VR
    read_item = partial(
        read_dataset,
        file,
        implicit,
        True,
        stop_when=lambda tag, *__: tag == _WAVEFORM_DATA,
        at_top_level=False,
    )

    def read_length() -> int:
        return int(struct.unpack("<I", file.read(8 if implicit else 12)[-4:])[0])

    if file.tell() >= size:
        return
    length = read_length()
    end = min(file.tell() + length, size)
    while file.tell() < end and file.read(4) == _ITEM:
        (item_length,) = struct.unpack("<I", file.read(4))
        item_end = file.tell() + item_length
        item_start = file.tell()
        former_item = read_item()
        file.seek(item_start)
        item = read_item(parent_encoding=header.original_character_set)
        length, offset = read_length(), file.tell()
        yield _group(path, item, _former_names(former_item), offset, min(length, size - offset))
        if item_length == _UNDEFINED_LENGTH:
            file.seek(offset + length)
            read_item()  # up to the item's end mark
        else:
            file.seek(item_end)


def _group(path: Path, item: Dataset, former_names: list[str], offset: int, size: int) -> Group:
    fs, channels = float(item.SamplingFrequency), list(item.ChannelDefinitionSequence)
    if not fs > 0 or len(channels) != item.NumberOfWaveformChannels:
        raise ValueError(_("its rate or its number of channels is not valid"))
    frame = np.dtype((_SAMPLE_TYPES[item.WaveformSampleInterpretation], (len(channels),)))
    padding = item.get("WaveformPaddingValue") or b""
    # Some writers name 0 as their padding, which is also a true sample.
    samples = _Samples(path, offset, frame, padding if any(padding) else b"")
    promised = int(item.NumberOfWaveformSamples) or size // frame.itemsize
    length = min(promised, size // frame.itemsize)
    start_s = _number(item, "MultiplexGroupTimeOffset") / 1000
    statuses = [[s for s in values_of(c, "ChannelStatus") if s and s != "OK"] for c in channels]
    names, waveforms = _names(channels), []
    for index, channel in enumerate(channels):
        units = channel.get("ChannelSensitivityUnitsSequence")
        sensitivity = _number(channel, "ChannelSensitivity")
        gain = (sensitivity or 1) * (_number(channel, "ChannelSensitivityCorrectionFactor") or 1)
        lead = Lead(
            names[index],
            fs,
            partial(samples.read, index, gain, _number(channel, "ChannelBaseline")),
            unit=str(units[0].CodeValue) if units and sensitivity else "",
            is_ecg=_lead_code(channel) is not None,
            is_unusable=not _UNUSABLE.isdisjoint(statuses[index]),
            former_name=former_names[index],
        )
        waveforms.append(Waveform(lead, start_s + _delay_s(channel, fs), length))
    return Group(
        fs,
        start_s,
        waveforms,
        statuses,
        missing_s=(promised - length) / fs,
        has_more=size // frame.itemsize > promised + 1,  # one may only make its length even
        is_derived=item.get("WaveformOriginality") == "DERIVED",
        is_median_beat=bool(_MEDIAN_BEAT.search(text_of(item, "MultiplexGroupLabel"))),
    )


def _delay_s(channel: Dataset, fs: float) -> float:
    """Return how long after its group a channel begins. A skew within one sample is ignored."""
    skew = _number(channel, "ChannelSampleSkew") or _number(channel, "ChannelTimeSkew") * fs
    return _number(channel, "ChannelOffset") + int(round(skew, 6)) / fs


def _names(channels: list[Dataset]) -> list[str]:
    """Name each channel by its code, unless that names no lead or is given to several."""
    codes = [_lead_code(channel) or 0 for channel in channels]
    uses = Counter(codes)
    return _numbered(
        [
            LEAD_NAMES[code] if code in LEAD_NAMES and uses[code] == 1 else _name_in_words(channel)
            for code, channel in zip(codes, channels, strict=True)
        ]
    )


def _former_names(item: Dataset) -> list[str]:
    """Name a group's channels as release 0.2 did: by their text, in the default character set.

    Fingerprints and saved reviews rest on these names, so they must not change.
    """
    return _numbered(list(map(_name_in_words, item.ChannelDefinitionSequence)))


def _lead_code(channel: Dataset) -> int | None:
    """Return the number of a channel's ECG lead, which is 0 if the lead is not specified."""
    for source in channel.get("ChannelSourceSequence") or []:
        if code := _LEAD_CODE.fullmatch(text_of(source, "CodeValue")):
            return int(code[1])
    return None


def _name_in_words(channel: Dataset) -> str:
    """Name a channel by its free text."""
    sources = channel.get("ChannelSourceSequence")
    meaning = text_of(sources[0], "CodeMeaning") if sources else ""
    lead = _LEAD_IN_WORDS.match(meaning)
    return lead[1] if lead else text_of(channel, "ChannelLabel") or meaning or "signal"


def _numbered(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return numbered


def _number(dataset: Dataset, keyword: str) -> float:
    return float(dataset.get(keyword) or 0)
