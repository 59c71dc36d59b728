"""Finds the shape of a table in a text file: its separators, and where its numbers begin."""

import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Self, TextIO

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.encoding import decode_head
from afviewer.records.formats.unsupported_formats import WAY_OUT
from afviewer.records.limits import check_limits

WHITESPACE = " "
NO_DELIMITER = "\x1f"  # for a single column
MISSING_VALUE_CELLS = (
    "",
    "-",
    "--",
    "nan",
    "NaN",
    "NAN",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "null",
    "NULL",
    "None",
)
# What a sketch prints while its leads are off, and a spreadsheet's errors in any language.
_MARK = re.compile(r"[!?*]{1,3}|#\S{1,12}[!?]|#N/?[AVD]|[+-]?[Ii]nf")
NUMBER = re.compile(
    r"[+\-−]?(\d[\d.,'’\u00a0\u202f ]*(?<!,)|[.,]\d+)([eE][+-]?\d+)?"
    r"|\(\d[\d.,]*\)|\d[\d.,]*-"  # as a spreadsheet's accounting formats write negatives
)
CLOCK = re.compile(
    r"\[?(?P<date>.*?)[ T]?(?P<clock>\d{1,3}:\d\d(:\d\d)?([.,]\d+)?)(?P<rest>.*?)\]?"
)
DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}")

GZIP_ERRORS = (EOFError, gzip.BadGzipFile, zlib.error)

_GZIP_SIGNATURE = b"\x1f\x8b"
_HEAD_BYTES = 128_000
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_LONGEST_VALUE = 80  # characters
_SAMPLE_ROWS = 1500
_BODY_ROWS = 12  # of values in a row, to be the table and not a number in its heading


@dataclass(frozen=True, slots=True)
class Layout:
    """Describes how a table is written, with its heading and its first rows."""

    encoding: str
    delimiter: str
    decimal_comma: bool
    heading: list[str]  # the lines before the first row of values
    rows: list[list[str]]  # the first rows of values

    @property
    def width(self) -> int:
        """Return the number of columns."""
        return len(self.rows[0])

    def split(self, line: str) -> list[str]:
        """Split a line into its cells."""
        return _split(line, self.delimiter)

    @property
    def splits_decimal_commas(self) -> bool:
        """Tell whether each title has two whole numbers under it, the second never signed."""
        titles = self.split("".join(self.heading[-1:]))
        if self.delimiter != "," or self.width != 2 * len(titles) or not all(titles):
            return False
        return all(re.fullmatch(r"(-?\d+,\d+,)+", ",".join(row) + ",") for row in self.rows)

    @property
    def preview(self) -> str:
        """Return the end of the heading and the first rows, to show when the rate is asked for."""
        rows = ["   ".join(row) for row in self.rows[:8]]
        return "\n".join([line for line in self.heading if line.strip()][-6:] + rows)


@dataclass(frozen=True)
class TextFile:
    """Holds the first lines of a text file, and opens the whole of it."""

    path: Path
    encoding: str
    lines: list[str]
    is_whole: bool  # or else its last line is cut

    @classmethod
    def of(cls, path: Path) -> Self:
        """Decode the start of a file, or raise RecordingError if it is not text."""
        with _open_bytes(path) as file:
            head = file.read(_HEAD_BYTES)
        if not (decoded := decode_head(head)):
            if isinstance(file, gzip.GzipFile):
                raise RecordingError(
                    _("{path}: this gzip archive holds no table. Unpack it first.").format(
                        path=path
                    )
                )
            raise RecordingError(
                _(
                    "{path}: not a recording: it is in no format that afviewer reads, and has no "
                    "WFDB header (.hea) beside it. "
                ).format(path=path)
                + _(WAY_OUT)
            )
        lines = re.split(r"\r\n|\r|\n", decoded[1].rstrip("\0"))
        return cls(path, decoded[0], lines, len(head) < _HEAD_BYTES)

    def open(self) -> TextIO:
        """Open the whole file for reading."""
        return open_lines(self.path, self.encoding)

    @cached_property
    def layout(self) -> Layout:
        """Return the layout of the file's table, or raise RecordingError if it has none."""
        return self.layout_after(0)

    def layout_after(self, skipped: int) -> Layout:
        """Find the layout of a table that begins no sooner than after `skipped` lines."""
        lines = self.lines[skipped : None if self.is_whole else -1]
        marks = sum(is_missing_value(line.strip()) for line in lines[:_SAMPLE_ROWS])
        layout = _find_layout(self, lines[: None if marks > _SAMPLE_ROWS / 2 else _SAMPLE_ROWS])
        return replace(layout, heading=self.lines[:skipped] + layout.heading)


def open_lines(path: Path, encoding: str) -> TextIO:
    """Open a text file for reading, and unpack it on the way if it is gzipped."""
    return io.TextIOWrapper(_open_bytes(path), encoding, errors="replace")


def _open_bytes(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        is_gzipped = file.read(2) == _GZIP_SIGNATURE
    return gzip.GzipFile(path) if is_gzipped else path.open("rb")


def _find_layout(text: TextFile, lines: list[str]) -> Layout:
    path = text.path
    tables = [
        (delimiter, *table)
        for delimiter in (*_DELIMITERS, NO_DELIMITER)
        if (table := _find_table([_split(line, delimiter) for line in lines]))
        if len(table[1][0]) > 1 or delimiter in (NO_DELIMITER, ",", ";", "\t")
    ]
    if not tables:
        if sum(bool(line.strip()) for line in lines) < 3:
            raise RecordingError(
                _(
                    "{path}: not a recording: it has no table of numbers, or only its heading."
                ).format(path=path)
            )
        raise RecordingError(
            _(
                "{path}: not a recording: no table of numbers was found in this text, which "
                "has lines such as {lines!r}. Each cell must be a bare number. {way_out}"
            ).format(path=path, lines=lines[len(lines) // 2][:40], way_out=_(WAY_OUT))
        )
    delimiter, first, rows = next((f for f in tables if len(f[2][0]) > 1), tables[0])
    if delimiter == "," and _is_one_column(lines[:first], rows):
        delimiter, first, rows = tables[-1]
    check_limits(path, channels=len(rows[0]))
    return Layout(
        text.encoding, delimiter, _has_decimal_comma(rows, delimiter), lines[:first], rows
    )


def ends_in_mid_row(path: Path, layout: Layout) -> bool:
    """Tell whether the file's last line has fewer cells than its rows have."""
    with _open_bytes(path) as file:
        file.seek(max(path.stat().st_size - 4096, 0))  # a gzipped file goes on beyond that
        tail = b"".join(deque(iter(partial(file.read, _HEAD_BYTES), b""), maxlen=2))[-4096:]
    last = re.split(rb"[\r\n]", tail)[-1].replace(b"\0", b"").decode("latin-1")
    cells = [cell for cell in layout.split(last) if cell]
    return 0 < len(cells) < min(sum(map(bool, row)) for row in layout.rows[:20]) and is_value(
        cells[0]
    )


def is_missing_value(cell: str) -> bool:
    """Tell whether a cell stands for a sample that was not recorded, as "NaN" does."""
    return cell in MISSING_VALUE_CELLS or bool(_MARK.fullmatch(cell))


def is_comment(cell: str) -> bool:
    """Tell whether a row's first cell begins a comment."""
    return cell.startswith("#") and not is_missing_value(cell)


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a clock time."""
    if len(cell) > _LONGEST_VALUE:
        return False
    if NUMBER.fullmatch(cell):
        return True
    return bool(
        (stamp := CLOCK.fullmatch(cell))
        and not re.search(r"[^\W\d]{4}|[;,|\t]", stamp["date"] + stamp["rest"])
    )


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        cells = re.findall(r""""[^"]*"|'[^']*'|\S+""", line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    return [unicodedata.normalize("NFKC", cell).strip().strip("'\"") for cell in cells]


def _find_table(rows: list[list[str]]) -> tuple[int, list[list[str]]] | None:
    """Return the first line of the table's values, and its rows at its usual width."""
    filled = [(i, row) for i, row in enumerate(rows) if any(row) and not is_comment(row[0])]
    kinds = [_kinds(row) for __, row in filled]
    tally = Counter(kind for kind in kinds[len(kinds) // 2 :] if "n" in kind)
    tally = tally or Counter(kind for kind in kinds if "n" in kind and "t" not in kind)
    if not tally:
        return None
    usual = tally.most_common(1)[0][0]

    def fits(kind: str) -> bool:
        """Tell whether a row has mostly numbers, or missing values, in the numeric columns."""
        numeric_cells = [cell for cell, other in zip(kind, usual, strict=False) if other == "n"]
        return numeric_cells.count("n") > numeric_cells.count("t") or "t" not in kind

    fitting = [fits(kind) for kind in kinds]
    needed = min(_BODY_ROWS, tally.total())
    first = next(
        (
            i
            for i in range(len(kinds))
            if sum(fitting[i : i + needed]) >= needed - needed // 6
            and fitting[i]
            and fitting[i + 1 : i + 2] != [False]
        ),
        None,
    )
    if first is None or sum(fitting[first:]) < max(0.8 * len(fitting[first:]), 3):
        return None
    is_blank = len(usual) > 1 and not kinds[first].strip("-")
    if is_blank and _counts_time(filled[first + 1 : first + needed]):
        first += 1  # a row of units that names none, such as "-,-", and no sample
    body = [row for (__, row), fit in zip(filled[first:], fitting[first:], strict=True) if fit]
    # A last column may be filled only now and then, as with one stamp to a packet.
    width = max(len(usual), *(kind.rfind("n") + 1 for kind, n in tally.items() if n > 2), 1)
    return filled[first][0], [(row + [""] * width)[:width] for row in body]


def _counts_time(rows: list[tuple[int, list[str]]]) -> bool:
    """Tell whether the first column of some rows starts at zero, and rises."""
    with suppress(ValueError):
        times = [float(row[0].replace(",", ".")) for __, row in rows]
        return len(times) > 2 and times == sorted(times) and times[0] == 0 < times[-1]
    return False


def _kinds(row: list[str]) -> str:
    """Return a letter for each cell: n for a number or a time, - for no value, t for text."""
    row = row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)]
    return "".join(
        "-" if is_missing_value(cell) else "n" if is_value(cell) else "t" for cell in row
    )


def _is_one_column(heading: list[str], rows: list[list[str]]) -> bool:
    """Tell whether rows such as "-12,345" are one number each, with a decimal comma."""
    if len(rows[0]) != 2 or not all(
        re.fullmatch(r"[+\-−]?\d+,\d*([eE][+-]?\d+)?", ",".join(row)) for row in rows
    ):
        return False
    if any(row[0] == "-0" or re.match(r"0\d", row[1]) for row in rows):
        return True  # no one writes whole numbers so
    names = next((_split(line, ",") for line in reversed(heading) if line.strip()), [])
    return len([name for name in names if name]) == 1 or bool(
        re.fullmatch(r".{1,2}V", "".join(names[1:]))
    )


def _has_decimal_comma(rows: list[list[str]], delimiter: str) -> bool:
    """Tell whether numbers have a decimal comma.

    A mark that can only be the decimal one decides; "1,234" alone follows the delimiter.
    """
    votes: Counter[str] = Counter()
    numbers = [
        cell for row in rows for cell in row if NUMBER.fullmatch(cell) and not DATE.fullmatch(cell)
    ]
    for cell in numbers:
        marks = re.findall(r"[.,]", cell)
        grouped = re.fullmatch(r"[+\-−]?[1-9]\d{0,2}([.,]\d{3})+", cell) and len(set(marks)) == 1
        if marks and not grouped:
            votes[marks[-1]] += 1
    if votes:
        return votes[","] > votes["."]
    # With thousands marks, every number under a thousand would have no mark at all.
    marked = Counter(mark for cell in numbers for mark in ",." if mark in cell)
    bare = sum(bool(re.fullmatch(r"[+\-−]?\d{3}", cell)) for cell in numbers)
    if bare > marked.total() > 0:
        return marked["."] > marked[","]
    return marked[","] > marked["."] and (delimiter != "," or marked[","] > len(rows) / 2)
