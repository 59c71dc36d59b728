"""Locates the channels of an MFER frame, which is a run of sequences of one block per channel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.language import _
from afviewer.records.formats.lead_codes import LEAD_NAMES
from afviewer.records.formats.mfer.definitions import Definition, Tag
from afviewer.records.formats.waveforms import rate_from_interval
from afviewer.records.pieces import Stretch, fetch_from_stretches
from afviewer.records.recording import Lead
from afviewer.records.units import NO_VOLTAGE

Attributes = dict[int, Definition]  # those in force, by their tags

_DEFAULT_HZ = 1000.0
_HERTZ, _SECONDS, _VOLTS = 0, 1, 0  # codes of units
_DATA_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_STATUS_TYPE, _STATUS_CODE = 4, 4160
_ECG_LEADS = {
    **{code: LEAD_NAMES[code] for code in (*range(1, 10), *range(11, 21), *range(61, 73))},
    **{31: "NASA", 32: "CB4", 33: "CB5", 34: "CB6"},
    **{4165 + number: f"ECG{number}" for number in range(1, 5)},
}
_OTHER_CHANNELS = {
    **{143: "Blood pressure", 160: "Impedance respiration", 175: "SpO2"},
    **{_STATUS_CODE: "Status", 4161: "Body position", 4162: "Body motion", 4163: "Respiration"},
}


@dataclass(frozen=True, slots=True)
class _Blocks:
    """Says where one channel's blocks are, in a run of sequences of equal size."""

    path: Path
    offset: int  # of the first block
    stride: int  # from one block to the next, in bytes
    block_length: int
    dtype: np.dtype

    def read(self, first: int, stop: int) -> Floats:
        blocks, within = np.divmod(np.arange(first, stop), self.block_length)
        places = blocks * self.stride + within * self.dtype.itemsize
        size = int(places[-1] - places[0]) + self.dtype.itemsize
        raw = np.fromfile(self.path, np.uint8, size, offset=self.offset + int(places[0]))
        at_every_byte = np.ndarray(size - self.dtype.itemsize + 1, self.dtype, raw, strides=(1,))
        with np.errstate(invalid="ignore"):
            return np.asarray(at_every_byte[places - places[0]], float)


def sampling_rate(attributes: Attributes) -> float:
    """Return the rate in Hz that a file's or a channel's attributes give."""
    if Tag.INTERVAL not in attributes:
        return _DEFAULT_HZ
    unit, number = attributes[Tag.INTERVAL].quantity()
    if unit not in (_HERTZ, _SECONDS) or not 1e-6 <= number <= 1e6:
        raise ValueError(_("its sampling interval is not valid"))
    return round(number, 9) if unit == _HERTZ else rate_from_interval(number)


def read_frame(
    path: Path,
    samples: Definition,
    size: int,
    channels: list[Attributes],
    decode: Callable[[bytes], str],
) -> Iterator[tuple[Lead, int, int]]:
    """Yield each channel of a frame, with the samples that the file has and those it promises."""
    dtypes = [_dtype(attributes, samples) for attributes in channels]
    lengths = [_count(attributes, Tag.BLOCK_LENGTH) or 1 for attributes in channels]
    widths = [length * dtype.itemsize for length, dtype in zip(lengths, dtypes, strict=True)]
    sequences = [_count(a, Tag.SEQUENCES) or -(-samples.length // sum(widths)) for a in channels]
    stretches: list[list[Stretch]] = [[] for __ in channels]
    offset, end, done = samples.offset, min(samples.offset + samples.length, size), 0
    for until in sorted(set(sequences)):  # a channel may have fewer sequences than the others
        active = [index for index, count in enumerate(sequences) if count >= until]
        stride, place = sum(widths[index] for index in active), offset
        for index in active:
            whole, rest = divmod(max(end - place, 0), stride)
            stored = whole * lengths[index] + min(rest, widths[index]) // dtypes[index].itemsize
            blocks = _Blocks(path, place, stride, lengths[index], dtypes[index])
            if length := min(stored, (until - done) * lengths[index]):
                stretches[index].append(Stretch(done * lengths[index], length, blocks.read))
            place += widths[index]
        offset, done = offset + (until - done) * stride, until
    for index, attributes in enumerate(channels):
        runs = stretches[index]
        counts = runs[0].fetch if len(runs) == 1 else fetch_from_stretches(runs)
        lead = _lead(attributes, index, dtypes[index], counts, decode)
        yield lead, runs[-1].stop if runs else 0, sequences[index] * lengths[index]


def has_uncounted_samples(samples: Definition, channels: list[Attributes]) -> bool:
    """Tell whether a frame holds more sequences than its channels' attributes count."""
    widths = [(_count(a, Tag.BLOCK_LENGTH) or 1) * _dtype(a, samples).itemsize for a in channels]
    counts = [_count(attributes, Tag.SEQUENCES) for attributes in channels]
    counted = sum(count * width for count, width in zip(counts, widths, strict=True))
    return all(counts) and samples.length >= counted + sum(widths)


def _lead(
    attributes: Attributes,
    index: int,
    dtype: np.dtype,
    counts: Callable[[int, int], Floats],
    decode: Callable[[bytes], str],
) -> Lead:
    code, words = 0, ""
    if named := attributes.get(Tag.LEAD):
        code, words = named.integer(0, 2), decode(named.value[2:])
    name = _ECG_LEADS.get(code) or _OTHER_CHANNELS.get(code) or words
    resolution = attributes.get(Tag.RESOLUTION)
    unit, step = resolution.quantity() if resolution else (_VOLTS, 0.0)
    step_uv = round(step * 1e6, 12) if unit == _VOLTS else 0.0
    offset = _stored_value(attributes.get(Tag.OFFSET), dtype) or 0.0
    scale = (step_uv * 1e-3, offset * step_uv * 1e-3) if step_uv else (1.0, 0.0)
    is_status = code == _STATUS_CODE or _count(attributes, Tag.DATA_TYPE) == _STATUS_TYPE
    return Lead(
        name or (f"Code{code}" if code else f"Ch{index + 1}"),
        sampling_rate(attributes),
        partial(_physical, counts, _stored_value(attributes.get(Tag.NULL_VALUE), dtype), *scale),
        NO_VOLTAGE if is_status else "mV" if step_uv else "",
        is_ecg=code in _ECG_LEADS,
        is_unusable=unit != _VOLTS or code in _OTHER_CHANNELS,
    )


def _physical(
    counts: Callable[[int, int], Floats],
    null: float | None,
    gain: float,
    offset: float,
    first: int,
    stop: int,
) -> Floats:
    values = counts(first, stop)
    return np.where(values == null, np.nan, values * gain + offset)


def _dtype(attributes: Attributes, samples: Definition) -> np.dtype:
    if (code := _count(attributes, Tag.DATA_TYPE)) >= len(_DATA_TYPES):
        raise ValueError(_("its samples are compressed; export it without compression"))
    return np.dtype(_DATA_TYPES[code]).newbyteorder(samples.byte_order)


def _stored_value(definition: Definition | None, dtype: np.dtype) -> float | None:
    if definition is None or len(definition.value) < dtype.itemsize:
        return None
    return float(np.frombuffer(definition.value, dtype.newbyteorder(definition.byte_order), 1)[0])


def _count(attributes: Attributes, tag: Tag) -> int:
    return attributes[tag].integer(0, 4) if tag in attributes else 0
