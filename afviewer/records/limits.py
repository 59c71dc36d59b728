"""How large a recording may be. A header that claims more is refused before anything is read."""

from pathlib import Path

from afviewer.errors import RecordingError

LONGEST_DAYS = 45
MOST_LEADS = 64
MOST_CHANNELS = 1024  # of any kind; an EEG with an ECG among them may have hundreds
SLOWEST_HZ, FASTEST_HZ = 50, 10_000


def check_claims(path: Path, duration_s: float = 0, channels: int = 0, fs: float = 0) -> None:
    if not duration_s <= LONGEST_DAYS * 86_400:
        raise RecordingError(
            f"{path}: it claims to last more than the limit of {LONGEST_DAYS} days."
        )
    if channels > MOST_CHANNELS:
        raise RecordingError(
            f"{path}: it claims {channels} channels; the limit is {MOST_CHANNELS}."
        )
    if not fs <= FASTEST_HZ:
        raise RecordingError(f"{path}: it claims {fs:g} Hz; the limit is {FASTEST_HZ} Hz.")
