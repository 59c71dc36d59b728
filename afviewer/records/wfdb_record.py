"""A WFDB record, of one segment or many, as a Recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, row_quantiles
from afviewer.errors import RecordingError
from afviewer.files import replaced_atomically
from afviewer.records.channels import mv_per_unit
from afviewer.records.limits import check_claims
from afviewer.records.oddities import Odd, oddity
from afviewer.records.recording import Lead, Recording
from afviewer.records.watching import Watched
from afviewer.records.wfdb_header import Header, Signal, read_header
from afviewer.records.wfdb_signals import SignalFiles

_SYNTHETIC = "synthetic"
_ABSENT = "~"


@dataclass(frozen=True, slots=True)
class _Segment:
    first_frame: int
    files: SignalFiles
    # For each of the record's channels: the segment's own number for it, and a factor to its unit.
    channels: dict[int, tuple[int, float]]

    @property
    def stop_frame(self) -> int:
        return self.first_frame + self.files.frames


def open_wfdb(path: Path) -> Recording:
    header = read_header(path)
    listed = sum(frames for _, frames in header.segments)
    check_claims(path, (listed or header.frames or 0) / header.fs, fs=header.fs)
    parts, first_frame = [], 0
    for name, frames in header.segments:
        if name != _ABSENT:
            parts.append((first_frame, frames, read_header(path.parent / f"{name}.hea")))
        first_frame += frames
    parts = parts or [(0, header.frames or 0, header)]
    layout = parts[0][2].signals
    if not layout:
        raise RecordingError(f"{path}: the record has no signals.")
    segments = [segment for part in parts if (segment := _segment(*part, layout))]
    if not any(segment.files.frames for segment in segments):
        raise RecordingError(f"{path}: the record holds no samples.")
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
        oddities=tuple(
            oddity(
                Odd.CUT_SHORT,
                (s.first_frame + s.files.promised) / header.fs,
                s.stop_frame / header.fs,
            )
            for s in segments
            if s.files.promised > s.files.frames
        ),
        files=(Watched.of(path), *(file for s in segments for file in s.files.watched.values())),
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
    lines += [f"# {_SYNTHETIC}"] * synthetic
    for suffix, content in ((".dat", counts.tobytes()), (".hea", "\n".join([*lines, ""]).encode())):
        with replaced_atomically(stem.with_suffix(suffix)) as draft:
            draft.write_bytes(content)
    return stem.with_suffix(".hea")


def _segment(
    first_frame: int, frames: int, part: Header, layout: tuple[Signal, ...]
) -> _Segment | None:
    names, channels = [signal.name for signal in part.signals], {}
    alike = names == [signal.name for signal in layout]
    for i, wanted in enumerate(layout):
        if (
            wanted.name in names
            and (own := part.signals[index := i if alike else names.index(wanted.name)]).file_name
            != _ABSENT
        ):
            if own.per_frame != wanted.per_frame:
                raise RecordingError(
                    f"{part.path}: {own.name} has another rate than in the layout."
                )
            channels[i] = index, (mv_per_unit(own.unit) or 1) / (mv_per_unit(wanted.unit) or 1)
    return _Segment(first_frame, SignalFiles(part, frames), channels) if channels else None


def _fetch(segments: list[_Segment], channel: int, first: int, stop: int) -> Floats:
    values = np.full(stop - first, np.nan)
    for segment in segments:
        if channel in segment.channels:
            own, factor = segment.channels[channel]
            per_frame = segment.files.header.signals[own].per_frame
            offset = segment.first_frame * per_frame
            low, high = max(first, offset), min(stop, segment.stop_frame * per_frame)
            if low < high:
                values[low - first : high - first] = factor * segment.files.read(
                    own, low - offset, high - offset
                )
    return values
