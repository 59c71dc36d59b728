"""Reads HDF5 arrays of the shape (samples,), (samples, leads) or (leads, samples)."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError
from afviewer.records.formats import opensignals
from afviewer.records.limits import MOST_CHANNELS
from afviewer.records.recording import Lead, Recording

_RATE = re.compile(r"(fs|sr|sfreq|rate|(sampl(e|ing))?[ _-]?(rate|freq(uency)?))([ _]?hz)?")
_UNIT = re.compile(r"units?")
_NAMES = re.compile(r"(leads?|channels?|sig|ch)(_?names?)?|labels")
_ECG = re.compile(r"e[ck]g", re.IGNORECASE)
_TIME = re.compile(r"t|time.*|index|samples?")


def is_hdf5(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of HDF5."""
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def open_hdf5(path: Path, fs: float | None) -> Recording:
    """Open the ECG arrays of an HDF5 file. `fs` overrules the rate that it states."""
    try:
        with _opened(path) as file:
            return opensignals.read_hdf5(path, file) or _recording(path, file, fs)
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, ZeroDivisionError) as error:
        raise RecordingError(f"{path}: this HDF5 file is damaged or cut off.") from error


def _opened(path: Path) -> h5py.File:
    return h5py.File(path, "r", locking=False)  # locking fails on network shares


def _recording(path: Path, file: h5py.File, given_fs: float | None) -> Recording:
    if file.attrs.get("format") == "afviewer review":
        raise RecordingError(f"{path}: this is a review, not a recording.")
    datasets: list[h5py.Dataset] = []
    file.visititems(
        lambda _, item: datasets.append(item) if isinstance(item, h5py.Dataset) else None
    )
    numeric = [dataset for dataset in datasets if dataset.dtype.kind in "iuf" and dataset.size]
    named = [dataset for dataset in numeric if _ECG.search(dataset.name)]
    if numeric and (largest := max(named or numeric, key=lambda d: d.size)).ndim > 2:
        raise RecordingError(
            f"{path}: {_name(largest)} is a stack of {len(largest)} exams {largest.shape}, "
            "not one recording."
        )
    arrays = [
        d
        for d in datasets
        if d.dtype.kind in "iuf"
        and d.ndim in (1, 2)
        and d.size > 1
        and not _TIME.fullmatch(_name(d).lower())
        if d.ndim == 1 or min(d.shape) <= MOST_CHANNELS
    ]
    if not arrays:
        raise RecordingError(f"{path}: it holds no array of samples.")
    arrays = [array for array in arrays if _ECG.search(array.name)] or arrays
    length = max(max(array.shape) for array in arrays)
    arrays = [array for array in arrays if max(array.shape) == length]
    rates = {_rate(array) for array in arrays}
    if len(rates) > 1 or len({array.parent.name for array in arrays}) > 1:
        names = ", ".join(array.name for array in arrays[:8])
        raise RecordingError(f"{path}: it seems to hold several recordings ({names}).")
    if not (fs := given_fs or rates.pop()):
        shapes = "\n".join(f"{array.name}: {array.shape}, {array.dtype}" for array in arrays)
        raise RateNeeded(f"{path}: no sampling rate found.", shapes)
    leads = [
        lead for array in arrays for lead in _leads(path, array, fs) if not _is_time(lead, length)
    ]
    return Recording(path, tuple(leads), length / fs, given_fs=given_fs)


def _leads(path: Path, array: h5py.Dataset, fs: float) -> list[Lead]:
    axis, count = (
        (None, 1) if array.ndim == 1 else (int(array.shape[1] < array.shape[0]), min(array.shape))
    )
    units, names = (_texts(_stated(array, pattern)) for pattern in (_UNIT, _NAMES))
    units = units if len(units) == count else [units[0] if len(units) == 1 else ""] * count
    if untitled := (axis is not None and len(names) != count):
        names = [f"{_name(array)} {i + 1}" for i in range(count)]
    elif axis is None:
        names = [_name(array)]
    return [
        Lead(names[i], fs, partial(_fetch, path, array.name, axis, i), units[i], untitled=untitled)
        for i in range(count)
    ]


def _is_time(lead: Lead, length: int) -> bool:
    head = lead.fetch(0, min(length, 2000))
    return bool(_TIME.fullmatch(lead.name.lower()) or (head[1:] > head[:-1]).all())


def _fetch(
    path: Path, name: str, lead_axis: int | None, lead: int, first: int, stop: int
) -> Floats:
    index: list[int | slice] = [slice(first, stop)]
    if lead_axis is not None:
        index.insert(lead_axis, lead)
    with _opened(path) as file:
        return np.asarray(file[name][tuple(index)], float)


def _stated(array: h5py.Dataset, pattern: re.Pattern[str]) -> Any:
    """An attribute or a single value: of the array, or else of the nearest group around it."""
    holder = array
    while True:
        for key in filter(lambda key: pattern.fullmatch(key.lower()), holder.attrs):
            return holder.attrs[key]
        for key in holder if isinstance(holder, h5py.Group) else ():
            if pattern.fullmatch(key.lower()) and getattr(holder[key], "size", 0) == 1:
                return holder[key][()]
        if holder.name == "/":
            return None
        holder = holder.parent


def _rate(array: h5py.Dataset) -> float | None:
    number = re.match(r"\d+\.?\d*", "".join(_texts(_stated(array, _RATE))[:1]))
    return float(number[0]) if number else None


def _texts(value: Any) -> list[str]:
    items = [] if value is None else np.ravel(value).tolist()
    return [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]


def _name(dataset: h5py.Dataset) -> str:
    return str(dataset.name).rpartition("/")[2]
