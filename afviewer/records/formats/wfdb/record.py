"""Opens a WFDB record of one segment or many, and writes simple ones."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, row_quantiles
from afviewer.errors import RecordingError
from afviewer.files import replaced_atomically
from afviewer.language import _
from afviewer.records.formats.wfdb.header import ABSENT, Header, Signal, read_header
from afviewer.records.formats.wfdb.signals import SignalFiles
from afviewer.records.limits import check_limits
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording, WatchedFile
from afviewer.records.units import mv_per_unit

_SYNTHETIC = "synthetic"
_PADDING_S = 2  # some writers fill the last block of a signal file
_SUMMED_SEGMENTS = 4


@dataclass(frozen=True, slots=True)
class _Segment:
    first_frame: int
    files: SignalFiles
    # For each of the record's channels: its index in the segment, and a factor to its unit.
    channels: dict[int, tuple[int, float]]

    @property
    def stop_frame(self) -> int:
        return self.first_frame + self.files.frames


def open_wfdb(path: Path) -> Recording:
    """Open the record that a header describes, with the gaps between its segments."""
    header = read_header(path)
    listed = sum(frames for __, frames in header.segments)
    check_limits(path, (listed or header.frames or 0) / header.fs, fs=header.fs)
    parts = _parts(header)
    layout = parts[0][2].signals
    if not layout:
        raise RecordingError(_("{path}: the record has no signals.").format(path=path))
    # Without a first segment of no length, which lists the layout, signals go by their places.
    by_name = bool(header.segments) and parts[0][1] == 0
    segments = [segment for part in parts if (segment := _segment(*part, layout, by_name))]
    if not any(segment.files.frames for segment in segments):
        raise RecordingError(_("{path}: the record holds no samples.").format(path=path))
    frames = max(listed, segments[-1].stop_frame)
    ends = [0, *(s.stop_frame for s in segments)]
    starts = [*(s.first_frame for s in segments), frames]
    annotations = path.with_suffix(".atr")
    return Recording(
        path=path,
        leads=tuple(
            Lead(
                signal.name, header.fs * signal.per_frame, partial(_fetch, segments, i), signal.unit
            )
            for i, signal in enumerate(layout)
        ),
        duration_s=frames / header.fs,
        start_date=header.day,
        start_time=header.time_of_day,
        gaps=tuple(
            (a / header.fs, b / header.fs) for a, b in zip(ends, starts, strict=True) if a < b
        ),
        reader_warnings=(*header.reader_warnings, *_reader_warnings(segments, header.fs)),
        files=(
            WatchedFile.of(path),
            *(file for s in segments for file in s.files.watched.values()),
        ),
        synthetic=_SYNTHETIC in header.comments,
        frame_fs=header.fs,
        annotations=annotations if annotations.is_file() else None,
    )


def write_wfdb(
    stem: Path,
    signals_mv: Floats,
    fs: int,
    names: Sequence[str],
    start: datetime | None = None,
    synthetic: bool = False,
) -> Path:
    """Write (leads, time) in steps of 2 µV around each lead's median, and return the header."""
    centred = signals_mv - np.nan_to_num(row_quantiles(signals_mv, 0.5))[:, None]
    counts = np.nan_to_num(np.rint(centred.T * 500).clip(-32767, 32767), nan=-32768).astype("<i2")
    when = f" {start:%H:%M:%S %d/%m/%Y}" if start else ""
    lines = [f"{stem.name} {len(names)} {fs} {len(counts)}{when}"]
    lines += [f"{stem.name}.dat 16 500/mV 16 0 0 0 0 {name}" for name in names]
    lines += [f"# {_SYNTHETIC}"] if synthetic else []
    for suffix, content in ((".dat", counts.tobytes()), (".hea", "\n".join([*lines, ""]).encode())):
        with replaced_atomically(stem.with_suffix(suffix)) as draft:
            draft.write_bytes(content)
    return stem.with_suffix(".hea")


def _parts(header: Header) -> list[tuple[int, int, Header]]:
    """Return each segment's first frame, length and header. A simple record is one segment."""
    parts, first_frame, read = [], 0, cache(read_header)
    for name, frames in header.segments:
        if name != ABSENT:
            part = read(header.path.parent / f"{name}.hea")
            if part.segments:
                raise RecordingError(
                    _("{path}: its segment {name} is itself made of segments.").format(
                        path=header.path, name=name
                    )
                )
            if abs(part.fs / header.fs - 1) > 1e-4 and frames:
                raise RecordingError(
                    _(
                        "{path}: it has {fs:g} Hz, but its segment {name} has {segment_fs:g} Hz."
                    ).format(path=header.path, fs=header.fs, name=name, segment_fs=part.fs)
                )
            parts.append((first_frame, frames, part))
        first_frame += frames
    return parts or [(0, header.frames or 0, header)]


def _reader_warnings(segments: list[_Segment], fs: float) -> Iterator[ReaderWarning]:
    for segment in segments:
        if segment.files.promised > segment.files.frames:
            promised_s = (segment.first_frame + segment.files.promised) / fs
            yield reader_warning(WarningCode.CUT_SHORT, promised_s, segment.stop_frame / fs)
        if segment.files.uncounted > _PADDING_S * fs:
            yield reader_warning(WarningCode.EXTRA_SIGNAL, segment.files.frames / fs)
    with suppress(Exception):  # what cannot be decoded is reported where it is read
        if any(segment.files.has_wrong_checksum() for segment in segments[:_SUMMED_SEGMENTS]):
            yield reader_warning(WarningCode.WRONG_SUM)


def _segment(
    first_frame: int, frames: int, part: Header, layout: tuple[Signal, ...], by_name: bool
) -> _Segment | None:
    names, wanted_names = ([signal.name for signal in each] for each in (part.signals, layout))
    renamed = not by_name and len(names) == len(layout) and not set(names) & set(wanted_names)
    channels = {}
    for i, wanted in enumerate(layout):
        if renamed or names == wanted_names:
            index = i
        elif wanted.name in names:
            index = names.index(wanted.name)
        else:
            continue
        if (stored := part.signals[index]).file_name == ABSENT:
            continue
        if stored.per_frame != wanted.per_frame:
            raise RecordingError(
                _("{path}: {name} has {fs:g} Hz, unlike in the layout.").format(
                    path=part.path, name=stored.name, fs=part.fs * stored.per_frame
                )
            )
        channels[i] = index, (mv_per_unit(stored.unit) or 1) / (mv_per_unit(wanted.unit) or 1)
    return _Segment(first_frame, SignalFiles(part, frames), channels) if channels else None


def _fetch(segments: list[_Segment], channel: int, first: int, stop: int) -> Floats:
    pieces = []
    for segment in segments:
        if channel in segment.channels:
            stored, factor = segment.channels[channel]
            per_frame = segment.files.header.signals[stored].per_frame
            offset = segment.first_frame * per_frame
            low, high = max(first, offset), min(stop, segment.stop_frame * per_frame)
            if low < high:
                piece = segment.files.read(stored, low - offset, high - offset)
                pieces.append((low - first, piece if factor == 1 else factor * piece))
    if len(pieces) == 1 and len(pieces[0][1]) == stop - first:
        return pieces[0][1]
    values = np.full(stop - first, np.nan)
    for place, piece in pieces:
        values[place : place + len(piece)] = piece
    return values
