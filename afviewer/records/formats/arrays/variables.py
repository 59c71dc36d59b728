"""Finds the ECG among a file's named arrays, with its rate, its units and its leads' names.

An array has the shape (samples,), (samples, leads) or (leads, samples).
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError
from afviewer.language import _
from afviewer.records.ecg_likeness import beat_together, looks_like_ecg
from afviewer.records.limits import FASTEST_HZ, MOST_CHANNELS, MOST_LEADS, SLOWEST_HZ
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

Index = tuple[int | slice, ...]

_RATE = r"(fs|sr|sfreq|srate|fsample|sampl(e|ing)[ _-]?(rate|freq(uency)?))"
_VAGUE_RATE = r"[ _-]?(rate|freq(uency)?)"  # which may also be the heart's, or that of the mains
_ECG_RATE = rf"e[ck]g[ _]?{_RATE}|{_RATE}[ _]?e[ck]g"
_RATES = [re.compile(rf"({name})([ _]?hz)?") for name in (_ECG_RATE, _RATE, _VAGUE_RATE)]
_INTERVAL, _INTERVAL_UNIT = re.compile("isi"), re.compile("isi_units")  # as BIOPAC names them
_UNIT = re.compile(r"units?")
_NAMES = re.compile(r"(leads?|channels?|sig|ch)(_?names?)?|labels?")
_ECG = re.compile(r"e[ck]g", re.IGNORECASE)
_TIME = re.compile(r"t|time.*|index|samples?")
_OF_BEATS = re.compile(r"peak|beats?(?![a-z])|annot|label", re.IGNORECASE)  # as "ecg_peaks" is
_SAME_RATE = 0.02
_BLOCK_SAMPLES = 100_000
_LONGEST_DESCRIPTION = 4096  # values


@dataclass(frozen=True, slots=True)
class Array:
    """Describes one numeric array of a file, and reads parts of it."""

    path: PurePosixPath  # within the file, such as /ecg/signal
    shape: tuple[int, ...]
    read: Callable[[Index], Any]

    @property
    def size(self) -> int:
        """Return the number of its values."""
        return int(np.prod(self.shape))


@dataclass(slots=True)
class Variables:
    """Collects a file's arrays, and the small values that may describe them."""

    arrays: list[Array] = field(default_factory=list)
    # By the path of an array or a group: its attributes and small members, by their names.
    descriptions: dict[PurePosixPath, dict[str, Any]] = field(default_factory=dict)

    unread: list[str] = field(default_factory=list)  # that may hold samples in another form

    def describe(self, holder: PurePosixPath, name: str, value: Any) -> None:
        """Note a value that an array or a group holds, unless it has one of that name already."""
        self.descriptions.setdefault(holder, {}).setdefault(name.lower(), value)

    def add(self, path: PurePosixPath, values: np.ndarray) -> None:
        """Add a variable that is in memory, or the fields of one that is a table."""
        for name in values.dtype.names or ():
            self.add(path / name, values[name])
        if values.dtype.kind in "iufSU" and values.size <= _LONGEST_DESCRIPTION:
            self.describe(path.parent, path.name, values)
        if values.dtype.kind in "iuf":
            squeezed = values.squeeze()
            self.arrays.append(Array(path, squeezed.shape, squeezed.__getitem__))

    def texts(self, array: Array, pattern: re.Pattern[str]) -> list[str]:
        """Return what the array, or else the nearest group around it, holds under a name."""
        for holder in (array.path, *array.path.parents):
            for name, value in self.descriptions.get(holder, {}).items():
                if pattern.fullmatch(name) and np.ravel(value).tolist() != [""]:
                    return [
                        item.decode(errors="replace") if isinstance(item, bytes) else str(item)
                        for item in np.ravel(value).tolist()
                    ]
        return []


def recording_from_variables(path: Path, variables: Variables, given_fs: float | None) -> Recording:
    """Make a recording of the longest arrays, taking those named as ECG if there are any."""
    arrays, others = _choose_arrays(path, variables)
    length, rates = max(arrays[0].shape), {_rate(variables, array) for array in arrays}
    cells = [a for a in (*arrays, *others) if _cell_of(a) and _cell_of(a) == _cell_of(arrays[0])]
    if len(cells) > 1 and any(a.shape != (length,) for a in cells):
        raise _several_recordings(path, cells)
    if len(rates) > 1 or len({array.path.parent for array in arrays}) > 1:
        raise _several_recordings(path, arrays)
    stated_fs = rates.pop()
    fs = given_fs or stated_fs or 0.0
    channels = [lead for array in arrays for lead in _leads(variables, array, fs)]
    leads = [lead for lead in channels if not _is_time(lead, length)]
    clocks = [lead for lead in channels if lead not in leads] + [
        _leads(variables, array, fs)[0]
        for array in variables.arrays
        if array.size == length and array.path.parent == arrays[0].path.parent
        if _is_time_name(array)
    ]
    if clocks and leads and (not fs or _has_jump(clocks[0], length)):
        recording = _by_clock(path, clocks[0], leads, length, stated_fs, given_fs)
    elif fs:
        recording = Recording(path, tuple(leads), length / fs, given_fs=given_fs)
        recording = recording.with_warnings(*(_rate_warnings(clocks[0], length) if clocks else ()))
    else:
        shapes = "\n".join(f"{array.path}: {array.shape}" for array in arrays)
        raise RateNeeded(_("{path}: no sampling rate found.").format(path=path), shapes)
    if len(arrays) > 1 and not _are_of_one_heart(recording):
        if len(cells) > 1:
            raise _several_recordings(path, cells)
        recording = recording.with_warnings(reader_warning(WarningCode.OUT_OF_STEP))
    left_out = [*(str(array.path).lstrip("/") for array in others), *variables.unread]
    if more := [name for name in left_out if _ECG.search(name) and not _OF_BEATS.search(name)]:
        recording = recording.with_warnings(reader_warning(WarningCode.OTHER_ECG, ", ".join(more)))
    return replace(recording, left_out=tuple(left_out))


def _cell_of(array: Array) -> str:
    """Return the name of the cell array that holds an array, or "". Its members are numbered."""
    name, __, number = array.path.name.rpartition(" ")
    return name if number.isdigit() else ""


def _are_of_one_heart(recording: Recording) -> bool:
    fast = (lead for lead in recording.leads[:MOST_LEADS] if SLOWEST_HZ <= lead.fs <= FASTEST_HZ)
    leads = [lead for lead in fast if looks_like_ecg(recording, lead)]
    return all(any(beat_together(recording, a, b) for b in leads if b != a) for a in leads[1:])


def _several_recordings(path: Path, arrays: list[Array]) -> RecordingError:
    names = ", ".join(str(array.path) for array in arrays[:8])
    return RecordingError(f"{path}: it seems to hold several recordings ({names}). Save one.")


def _choose_arrays(path: Path, variables: Variables) -> tuple[list[Array], list[Array]]:
    """Return the arrays that are read, and the others that are long enough to be channels."""
    filled = [array for array in variables.arrays if array.size > 1]
    named = [a for a in filled if _ECG.search(str(a.path)) and not _OF_BEATS.search(a.path.name)]
    if filled and len((largest := max(named or filled, key=lambda a: a.size)).shape) > 2:
        raise RecordingError(
            _(
                "{path}: {name} is a stack of {shape} exams {sizes}, not one recording. "
                "Save one exam."
            ).format(path=path, name=largest.path.name, shape=largest.shape[0], sizes=largest.shape)
        )
    signals = [
        array
        for array in filled
        if len(array.shape) == 1 or (len(array.shape) == 2 and min(array.shape) <= MOST_CHANNELS)
    ]
    signals = [array for array in signals if not _is_time_name(array)] or [
        array for array in signals if array.path.name.lower() == "samples"
    ]
    if not signals:
        raise RecordingError(
            _(
                "{path}: it holds no array of samples. Save the samples as a plain array of "
                "numbers, and not as a table or another object."
            ).format(path=path)
        )
    candidates = [array for array in signals if array in named] or signals
    length = max(max(array.shape) for array in candidates)
    chosen = [array for array in candidates if max(array.shape) == length]
    return chosen, [a for a in signals if a not in chosen and max(a.shape) >= SLOWEST_HZ]


def _leads(variables: Variables, array: Array, fs: float) -> list[Lead]:
    axis = None if len(array.shape) == 1 else int(array.shape[1] < array.shape[0])
    count = 1 if axis is None else min(array.shape)
    units, names = (variables.texts(array, pattern) for pattern in (_UNIT, _NAMES))
    units = units if len(units) == count else [units[0] if len(units) == 1 else ""] * count
    if untitled := (axis is not None and len(names) != count):
        names = [f"{array.path.name} {i + 1}" for i in range(count)]
    elif axis is None:
        names = [array.path.name]
    return [
        Lead(names[i], fs, partial(_fetch, array, axis, i), units[i], untitled=untitled)
        for i in range(count)
    ]


def _fetch(array: Array, lead_axis: int | None, lead: int, first: int, stop: int) -> Floats:
    index: list[int | slice] = [slice(first, stop)]
    if lead_axis is not None:
        index.insert(lead_axis, lead)
    with np.errstate(invalid="ignore"):
        return np.array(array.read(tuple(index)), float)


def _rate(variables: Variables, array: Array) -> float | None:
    """Return the rate that is stated under the plainest name, unless it is a list of rates."""
    for name in _RATES:
        if texts := set(variables.texts(array, name)):
            number = re.match(r"(\d+[.,]?\d*) *(k)?", texts.pop(), re.IGNORECASE)
            if not number or texts:
                return None
            thousands = number[2] or re.fullmatch(r"(\d|10),\d{3}", number[1])
            return round(float(number[1].replace(",", ".")) * (1000 if thousands else 1), 9)
    if variables.texts(array, _INTERVAL_UNIT) == ["ms"]:
        with suppress(ValueError, ZeroDivisionError):
            return 1000 / float(" ".join(variables.texts(array, _INTERVAL)).replace(",", "."))
    return None


def _rate_warnings(clock: Lead, length: int) -> list[ReaderWarning]:
    """Warn if an array of times, in seconds or in ms, gives another rate than the stated one."""
    head = clock.fetch(0, min(length, _BLOCK_SAMPLES))
    with np.errstate(all="ignore"):
        per_unit = float((len(head) - 1) / (head[-1] - head[0]))
    rates = [fs for fs in (per_unit, 1000 * per_unit) if SLOWEST_HZ <= fs <= FASTEST_HZ]
    is_counter = per_unit == 1
    if is_counter or not rates or any(abs(fs / clock.fs - 1) < _SAME_RATE for fs in rates):
        return []
    return [reader_warning(WarningCode.RATES_DISAGREE, rates[0], clock.fs)]


def _is_time_name(array: Array) -> bool:
    return bool(_TIME.fullmatch(array.path.name.lower()))


def _is_time(lead: Lead, length: int) -> bool:
    head, name = lead.fetch(0, min(length, 2000)), lead.name.lower()
    return bool((_TIME.fullmatch(name) and name != "samples") or (head[1:] > head[:-1]).all())


def _has_jump(clock: Lead, length: int) -> bool:
    """Tell whether an array of times, in whatever unit, ever leaps on by more than a second."""
    head = clock.fetch(0, min(length, _BLOCK_SAMPLES))
    apart = min(round(2 * clock.fs), len(head) - 1) or 1
    with np.errstate(all="ignore"):
        second = np.median(head[apart:] - head[:-apart]) * clock.fs / apart
        firsts = range(0, length - 1, _BLOCK_SAMPLES)
        blocks = (clock.fetch(first, min(first + _BLOCK_SAMPLES + 1, length)) for first in firsts)
        return bool(second > 0) and any((np.diff(block) > 1.5 * second).any() for block in blocks)


def _by_clock(
    path: Path,
    clock: Lead,
    leads: list[Lead],
    length: int,
    stated_fs: float | None,
    given_fs: float | None,
) -> Recording:
    """Find the rate and the gaps from an array of times, as from a text file's column of times."""
    from afviewer.records.formats.text import recording_from_table  # it imports pandas
    from afviewer.records.formats.text.columns import Column, Heading
    from afviewer.records.formats.text.spool import Spool
    from afviewer.records.formats.text.table import Table

    spool = Spool(len(leads) + 1)
    for first in range(0, length, _BLOCK_SAMPLES):
        stop = min(first + _BLOCK_SAMPLES, length)
        spool.append(np.column_stack([each.fetch(first, stop) for each in (clock, *leads)]))
    columns = [Column("time"), *(Column("" if c.untitled else c.name, c.unit) for c in leads)]
    return recording_from_table(path, Table(Heading(columns, stated_fs), spool), given_fs)
