"""Reads HDF5, and the files of MATLAB 7.3, which are HDF5 behind a header of their own."""

from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import h5py
import numpy as np

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats import opensignals
from afviewer.records.formats.arrays.matlab import recording_from_matlab, text_rows
from afviewer.records.formats.arrays.variables import (
    Array,
    Index,
    Variables,
    recording_from_variables,
)
from afviewer.records.limits import MOST_CHANNELS, SLOWEST_HZ
from afviewer.records.recording import Recording

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_USER_BLOCK_BYTES = (0, 512, 1024, 2048, 4096)  # that may come before the signature
_LONGEST_TEXT = 65_536


def is_hdf5(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of HDF5 or MATLAB 7.3."""
    return any(head.startswith(_SIGNATURE, offset) for offset in _USER_BLOCK_BYTES)


def open_hdf5(path: Path, fs: float | None) -> Recording:
    """Open the ECG arrays of an HDF5 file. `fs` overrules the rate that it states."""
    try:
        with _opened(path) as file:
            if file.attrs.get("format") == "afviewer review":
                raise RecordingError(
                    _("{path}: this is a review, not a recording.").format(path=path)
                )
            if recording := opensignals.read_hdf5(path, file):
                return recording
            items: list[h5py.HLObject] = [file]
            file.visititems(lambda __, item: items.append(item))
            if any("MATLAB_class" in item.attrs for item in items):
                return recording_from_matlab(path, _matlab_variables(path, items), fs)
            return recording_from_variables(path, _variables(path, items), fs)
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, ZeroDivisionError) as error:
        raise RecordingError(
            _("{path}: this HDF5 file is damaged or cut off.").format(path=path)
        ) from error


def _opened(path: Path) -> h5py.File:
    return h5py.File(path, "r", locking=False)  # locking fails on network shares


def _variables(path: Path, items: list[h5py.HLObject]) -> Variables:
    variables = Variables()
    for item in items:
        name = PurePosixPath(item.name)
        with suppress(OSError, TypeError):  # a value of a type that h5py lacks describes no ECG
            for key in item.attrs:
                variables.describe(name, key, item.attrs[key])
            if isinstance(item, h5py.Dataset) and item.size == 1:
                variables.describe(name.parent, name.name, item[()])
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "iuf" and item.size:
            variables.arrays.append(Array(name, item.shape, partial(_read, path, item.name, ())))
    return variables


def _matlab_variables(path: Path, items: list[h5py.HLObject]) -> Variables:
    """Collect MATLAB's variables, whose vectors have two axes and whose text is numbers."""
    variables = Variables()
    for item in items:
        name = PurePosixPath(item.name)
        if not isinstance(item, h5py.Dataset) or not item.size or item.name.startswith("/#"):
            continue
        if "MATLAB_object_decode" in item.attrs:  # a table, say, whose numbers only point at it
            continue
        if (kind := _matlab_class(item)) == "char":
            variables.describe(name.parent, name.name, _matlab_text(item))
        elif kind == "cell" and item.size <= MOST_CHANNELS:
            cells = [item.file[reference] for reference in np.ravel(item[()])]
            if any(map(_may_be_samples, cells)):
                variables.unread.append(item.name.lstrip("/"))
            texts = ["".join(_matlab_text(c)) for c in cells if _matlab_class(c) == "char"]
            variables.describe(name.parent, name.name, texts)
        elif item.dtype.kind in "iuf" and item.size == 1:
            variables.add(name, item[()])
        elif item.dtype.kind in "iuf" and kind != "logical":
            shape = tuple(length for length in item.shape if length > 1)
            single = tuple(axis for axis, length in enumerate(item.shape) if length == 1)
            variables.arrays.append(Array(name, shape, partial(_read, path, item.name, single)))
    return variables


def _may_be_samples(cell: h5py.HLObject) -> bool:
    return getattr(cell, "size", 0) >= SLOWEST_HZ and _matlab_class(cell) != "char"


def _matlab_class(item: h5py.HLObject) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)


def _matlab_text(item: h5py.Dataset) -> list[str]:
    is_text = item.size <= _LONGEST_TEXT and "MATLAB_empty" not in item.attrs
    return text_rows(np.transpose(item[()])) if is_text else []


def _read(path: Path, name: str, single_axes: tuple[int, ...], index: Index) -> Any:
    full = list(index)
    for axis in single_axes:
        full.insert(axis, 0)
    with _opened(path) as file:
        return file[name][tuple(full)]
