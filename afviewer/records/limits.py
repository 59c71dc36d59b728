"""Sets how large a recording may be, so that a header that claims more is refused unread."""

from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.language import _

LONGEST_DAYS = 45
MOST_LEADS = 64
MOST_CHANNELS = 1024  # of any kind; an EEG with an ECG among them may have hundreds
SLOWEST_HZ, FASTEST_HZ = 50, 10_000


def check_limits(path: Path, duration_s: float = 0, channels: int = 0, fs: float = 0) -> None:
    """Raise RecordingError if a length, a number of channels or a rate is beyond the limits."""
    if not duration_s <= LONGEST_DAYS * 86_400:
        raise RecordingError(
            _("{path}: it claims to last more than the limit of {longest_days} days.").format(
                path=path, longest_days=LONGEST_DAYS
            )
        )
    if channels > MOST_CHANNELS:
        raise RecordingError(
            _("{path}: it claims {channels} channels; the limit is {most_channels}.").format(
                path=path, channels=channels, most_channels=MOST_CHANNELS
            )
        )
    if not fs <= FASTEST_HZ:
        raise RecordingError(
            _("{path}: it claims {fs:g} Hz; the limit is {fastest_hz} Hz.").format(
                path=path, fs=fs, fastest_hz=FASTEST_HZ
            )
        )
