"""Decides which of a file's channels are ECG leads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from afviewer.errors import LeadsNeeded, RecordingError
from afviewer.language import _
from afviewer.records.ecg_likeness import beat_together, looks_like_ecg
from afviewer.records.electrodes import difference, named_difference, unreferenced_pair
from afviewer.records.fingerprint_channels import UnnamedChannels, fingerprint_channels
from afviewer.records.limits import FASTEST_HZ, MOST_LEADS, SLOWEST_HZ, check_limits
from afviewer.records.pacing_marks import is_pacing_channel
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording, find_channel
from afviewer.records.units import in_millivolts, may_be_voltage, mv_per_unit, normalize_name
from afviewer.records.unsigned_counts import restore_signs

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
_BIOPOTENTIAL = re.compile(r"eeg|eog|emg|resp", re.IGNORECASE)
_SCALP = re.compile(r"^(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d{1,2})($|[-: ])")


def is_lead_name(name: str) -> bool:
    """Tell whether a name is that of an ECG lead, such as "MLII", "V5" or "ECG 1"."""
    return bool(_LEAD.search(normalize_name(name)))


def is_other_sensor_name(name: str) -> bool:
    """Tell whether a name is another sensor's, as "HR from ECG" is and "ECG C3" is not."""
    return any(pattern.search(normalize_name(name)) for pattern in (_OTHER_SENSOR, _SCALP))


def select_ecg_leads(
    recording: Recording, wanted: Sequence[str] | None, unnamed: UnnamedChannels
) -> Recording:
    """Keep the wanted channels, or else those that seem to be ECG, and scale them to mV."""
    path, channels = recording.path, _with_unique_names(recording.leads)
    voltages = [c for c in channels if may_be_voltage(c.unit)]
    listing = ", ".join(f"{c.name} ({c.unit})" if c.unit else c.name for c in channels)
    if wanted:
        picked = _find_requested(recording, wanted, channels, voltages, listing)
        reader_warnings: list[ReaderWarning] = []
    else:
        usable = [c for c in voltages if not c.is_unusable] or [c for c in voltages if c.is_ecg]
        usable = [c for c in usable if not is_pacing_channel(c.name)] or usable
        picked, reader_warnings = _choose_by_name_and_signal(recording, usable, unnamed)
        fast = [c for c in picked or usable if SLOWEST_HZ <= c.fs <= FASTEST_HZ]
        if pair := unreferenced_pair(recording, fast):
            picked = [difference(*pair)]
            reader_warnings = [reader_warning(WarningCode.DIFFERENCE, *(c.name for c in pair))]
    if not picked and not voltages:
        raise RecordingError(
            _("{path}: it holds no ECG. Its channels: {names}.").format(
                path=path, names=listing or "none"
            )
        )
    for lead in picked or [max(voltages, key=lambda c: c.fs)]:
        check_limits(path, fs=lead.fs)
        if lead.fs < SLOWEST_HZ:
            raise RecordingError(
                _("{path}: {name} has {fs:g} Hz; an ECG needs {slowest_hz}.").format(
                    path=path, name=lead.name, fs=lead.fs, slowest_hz=SLOWEST_HZ
                )
            )
    if not picked or len(picked) > MOST_LEADS:
        trouble = (
            _("more than {count} leads").format(count=MOST_LEADS)
            if picked
            else _("no ECG lead is recognisable")
        )
        raise LeadsNeeded(
            _("{path}: {trouble}. Choose with --leads from: {names}.").format(
                path=path, trouble=trouble, names=listing
            ),
            [c.name for c in voltages],
        )
    signed, sign_warnings = restore_signs(recording, picked)
    leads, unit_warnings = in_millivolts(recording, signed)
    unused = [c.name for c in channels if all(c.fetch is not lead.fetch for lead in picked)]
    return replace(
        recording,
        leads=tuple(leads),
        reader_warnings=(
            *recording.reader_warnings,
            *reader_warnings,
            *sign_warnings,
            *unit_warnings,
        ),
        left_out=(*unused, *recording.left_out),
        channels=tuple(voltages),
        pacing_channels=tuple(
            c for c in channels if is_pacing_channel(c.name) and c.name in unused
        ),
        identifying=fingerprint_channels(voltages, unnamed),
    )


def _choose_by_name_and_signal(
    recording: Recording, voltages: list[Lead], unnamed: UnnamedChannels
) -> tuple[list[Lead], list[ReaderWarning]]:
    """Choose the channels named as leads, and those that look like ECG and beat with them."""
    fast = [c for c in voltages if SLOWEST_HZ <= c.fs <= FASTEST_HZ]
    named = [
        c for c in voltages if c.is_ecg or (_names_lead(c) and not is_other_sensor_name(c.name))
    ]
    named = [c for c in named if c in fast] or named
    undecided = [c for c in fast if c not in named and not is_other_sensor_name(c.name)]
    warnings = []
    if named and undecided and unnamed is UnnamedChannels.DO_NOT_COUNT:
        # In a sleep study the heart shows in many channels, so their signal decides nothing.
        names, undecided = ", ".join(c.name for c in undecided), []
        warnings.append(reader_warning(WarningCode.NOT_NAMED_AS_ECG, names))
    # Such as "ECG (chest temp patch)". Beside another lead, "ECG artefact in EEG" is no lead.
    twice_named = [c for c in fast if _names_lead(c) and mv_per_unit(c.unit) and c not in named]
    twice_named = [c for c in twice_named if not (named and _BIOPOTENTIAL.search(c.name))]
    undecided = [c for c in fast if c in undecided or c in twice_named]
    ecg_like = [c for c in undecided if looks_like_ecg(recording, c)]
    if named:
        ecg_like = [
            c for c in ecg_like if any(beat_together(recording, c, n) for n in named if n in fast)
        ]
    elif not ecg_like:
        if unnamed is UnnamedChannels.DO_NOT_COUNT:  # such a format holds all kinds of signals
            return [], []
        return undecided, [reader_warning(WarningCode.UNLIKE_ECG)]
    if left_out := ", ".join(c.name for c in undecided if c not in ecg_like):
        warnings.append(reader_warning(WarningCode.LEFT_OUT, left_out))
    return [c for c in voltages if c in named or c in ecg_like], warnings


def _names_lead(channel: Lead) -> bool:
    return not channel.untitled and is_lead_name(channel.name)


def _find_requested(
    recording: Recording,
    names: Sequence[str],
    channels: list[Lead],
    voltages: list[Lead],
    listing: str,
) -> list[Lead]:
    by_name = {normalize_name(c.name): c for c in reversed(channels)}
    picked = []
    for name in dict.fromkeys([names] if isinstance(names, str) else names):
        channel = (exact := find_channel(channels, name)) or by_name.get(normalize_name(name))
        if channel is None and (between := named_difference(voltages, name)):
            picked.append(between)
            continue
        if channel not in voltages or channel is None:
            trouble = (
                _("{name} is no voltage") if channel else _("no channel is named {name}")
            ).format(name=name)
            raise RecordingError(
                _("{path}: {trouble}. Its channels: {names}.").format(
                    path=recording.path, trouble=trouble, names=listing
                )
            )
        picked.append(replace(channel, name=name) if exact else channel)  # it may be a former name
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
