"""Reads the MAT-files of MATLAB 5 to 7, with their structs, their text and their cells of text.

scipy's reader is not used, because one damaged byte can make it crash the whole process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.arrays.variables import Variables, recording_from_variables
from afviewer.records.recording import Recording

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # by the header's last four bytes
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16  # types of element
_NUMBER_TYPES = {
    **{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"},
    **{17: "u2", 18: "u4"},  # UTF-16 and UTF-32
}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of matrix
_LOGICAL_OR_COMPLEX = 0x0A00  # flags of a matrix


def is_matlab_5(head: bytes) -> bool:
    """Tell whether a file's first bytes are the header of a MAT-file of versions 5 to 7."""
    return head.startswith(b"MATLAB") and head[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS


def open_matlab_5(path: Path, fs: float | None) -> Recording:
    """Read a MAT-file whole, and open its ECG arrays. `fs` overrules the rate that it states."""
    content, variables = memoryview(path.read_bytes()), Variables()
    order = _BYTE_ORDERS[bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES])]
    try:
        for kind, data in _elements(content[_HEADER_BYTES:], order):
            if kind == _MATRIX:
                for name, values in _matrix(data, order, PurePosixPath("/")):
                    if name.name:  # the nameless one holds the bytes of tables and other objects
                        variables.add(name, values)
    except (ValueError, LookupError, struct.error, zlib.error, RecursionError) as error:
        raise RecordingError(
            _("{path}: this MATLAB file is damaged or cut off.").format(path=path)
        ) from error
    return recording_from_matlab(path, variables, fs)


def recording_from_matlab(path: Path, variables: Variables, fs: float | None) -> Recording:
    """Make a recording of MATLAB's variables, unless they are in a layout that would be misread."""
    if {"datastart", "dataend"} <= {array.path.name for array in variables.arrays}:
        raise RecordingError(
            _(
                "{path}: this is LabChart's MATLAB export, which strings its channels "
                "together. Export it from LabChart as text or EDF."
            ).format(path=path)
        )
    return recording_from_variables(path, variables, fs)


def text_rows(codes: np.ndarray) -> list[str]:
    """Turn a matrix of character codes into a text for each row, without its padding."""
    rows = np.atleast_2d(codes).astype("<u4")
    return [row.tobytes().decode("utf-32-le", errors="replace").strip("\0 ") for row in rows]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the bytes of each element, and unpack those that are compressed."""
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if short_length := kind >> 16:  # up to four bytes share their eight with the tag
            yield kind & 0xFFFF, data[at + 4 : at + 8][:short_length]
            at += 8
            continue
        if len(body := data[at + 8 : at + 8 + length]) < length:
            raise ValueError(_("an element is cut off"))
        if kind == _COMPRESSED:
            yield from _elements(memoryview(zlib.decompress(body)), order)
        else:
            yield kind, body
        at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)


def _matrix(
    data: memoryview, order: str, holder: PurePosixPath
) -> Iterator[tuple[PurePosixPath, np.ndarray]]:
    """Yield the arrays of numbers and of text in a matrix, each with its path."""
    if len(elements := list(_elements(data, order))) < 3:
        return
    (__, flags), (__, dimensions), (__, name), *body = elements
    (flag_bits,) = struct.unpack_from(f"{order}I", flags)
    if (kind := flag_bits & 0xFF) not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
        return
    shape = np.frombuffer(dimensions, f"{order}i4").tolist()
    path, count = holder / bytes(name).decode("latin-1"), math.prod(shape)
    if kind == _STRUCT:
        (width,), titles = struct.unpack(f"{order}i", body[0][1]), bytes(body[1][1])
        fields = [titles[at : at + width].split(b"\0")[0] for at in range(0, len(titles), width)]
        for place, (__, member) in enumerate(body[2:]):
            number, field = divmod(place, len(fields) or 1)
            element = path if count == 1 else path / str(number + 1)
            yield from _matrix(member, order, element / fields[field].decode("latin-1"))
    elif kind == _CELL:
        cells = [
            item
            for number, (__, cell) in enumerate(body, start=1)
            for item in _matrix(cell, order, path.with_name(f"{path.name} {number}"))
        ]
        if cells and all(values.dtype.kind == "U" for __, values in cells):
            cells = [(path, np.array(["".join(values) for __, values in cells]))]
        yield from cells
    elif kind == _CHAR:
        codes = _numbers(*body[0], order) if count and body and body[0][1] else None
        yield path, np.array([""] if codes is None else text_rows(codes.reshape(shape, order="F")))
    elif count and not flag_bits & _LOGICAL_OR_COMPLEX:
        yield path, _numbers(*body[0], order).reshape(shape, order="F")


def _numbers(kind: int, data: memoryview, order: str) -> np.ndarray:
    if kind == _UTF8:
        return np.array([ord(letter) for letter in bytes(data).decode(errors="replace")])
    return np.frombuffer(data, order + _NUMBER_TYPES[kind])
