"""Makes a lead of two channels that are single electrodes, without a reference of their own."""

from itertools import combinations

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.ecg_likeness import looks_like_ecg, read_excerpts
from afviewer.records.recording import Lead, Recording

_MOST_ELECTRODES = 4
_MAINS_HZ, _DROWNING = 45, 30  # the second is a ratio of powers
_MOSTLY_COMMON = 0.25  # the steps of their difference, as a share of their own


def difference(one: Lead, other: Lead) -> Lead:
    """Return the lead between two channels of one rate and unit."""

    def fetch(first: int, stop: int) -> Floats:
        return np.asarray(one.fetch(first, stop) - other.fetch(first, stop))

    return Lead(f"{one.name}-{other.name}", one.fs, fetch, one.unit, is_ecg=True)


def named_difference(channels: list[Lead], name: str) -> Lead | None:
    """Return the lead that a name such as "LA-RA" asks for, if there are such channels."""
    for one in (channel for channel in channels if name.startswith(f"{channel.name}-")):
        for other in channels:
            if name == f"{one.name}-{other.name}" and (one.fs, one.unit) == (other.fs, other.unit):
                return difference(one, other)
    return None


def unreferenced_pair(recording: Recording, channels: list[Lead]) -> tuple[Lead, Lead] | None:
    """Find two channels whose common hum hides the ECG that their difference shows."""
    if not 2 <= len(channels) <= _MOST_ELECTRODES:
        return None
    if any(not _is_hum(recording, c) and looks_like_ecg(recording, c) for c in channels):
        return None
    for one, other in combinations(channels, 2):
        if (one.fs, one.unit) == (other.fs, other.unit):
            lead = difference(one, other)
            is_common = _steps(recording, lead) < _MOSTLY_COMMON * _steps(recording, one)
            if is_common and looks_like_ecg(recording, lead):
                return one, other
    return None


def _is_hum(recording: Recording, lead: Lead) -> bool:
    hum = rest = 0.0
    for part in (part for part in read_excerpts(recording, lead) if np.isfinite(part).all()):
        power, hz = np.abs(np.fft.rfft(part)) ** 2, np.fft.rfftfreq(len(part), 1 / lead.fs)
        hum, rest = (
            hum + power[hz > _MAINS_HZ].sum(),
            rest + power[(hz > 1) & (hz <= _MAINS_HZ)].sum(),
        )
    return hum > _DROWNING * rest


def _steps(recording: Recording, lead: Lead) -> float:
    return sum(float(np.nansum(np.abs(np.diff(part)))) for part in read_excerpts(recording, lead))
