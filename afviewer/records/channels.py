"""Which of a file's channels are ECG, and how they become mV."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import LeadsNeeded, RecordingError
from afviewer.records.limits import MOST_LEADS, SLOWEST_HZ, check_claims
from afviewer.records.oddities import Odd, oddity
from afviewer.records.recording import Fetch, Lead, Recording

_MV_PER_UNIT = {
    spelling: scale
    for scale, spellings in {
        1e3: "v volt volts",
        1.0: "mv millivolt millivolts",
        1e-3: "uv μv microv microvolt microvolts mikrovolt ?v \ufffdv",
        1e-6: "nv nanovolt nanovolts",
    }.items()
    for spelling in spellings.split()
}
_UNKNOWN_UNITS = ("", "-", "?", "n/a", "au", "a.u.", "adu", "adc", "raw", "count", "counts", "lsb")
_ECG_NAME = re.compile(
    r"e[ck]g|心電"
    r"|^(lead|ableitung)?[ _-]?(ml)?(i{1,3}|av[rlf]|v[1-9]?r?|mcl\d?|mv\d|c[mcs]\d|nasa|v[xyz])$"
)
_OTHER_SENSOR = re.compile(
    r"eeg|eog|emg|resp|pleth|ppg|sp?a?o2|press|accel|gyro|magnet|temp|annot|marker|event|status"
    r"|batt|heart.?rate|pulse|activity|steps"
    r"|(?<![a-z])(abp|art|pap|cvp|n?i?bp|acc|mag|hrv?|rri?|ibi|eda|gsr|bpm|label|flag|trigger)(?![a-z])"
    r"|^(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d{1,2})($|[-: ])"
)
# An ECG's QRS is about 1 mV high, which tells V, mV, µV and nV apart.
_GUESSES = ((0.02, "V"), (30.0, "mV"), (30_000.0, "µV"), (np.inf, "nV"))
_IDENTIFYING_LEADS = 3


class Unnamed(Enum):
    """What to make of voltages whose names are neither a lead's nor another sensor's."""

    ARE_LEADS = auto()  # in a format that seldom holds anything but ECG
    FOR_WANT_OF_ANY = auto()  # they are leads if no channel is named as one
    ARE_NOT = auto()


def mv_per_unit(unit: str) -> float | None:
    """None if the unit is no voltage."""
    return _MV_PER_UNIT.get(_plain(unit))


def with_ecg_leads(
    recording: Recording, wanted: Sequence[str] | None, unnamed: Unnamed
) -> Recording:
    """From a reader's channels to ECG leads in mV: the wanted ones, or else those that look so."""
    channels = _named_apart(recording.leads)
    possible = [c for c in channels if mv_per_unit(c.unit) or _plain(c.unit) in _UNKNOWN_UNITS]
    likely = [c for c in possible if _ECG_NAME.search(_plain(c.name)) and not _is_other(c)]
    if unnamed is Unnamed.ARE_LEADS or (unnamed is Unnamed.FOR_WANT_OF_ANY and not likely):
        likely = [c for c in possible if c in likely or not _OTHER_SENSOR.search(_plain(c.name))]
    listing = ", ".join(f"{c.name} ({c.unit})" if c.unit else c.name for c in channels)
    path = recording.path
    picked = _wanted(recording, wanted, channels, possible, listing) if wanted else likely
    if not picked and not possible:
        raise RecordingError(f"{path}: it holds no ECG. Its channels: {listing or 'none'}.")
    if not picked or len(picked) > MOST_LEADS:
        trouble = f"more than {MOST_LEADS} leads" if picked else "no ECG lead is recognisable"
        raise LeadsNeeded(
            f"{path}: {trouble}. Choose with --leads from: {listing}.", [c.name for c in possible]
        )
    for lead in picked:
        check_claims(path, fs=lead.fs)
        if lead.fs < SLOWEST_HZ:
            raise RecordingError(
                f"{path}: {lead.name} has {lead.fs:g} Hz; an ECG needs {SLOWEST_HZ}."
            )
    oddities = list(recording.oddities)
    if unitless := [lead for lead in picked if not mv_per_unit(lead.unit)]:
        unit = _guess_unit(recording, unitless)
        oddities.append(oddity(Odd.UNIT_GUESSED, unit))
        picked = [replace(lead, unit=unit) if lead in unitless else lead for lead in picked]
    return replace(
        recording,
        leads=tuple(map(_in_mv, picked)),
        oddities=tuple(oddities),
        channels=tuple(possible),
        identifying=tuple((likely or possible)[:_IDENTIFYING_LEADS]),
    )


def _is_other(channel: Lead) -> bool:
    """Such as "HR from ECG", but not "ECG C3"."""
    return bool(_OTHER_SENSOR.search(_plain(channel.name))) and not mv_per_unit(channel.unit)


def _wanted(
    recording: Recording,
    names: Sequence[str],
    channels: list[Lead],
    possible: list[Lead],
    listing: str,
) -> list[Lead]:
    by_name = {_plain(c.name): c for c in reversed(channels)} | {c.name: c for c in channels}
    picked = []
    for name in dict.fromkeys([names] if isinstance(names, str) else names):
        channel = by_name.get(name) or by_name.get(_plain(name))
        if channel not in possible or channel is None:
            trouble = f"{name} is no voltage" if channel else f"no channel is named {name}"
            raise RecordingError(f"{recording.path}: {trouble}. Its channels: {listing}.")
        picked.append(channel)
    return picked


def _named_apart(channels: Sequence[Lead]) -> list[Lead]:
    """A repeated name gets a number, so that each channel can be chosen."""
    named: dict[str, Lead] = {}
    for channel in channels:
        name, number = channel.name, 1
        while name in named:
            name = f"{channel.name} #{(number := number + 1)}"
        named[name] = replace(channel, name=name)
    return list(named.values())


def _guess_unit(recording: Recording, leads: list[Lead]) -> str:
    """One unit for all, by the tallest: a small or dead lead would mislead."""
    heights = [
        np.median([np.ptp(part) for part in parts])
        for lead in leads
        if (parts := [known for e in recording.excerpts(lead) if np.any(known := e[e == e])])
    ]
    height = max(heights, default=0.0) or 1.0
    return next(unit for below, unit in _GUESSES if height < below)


def _in_mv(lead: Lead) -> Lead:
    scale = _MV_PER_UNIT[_plain(lead.unit)]
    fetch = lead.fetch if scale == 1 else partial(_scaled, lead.fetch, scale)
    return Lead(lead.name, float(lead.fs), fetch)


def _scaled(fetch: Fetch, scale: float, first: int, stop: int) -> Floats:
    return fetch(first, stop) * scale


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower()
