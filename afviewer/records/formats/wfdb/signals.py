"""Decodes the signal files of one WFDB segment, a stretch at a time."""

from bisect import bisect_left
from collections import defaultdict
from functools import lru_cache
from pathlib import Path, PureWindowsPath

import numpy as np

from afviewer.arrays import TINY, Floats, Ints
from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.wfdb.header import ABSENT, Header, Signal
from afviewer.records.recording import WatchedFile

# Format: bytes per sample (None: FLAC), and the width in bits whose lowest value means "invalid".
_FORMATS: dict[str, tuple[float | None, int | None]] = {
    "8": (1, None),
    "16": (2, 16),
    "24": (3, 24),
    "32": (4, 32),
    "61": (2, 16),
    "80": (1, 8),
    "160": (2, 16),
    "212": (3 / 2, 12),
    "310": (4 / 3, 10),
    "311": (4 / 3, 10),
    "508": (None, 8),
    "516": (None, 16),
    "524": (None, 24),
}

_SUMMED, _SUMMED_SIMPLE = 2_000_000, 50_000_000  # samples


class SignalFiles:
    """Reads the signals of one segment. `promised` is 0 if its header gives no length."""

    def __init__(self, header: Header, promised: int) -> None:
        self.header, self.promised = header, promised
        self._groups: dict[str, list[Signal]] = defaultdict(list)
        for signal in header.signals:
            self._groups[signal.file_name].append(signal)
        self._groups.pop(ABSENT, None)
        self.watched: dict[str, WatchedFile] = {}  # by the name in the header
        self._stored = min(self._stored_frames(group) for group in self._groups.values())
        self.frames = min(self._stored, promised or self._stored)
        self.uncounted = self._stored - self.frames

    def read(self, channel: int, first: int, stop: int) -> Floats:
        """Read samples of a channel in its unit, with NaN where they are marked invalid."""
        signal = self.header.signals[channel]
        # A skewed signal's samples stand some frames later, so its last few were never stored.
        first, stop = (sample + signal.skew * signal.per_frame for sample in (first, stop))
        stored = min(stop, self._stored * signal.per_frame)
        if first >= stored:
            return np.full(stop - first, np.nan)
        values = self._values(signal, first, stored)
        return values if stored == stop else np.append(values, np.full(stop - stored, np.nan))

    def has_wrong_checksum(self) -> bool:
        """Tell whether a checksum fails. A file that is cut off or very long is not checked."""
        for name, group in self._groups.items():
            samples = self.frames * sum(signal.per_frame for signal in group)
            quick = samples <= (_SUMMED_SIMPLE if _is_simple_format(group) else _SUMMED)
            given = any(s.checksum for s in group) and not any(s.skew for s in group)
            if quick and given and self.frames == self.promised:
                step = self.frames if group[0].fmt == "8" else _SUMMED // len(group)
                sums = np.zeros(len(group), np.int64)
                for first in range(0, self.frames, step):
                    parts = _decode(self, name, first, min(first + step, self.frames))
                    sums += [part.sum(dtype=np.int64) for part in parts]
                if any(
                    s.checksum and (total - s.checksum) % 65_536
                    for s, total in zip(group, sums.tolist(), strict=True)
                ):
                    return True
        return False

    def _values(self, signal: Signal, first: int, stop: int) -> Floats:
        first_frame, stop_frame = first // signal.per_frame, -(-stop // signal.per_frame)
        if signal.fmt == "8":
            first_frame, stop_frame = 0, self._stored  # differences only add up from the start
        place = next(i for i, other in enumerate(self._groups[signal.file_name]) if other is signal)
        decoded = _decode(self, signal.file_name, first_frame, stop_frame)[place]
        counts = decoded[first - first_frame * signal.per_frame :][: stop - first]
        values = counts.astype(np.float64)
        if (bits := _FORMATS[signal.fmt][1]) and values.min() <= (invalid := -(2 ** (bits - 1))):
            values[counts == invalid] = np.nan
        values -= signal.baseline
        values /= signal.gain
        return values

    def decode(self, file_name: str, first_frame: int, stop_frame: int) -> list[Ints]:
        """Decode some frames of a signal file into the counts of each of its signals."""
        try:
            return self._decoded(file_name, first_frame, stop_frame)
        finally:  # after a failure too, of which it is then the true cause
            self.watched[file_name].check()

    def _decoded(self, file_name: str, first_frame: int, stop_frame: int) -> list[Ints]:
        group, path = self._groups[file_name], self._path(file_name)
        if _is_simple_format(group):
            # Most Holters are so, and importing wfdb would take longer than showing them.
            counts = _unpacked(path, group[0], first_frame * len(group), stop_frame * len(group))
            return list(counts.reshape(stop_frame - first_frame, len(group)).T)
        # wfdb.rdrecord would parse the header again, and cannot window a record without a length.
        from wfdb.io._signal import _rd_segment

        decoded: list[Ints] = _rd_segment(
            file_name=[path.name] * len(group),
            dir_name=str(path.parent.absolute()),
            pn_dir=None,
            fmt=[signal.fmt for signal in group],
            n_sig=len(group),
            sig_len=self._stored,
            byte_offset=[signal.byte_offset for signal in group],
            samps_per_frame=[signal.per_frame for signal in group],
            skew=[0] * len(group),
            init_value=[signal.first_value for signal in group],
            sampfrom=first_frame,
            sampto=stop_frame,
            channels=list(range(len(group))),
            ignore_skew=False,
        )
        return decoded

    def _path(self, file_name: str) -> Path:
        """A copy may have changed the case of the name, or left the folder that it names."""
        path = self.header.path.parent / file_name
        beside = self.header.path.parent / PureWindowsPath(file_name).name
        others = (path.with_suffix(path.suffix.upper()), path.with_name(path.name.upper()), beside)
        return next((candidate for candidate in (path, *others) if candidate.exists()), path)

    def _stored_frames(self, group: list[Signal]) -> int:
        signal = group[0]
        if any(other.fmt != signal.fmt for other in group) or signal.fmt not in _FORMATS:
            raise RecordingError(
                _("{path}: {file_name} has no valid format.").format(
                    path=self.header.path, file_name=signal.file_name
                )
            )
        sample_bytes = _FORMATS[signal.fmt][0]
        try:
            path = self._path(signal.file_name)
            self.watched[signal.file_name] = WatchedFile.of(path)
            if sample_bytes is None:
                return max(_flac_samples(path) - signal.byte_offset, 0) // signal.per_frame
            samples = int(max(path.stat().st_size - signal.byte_offset, 0) / sample_bytes + TINY)
        except (OSError, RuntimeError, ValueError) as error:
            reason = _("not valid FLAC") if isinstance(error, RuntimeError) else cause(error)
            raise RecordingError(
                _("{path}: its signal file {file_name} cannot be read: {reason}.").format(
                    path=self.header.path, file_name=signal.file_name, reason=reason
                )
            ) from error
        return samples // sum(other.per_frame for other in group)


def _is_simple_format(group: list[Signal]) -> bool:
    return group[0].fmt in ("16", "212") and all(signal.per_frame == 1 for signal in group)


def _unpacked(path: Path, signal: Signal, first: int, stop: int) -> Ints:
    """Read interleaved samples of format 16, or of 212, which packs two into three bytes."""
    if signal.fmt == "16":
        return np.fromfile(path, "<i2", stop - first, offset=signal.byte_offset + 2 * first)
    raw = np.fromfile(
        path,
        np.uint8,
        3 * ((stop + 1) // 2 - first // 2),
        offset=signal.byte_offset + first // 2 * 3,
    )
    a, b, c = np.pad(raw, (0, -len(raw) % 3)).reshape(-1, 3).astype(np.int16).T
    pairs = np.column_stack([a | (b & 0x0F) << 8, c | (b & 0xF0) << 4])
    return np.asarray(pairs.ravel()[first % 2 :][: stop - first] << 4 >> 4)


def _flac_samples(path: Path) -> int:
    """Count the samples that can be decoded, which in a cut-off file are fewer than it says."""
    import soundfile

    def unreadable(sample: int) -> bool:
        try:
            with path.open("rb") as file:
                return len(soundfile.read(file, 1, sample, dtype="int32")[0]) == 0
        except RuntimeError:
            return True

    with path.open("rb") as file:
        claimed = min(int(soundfile.info(file).frames), 2**40)
    return bisect_left(range(claimed), True, key=unreadable) if unreadable(claimed - 1) else claimed


# Leads are interleaved and read one after another, so the last few stretches are kept.
_decode = lru_cache(maxsize=4)(SignalFiles.decode)
