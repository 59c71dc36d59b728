"""Reads a cohort's table, which has a row for each ECG with its patient and outcome."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from afviewer.errors import AfviewerError, cause
from afviewer.records.encoding import decode_head
from afviewer.records.formats.text.layout import MISSING_VALUE_CELLS

COLUMNS = ("file", "patient", "outcome")
_OUTCOMES = {
    **dict.fromkeys(("1", "1.0", "1,0", "yes", "y", "true"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "no", "n", "false"), False),
}
_HELD_OUT = {"test": True, "train": False, "valid": False}


@dataclass(frozen=True, slots=True)
class Row:
    """Holds one checked row of a cohort's table."""

    where: str  # the table and its line, for messages
    path: Path
    patient: str
    outcome: bool
    held_out: bool | None  # None if the table has no column `split`


class BadRows(AfviewerError):
    """Lists all that is wrong with a table, so that it can be mended in one go."""

    def __init__(self, table: Path, faults: list[str]) -> None:
        super().__init__(
            f"{table}: nothing was trained, as {len(faults)} of its rows must be mended."
        )
        self.faults = sorted(faults, key=lambda fault: int(re.findall(r", line (\d+): ", fault)[0]))


def read_table(path: Path) -> tuple[list[Row], list[str]]:
    """Return a table's good rows, and a message for each bad one.

    The paths in it are relative to the table's folder.
    """
    rows, faults = [], []
    for line, cells in _records(path):
        try:
            rows.append(_row(f"{path}, line {line}", cells, path.parent))
        except AfviewerError as error:
            faults.append(str(error))
    if not rows and not faults:
        raise AfviewerError(f"{path}: it has no rows.")
    return rows, faults


def _records(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Return the line number and the cells, by column name, of each row under the header."""
    try:
        decoded = decode_head(path.read_bytes())
    except OSError as error:
        raise AfviewerError(f"{path}: {cause(error)}.") from error
    if decoded is None:
        raise AfviewerError(f"{path}: it is not text. Save the table as CSV.")
    # Excel may name its delimiter on a line of its own, so the header is looked for.
    for delimiter in ",;\t":
        reader = csv.reader(
            io.StringIO(decoded[1], newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise AfviewerError(f"{path}, line {reader.line_num}: {cause(error)}.") from error
        for index, (_, cells) in enumerate(lines):
            if set(COLUMNS) <= set(header := [cell.lower() for cell in cells]):
                if twice := [name for name in (*COLUMNS, "split") if header.count(name) > 1]:
                    raise AfviewerError(f"{path}: it has two columns named {twice[0]}.")
                return [
                    (n, _by_name(header, cells)) for n, cells in lines[index + 1 :] if any(cells)
                ]
    raise AfviewerError(f"{path}: it needs the columns {', '.join(COLUMNS)}.")


def _by_name(header: list[str], cells: list[str]) -> dict[str, str]:
    return dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))


def _row(where: str, cells: dict[str, str], folder: Path) -> Row:
    if empty := [name for name in COLUMNS if cells[name] in MISSING_VALUE_CELLS]:
        raise AfviewerError(f"{where}: it has no {empty[0]}.")
    if (outcome := _OUTCOMES.get(cells["outcome"].lower())) is None:
        raise AfviewerError(
            f"{where}: the outcome {cells['outcome']!r} is neither yes nor no (or 1 or 0)."
        )
    split = cells["split"].lower() if "split" in cells else None
    if split is not None and split not in _HELD_OUT:
        raise AfviewerError(f"{where}: the split {split!r} is none of {', '.join(_HELD_OUT)}.")
    held_out = None if split is None else _HELD_OUT[split]
    return Row(
        where, folder / cells["file"].replace("\\", "/"), cells["patient"], outcome, held_out
    )


def patient_key(patient: str) -> str:
    """Reduce a patient's ID to its words and numbers, so that P-007 equals p7, and 7.0 equals 7."""
    folded = unicodedata.normalize("NFKC", patient).casefold().strip().removesuffix(".0")
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", folded))
