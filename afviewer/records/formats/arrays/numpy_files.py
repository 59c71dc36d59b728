"""Reads NumPy's .npy and .npz files. Nothing is ever unpickled, as that could run any code."""

import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.arrays.variables import Variables, recording_from_variables
from afviewer.records.recording import Recording

_NPY = b"\x93NUMPY"
_NPZ = re.compile(rb"(?s)PK\x03\x04.{26}[^\0]{0,200}?\.npy")  # the name of its first member
_OBJECT_TYPE = re.compile(rb"'\|O\d*'")
_ROOT = PurePosixPath("/")


def is_numpy(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of a NumPy array, or of an archive of them."""
    return head.startswith(_NPY) or bool(_NPZ.match(head))


def open_numpy(path: Path, fs: float | None) -> Recording:
    """Read a file whole, and open its ECG arrays. `fs` overrules the rate that it states."""
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = _read_arrays(path)
    except Exception as error:  # the header's parser and zipfile raise all kinds on damaged bytes
        raise RecordingError(
            _("{path}: this NumPy file is damaged or cut off: {cause}.").format(
                path=path, cause=cause(error)[:120]
            )
        ) from error
    variables = Variables()
    for name, values in arrays.items():
        if values is not None:
            variables.add(_ROOT / name, values)
    pickled = [name for name, values in arrays.items() if values is None]
    if pickled and not any(array.size > 1 for array in variables.arrays):
        raise RecordingError(
            _(
                "{path}: it holds Python objects as a pickle, which is never opened. Save "
                "the samples as an array of numbers."
            ).format(path=path)
        )
    recording = recording_from_variables(path, variables, fs)
    return replace(recording, left_out=(*recording.left_out, *pickled))


def _read_arrays(path: Path) -> dict[str, np.ndarray | None]:
    with path.open("rb") as file:
        if file.read(len(_NPY)) == _NPY:
            return {"signal": _read_array(file)}
        with zipfile.ZipFile(file) as archive:
            members = [name for name in archive.namelist() if name.endswith(".npy")]
            return {name.removesuffix(".npy"): _read_array(archive.open(name)) for name in members}


def _read_array(file: IO[bytes]) -> np.ndarray | None:
    """Read one array, or return None if it is of Python objects."""
    file.seek(0)
    if _OBJECT_TYPE.search(file.read(4096).partition(b"}")[0]):
        return None
    file.seek(0)
    return np.asarray(np.lib.format.read_array(file, allow_pickle=False))
