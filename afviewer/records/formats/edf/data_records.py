"""Decodes the samples in the data records of EDF and BDF."""

from collections.abc import Iterator

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.records.formats.edf.header import Header, Signal

_BLOCK_BYTES = 400_000  # which stay in the cache while one signal is picked out of them


def read_blocks(header: Header, first: int, stop: int) -> Iterator[Ints]:
    """Yield data records in arrays of the shape (records, bytes), a few at a time."""
    step = max(_BLOCK_BYTES // header.record_bytes, 1)
    with header.path.open("rb") as file:
        file.seek(header.size + first * header.record_bytes)
        for record in range(first, stop, step):
            count = min(step, stop - record)
            yield np.frombuffer(file.read(count * header.record_bytes), np.uint8).reshape(
                count, header.record_bytes
            )


def counts_in_block(header: Header, signal: Signal, block: Ints) -> Ints:
    """Return one signal's digital values from a block of data records."""
    raw = np.ascontiguousarray(block[:, signal.place])
    if header.sample_bytes == 2:
        return raw.view("<i2").ravel()
    return np.asarray(np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel() >> 8)


def gain_of(signal: Signal) -> float:
    """Return the units in a count, which is negative for an inverted scale and 0 for none."""
    steps = signal.digital[1] - signal.digital[0]
    span = signal.physical[1] - signal.physical[0]
    return span / steps if abs(steps) >= 1 and np.isfinite(span) else 0.0


def read_samples(header: Header, signal: Signal, first: int, stop: int) -> Floats:
    """Read a signal in its physical unit, by the samples' positions in the file."""
    blocks = read_blocks(header, first // signal.per_record, -(-stop // signal.per_record))
    counts = np.concatenate([counts_in_block(header, signal, block) for block in blocks])
    counts = counts[first % signal.per_record :][: stop - first]
    values = np.subtract(counts, signal.digital[0], dtype=np.float64)
    values *= gain_of(signal) or np.nan
    values += signal.physical[0]
    return np.asarray(values)
