"""Opens a file of any supported format as a `Recording`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError, cause
from afviewer.language import _
from afviewer.records.fingerprint_channels import UnnamedChannels
from afviewer.records.folders import find_recordings
from afviewer.records.formats import format_of
from afviewer.records.formats.wfdb.header import find_header
from afviewer.records.formats.wfdb.record import open_wfdb
from afviewer.records.lead_selection import select_ecg_leads
from afviewer.records.limits import FASTEST_HZ, SLOWEST_HZ, check_limits
from afviewer.records.physionet import download, is_remote
from afviewer.records.rate_check import RateVerdict, judge_rate
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Fetch, Recording, WatchedFile

_RATE_WARNINGS = {
    RateVerdict.PERHAPS_TOO_HIGH: WarningCode.RATE_TOO_HIGH,
    RateVerdict.TOO_HIGH: WarningCode.RATE_TOO_HIGH,
    RateVerdict.TOO_LOW: WarningCode.RATE_TOO_LOW,
}


def open_recording(
    path: str | os.PathLike[str], leads: Sequence[str] | None = None, fs: float | None = None
) -> Recording:
    """Open a file, recognised by its content, or `physionet:DATABASE/RECORD`.

    `leads` names the channels to use; by default they are those that look like ECG. `fs` is the
    rate in Hz of a text, HDF5, MATLAB or NumPy file. Raises RecordingError.
    """
    if fs is not None and not SLOWEST_HZ <= fs <= FASTEST_HZ:
        raise RecordingError(
            _("{path}: {fs:g} Hz is outside the {slowest_hz} to {fastest_hz} Hz of an ECG.").format(
                path=path, fs=fs, slowest_hz=SLOWEST_HZ, fastest_hz=FASTEST_HZ
            )
        )
    with _as_recording_error(path):
        file = download(str(path)) if is_remote(path) else Path(path)
        if header := find_header(file):
            channels, unnamed = open_wfdb(header), UnnamedChannels.COUNT_IF_NONE_NAMED
        else:
            channels, unnamed = open_channels(file, fs), format_of(file).unnamed
        check_limits(file, channels.duration_s)
        may_ask = not header and not leads and format_of(file).takes_rate
        recording = _with_checked_rate(select_ecg_leads(channels, leads, unnamed), may_ask)
    if fs and not recording.given_fs:
        return recording.with_warnings(reader_warning(WarningCode.RATE_IGNORED, fs))
    return recording


def open_channels(path: Path, fs: float | None = None) -> Recording:
    """Open a single file with all of its channels in their units, before any lead is chosen."""
    with _as_recording_error(path):
        if path.is_dir():
            message = (
                _("{path}: this is a folder, not one recording.")
                if find_recordings(path)
                else _("{path}: this is a folder without recordings.")
            )
            raise RecordingError(message.format(path=path))
        if path.stat().st_size == 0:
            raise RecordingError(_("{path}: the file is empty.").format(path=path))
        file_format, file = format_of(path), WatchedFile.of(path)
        recording = replace(file_format.open(path, fs), files=(file,))
        file.check()
    if not file_format.is_lazy:
        return recording
    watched = (replace(c, fetch=partial(_unless_changed, file, c.fetch)) for c in recording.leads)
    return replace(recording, leads=tuple(watched))


def _with_checked_rate(recording: Recording, may_ask: bool) -> Recording:
    """Warn of a rate that the beats speak against, or ask for another if it cannot be right."""
    verdict, fs = judge_rate(recording), recording.leads[0].fs
    if verdict is RateVerdict.TOO_HIGH and may_ask:
        raise RateNeeded(
            _(
                "{path}: at {fs:g} Hz its beats are too fast and narrow for a human heart, "
                "so the true rate is lower (naming the leads with --leads turns this check "
                "off)."
            ).format(path=recording.path, fs=fs)
        )
    code = _RATE_WARNINGS.get(verdict)
    return recording.with_warnings(reader_warning(code, fs)) if code else recording


@contextmanager
def _as_recording_error(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RecordingError(f"{path}: {cause(error)}.") from error
    except (ValueError, OverflowError, MemoryError) as error:  # more than the system can take
        raise RecordingError(
            _("{path}: it cannot be read: {cause}.").format(path=path, cause=cause(error)[:120])
        ) from error


def _unless_changed(file: WatchedFile, fetch: Fetch, first: int, stop: int) -> Floats:
    try:
        return fetch(first, stop)
    finally:  # after a failure too, of which it is then the true cause
        file.check()
