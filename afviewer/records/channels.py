"""Which of a file's channels are ECG."""

import re
from collections.abc import Sequence
from dataclasses import replace

from afviewer.errors import LeadsNeeded, RecordingError
from afviewer.records.ecg_likeness import beat_together, looks_like_ecg
from afviewer.records.fingerprint_channels import Unnamed, identifying
from afviewer.records.limits import FASTEST_HZ, MOST_LEADS, SLOWEST_HZ, check_claims
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording
from afviewer.records.units import in_millivolts, may_be_voltage, mv_per_unit, plain

_LEAD = re.compile(
    r"e[ck]g|心電|экг"
    r"|^(lead|ableitung|d[eé]riva\w+|mod\.?)?[ _-]?"
    r"((ml|d)?i{1,3}|(ml|d)[123]|-?av[rlf]|v[1-9]?r?|mcl\d?|mv\d|c[mcsb]\d|nasa|v[xyz])$"
)
_OTHER_SENSOR = re.compile(
    r"eeg|eog|emg|resp|breath|pleth|ppg|bvp|sp?a?o2|co2|press|accel|gyro|magnet|temp|annot|marker"
    r"|event|status|batt|heart.?rate|pulse|activity|steps|quality|imped|snor|flow|thora|abdom"
    r"|(?<![a-z])(abp|art|pap|cvp|n?i?bp|acc|mag|hrv?|rri?|ibi|eda|gsr|rsp|bpm|label|flag|trigger)"
    r"(?![a-z])"
)
_SCALP = re.compile(r"^(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d{1,2})($|[-: ])")


def with_ecg_leads(
    recording: Recording, wanted: Sequence[str] | None, unnamed: Unnamed
) -> Recording:
    """From a reader's channels to ECG leads in mV: the wanted ones, or else those that seem so."""
    path, channels = recording.path, _named_apart(recording.leads)
    possible = [c for c in channels if may_be_voltage(c.unit)]
    listing = ", ".join(f"{c.name} ({c.unit})" if c.unit else c.name for c in channels)
    if wanted:
        picked, reader_warnings = (
            _wanted(recording, wanted, channels, possible, listing),
            list[ReaderWarning](),
        )
    else:
        picked, reader_warnings = _chosen(recording, possible, unnamed)
    if not picked and not possible:
        raise RecordingError(f"{path}: it holds no ECG. Its channels: {listing or 'none'}.")
    for lead in picked or [max(possible, key=lambda c: c.fs)]:
        check_claims(path, fs=lead.fs)
        if lead.fs < SLOWEST_HZ:
            raise RecordingError(
                f"{path}: {lead.name} has {lead.fs:g} Hz; an ECG needs {SLOWEST_HZ}."
            )
    if not picked or len(picked) > MOST_LEADS:
        trouble = f"more than {MOST_LEADS} leads" if picked else "no ECG lead is recognisable"
        raise LeadsNeeded(
            f"{path}: {trouble}. Choose with --leads from: {listing}.", [c.name for c in possible]
        )
    leads, of_units = in_millivolts(recording, picked)
    return replace(
        recording,
        leads=tuple(leads),
        reader_warnings=(*recording.reader_warnings, *reader_warnings, *of_units),
        channels=tuple(possible),
        identifying=identifying(possible, unnamed),
    )


def _chosen(
    recording: Recording, possible: list[Lead], unnamed: Unnamed
) -> tuple[list[Lead], list[ReaderWarning]]:
    """A channel whose name does not tell has to look like an ECG, and beat with the named ones."""
    fast = [c for c in possible if SLOWEST_HZ <= c.fs <= FASTEST_HZ]
    named = [c for c in possible if c.is_ecg or (_names_lead(c) and not _names_other(c))]
    named = [c for c in named if c in fast] or named
    open_ = [c for c in fast if c not in named and not _names_other(c)]
    if named and unnamed is Unnamed.DO_NOT:  # in a sleep study, the heart shows in many channels
        return named, []
    if not named:  # such as "ECG (chest temp patch)"
        open_ = [c for c in fast if c in open_ or (_names_lead(c) and mv_per_unit(c.unit))]
    alike = [c for c in open_ if looks_like_ecg(recording, c)]
    if named:
        alike = [
            c for c in alike if any(beat_together(recording, c, n) for n in named if n in fast)
        ]
    elif not alike:
        # A format that holds all kinds of signals gets no benefit of the doubt.
        return (
            ([], [])
            if unnamed is Unnamed.DO_NOT
            else (open_, [reader_warning(WarningCode.UNLIKE_ECG)])
        )
    left_out = ", ".join(c.name for c in open_ if c not in alike)
    picked = [c for c in possible if c in named or c in alike]
    return picked, [reader_warning(WarningCode.LEFT_OUT, left_out)] if left_out else []


def _names_lead(channel: Lead) -> bool:
    return not channel.untitled and bool(_LEAD.search(plain(channel.name)))


def _names_other(channel: Lead) -> bool:
    """Such as "HR from ECG" or "ECG_RESP", but not "ECG C3"."""
    return bool(_OTHER_SENSOR.search(plain(channel.name)) or _SCALP.search(plain(channel.name)))


def _wanted(
    recording: Recording,
    names: Sequence[str],
    channels: list[Lead],
    possible: list[Lead],
    listing: str,
) -> list[Lead]:
    by_name = {plain(c.name): c for c in reversed(channels)} | {c.name: c for c in channels}
    picked = []
    for name in dict.fromkeys([names] if isinstance(names, str) else names):
        channel = by_name.get(name) or by_name.get(plain(name))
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
