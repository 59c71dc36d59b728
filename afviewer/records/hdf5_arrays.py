"""Plain HDF5 arrays: (samples,), (samples, leads) or (leads, samples)."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError
from afviewer.records.limits import MOST_CHANNELS
from afviewer.records.recording import Lead, Recording

_RATE = re.compile(r"(fs|sr|sfreq|rate|(sampl(e|ing))?[ _-]?(rate|freq(uency)?))([ _]?hz)?")
_UNIT = re.compile(r"units?")
_NAMES = re.compile(r"(leads?|channels?|sig|ch)(_?names?)?|labels")
_TIME = re.compile(r"t|time.*|index|samples?")


def is_hdf5(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def open_hdf5(path: Path, fs: float | None) -> Recording:
    try:
        with _opened(path) as file:
            return _recording(path, file, fs)
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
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
    length = max(max(array.shape) for array in arrays)
    arrays = [array for array in arrays if max(array.shape) == length]
    stated = _attribute(arrays[0], _RATE)
    if stated is None:
        stated = next(
            (d[()] for d in datasets if d.size == 1 and _RATE.fullmatch(_name(d).lower())), None
        )
    fs = given_fs or _rate(stated)
    if not fs:
        shapes = "\n".join(f"{array.name}: {array.shape}, {array.dtype}" for array in arrays)
        raise RateNeeded(f"{path}: no sampling rate found. Give the rate with --fs.", shapes)
    leads = [lead for array in arrays for lead in _leads(path, array, fs)]
    return Recording(path, tuple(leads), length / fs, given_fs=given_fs)


def _leads(path: Path, array: h5py.Dataset, fs: float) -> list[Lead]:
    unit = (_texts(_attribute(array, _UNIT)) or [""])[0]
    if array.ndim == 1:
        return [Lead(_name(array), fs, partial(_fetch, path, array.name, None, 0), unit)]
    axis, count = int(array.shape[1] < array.shape[0]), min(array.shape)
    names = _texts(_attribute(array, _NAMES))
    names = names if len(names) == count else [f"{_name(array)} {i + 1}" for i in range(count)]
    return [
        Lead(name, fs, partial(_fetch, path, array.name, axis, i), unit)
        for i, name in enumerate(names)
    ]


def _fetch(
    path: Path, name: str, lead_axis: int | None, lead: int, first: int, stop: int
) -> Floats:
    index: list[int | slice] = [slice(first, stop)]
    if lead_axis is not None:
        index.insert(lead_axis, lead)
    with _opened(path) as file:
        return np.asarray(file[name][tuple(index)], float)


def _attribute(array: h5py.Dataset, pattern: re.Pattern[str]) -> Any:
    """Of the array, or else of its group or its file."""
    holders = (array.attrs, array.parent.attrs, array.file.attrs)
    return next(
        (held[key] for held in holders for key in held if pattern.fullmatch(key.lower())), None
    )


def _rate(stated: Any) -> float | None:
    number = re.match(r"\d+\.?\d*", "".join(_texts(stated)[:1]))
    return float(number[0]) if number else None


def _texts(value: Any) -> list[str]:
    items = [] if value is None else np.ravel(value).tolist()
    return [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]


def _name(dataset: h5py.Dataset) -> str:
    return str(dataset.name).rpartition("/")[2]
