"""Decides which of a file's channels are ECG leads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from afviewer.errors import LeadsNeeded, RecordingError
from afviewer.records.ecg_likeness import beat_together, looks_like_ecg
from afviewer.records.fingerprint_channels import UnnamedChannels, fingerprint_channels
from afviewer.records.limits import FASTEST_HZ, MOST_LEADS, SLOWEST_HZ, check_limits
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording
from afviewer.records.units import in_millivolts, may_be_voltage, mv_per_unit, normalize_name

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


def select_ecg_leads(
    recording: Recording, wanted: Sequence[str] | None, unnamed: UnnamedChannels
) -> Recording:
    """Keep the wanted channels, or else those that seem to be ECG, and scale them to mV."""
    path, channels = recording.path, _with_unique_names(recording.leads)
    voltages = [c for c in channels if may_be_voltage(c.unit)]
    listing = ", ".join(f"{c.name} ({c.unit})" if c.unit else c.name for c in channels)
    if wanted:
        picked, reader_warnings = (
            _find_requested(recording, wanted, channels, voltages, listing),
            list[ReaderWarning](),
        )
    else:
        picked, reader_warnings = _choose_by_name_and_signal(recording, voltages, unnamed)
    if not picked and not voltages:
        raise RecordingError(f"{path}: it holds no ECG. Its channels: {listing or 'none'}.")
    for lead in picked or [max(voltages, key=lambda c: c.fs)]:
        check_limits(path, fs=lead.fs)
        if lead.fs < SLOWEST_HZ:
            raise RecordingError(
                f"{path}: {lead.name} has {lead.fs:g} Hz; an ECG needs {SLOWEST_HZ}."
            )
    if not picked or len(picked) > MOST_LEADS:
        trouble = f"more than {MOST_LEADS} leads" if picked else "no ECG lead is recognisable"
        raise LeadsNeeded(
            f"{path}: {trouble}. Choose with --leads from: {listing}.", [c.name for c in voltages]
        )
    leads, unit_warnings = in_millivolts(recording, picked)
    return replace(
        recording,
        leads=tuple(leads),
        reader_warnings=(*recording.reader_warnings, *reader_warnings, *unit_warnings),
        channels=tuple(voltages),
        identifying=fingerprint_channels(voltages, unnamed),
    )


def _choose_by_name_and_signal(
    recording: Recording, voltages: list[Lead], unnamed: UnnamedChannels
) -> tuple[list[Lead], list[ReaderWarning]]:
    """Choose the channels named as leads, and those that look like ECG and beat with them."""
    fast = [c for c in voltages if SLOWEST_HZ <= c.fs <= FASTEST_HZ]
    named = [c for c in voltages if c.is_ecg or (_names_lead(c) and not _names_other(c))]
    named = [c for c in named if c in fast] or named
    undecided = [c for c in fast if c not in named and not _names_other(c)]
    if (
        named and unnamed is UnnamedChannels.DO_NOT_COUNT
    ):  # in a sleep study, the heart shows in many channels
        return named, []
    if not named:  # such as "ECG (chest temp patch)"
        undecided = [c for c in fast if c in undecided or (_names_lead(c) and mv_per_unit(c.unit))]
    ecg_like = [c for c in undecided if looks_like_ecg(recording, c)]
    if named:
        ecg_like = [
            c for c in ecg_like if any(beat_together(recording, c, n) for n in named if n in fast)
        ]
    elif not ecg_like:
        # A format that holds all kinds of signals gets no benefit of the doubt.
        return (
            ([], [])
            if unnamed is UnnamedChannels.DO_NOT_COUNT
            else (undecided, [reader_warning(WarningCode.UNLIKE_ECG)])
        )
    left_out = ", ".join(c.name for c in undecided if c not in ecg_like)
    picked = [c for c in voltages if c in named or c in ecg_like]
    return picked, [reader_warning(WarningCode.LEFT_OUT, left_out)] if left_out else []


def _names_lead(channel: Lead) -> bool:
    return not channel.untitled and bool(_LEAD.search(normalize_name(channel.name)))


def _names_other(channel: Lead) -> bool:
    """Tell whether a name is another sensor's, as "HR from ECG" is and "ECG C3" is not."""
    return bool(
        _OTHER_SENSOR.search(normalize_name(channel.name))
        or _SCALP.search(normalize_name(channel.name))
    )


def _find_requested(
    recording: Recording,
    names: Sequence[str],
    channels: list[Lead],
    voltages: list[Lead],
    listing: str,
) -> list[Lead]:
    by_name = {normalize_name(c.name): c for c in reversed(channels)} | {
        c.name: c for c in channels
    }
    picked = []
    for name in dict.fromkeys([names] if isinstance(names, str) else names):
        channel = by_name.get(name) or by_name.get(normalize_name(name))
        if channel not in voltages or channel is None:
            trouble = f"{name} is no voltage" if channel else f"no channel is named {name}"
            raise RecordingError(f"{recording.path}: {trouble}. Its channels: {listing}.")
        picked.append(channel)
    return picked


def _with_unique_names(channels: Sequence[Lead]) -> list[Lead]:
    """Number each repeated name, so that every channel can be chosen."""
    named: dict[str, Lead] = {}
    for channel in channels:
        name, number = channel.name, 1
        while name in named:
            name = f"{channel.name} #{(number := number + 1)}"
        named[name] = replace(channel, name=name)
    return list(named.values())
