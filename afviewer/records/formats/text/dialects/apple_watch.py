"""Reads the export of an Apple Watch, which is known by its layout alone.

Its words follow the phone's language. The layout is: pairs of which the last is the rate; empty
lines; the lead and the unit; an empty line.
"""

import re
import unicodedata

from afviewer.records.formats.text.columns import FILLER, Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.stamps import parse_date_and_time
from afviewer.records.formats.text.table import Table, read_table
from afviewer.records.patient import patient_from_fields
from afviewer.records.units import mv_per_unit

_LAYOUT = re.compile(r"([p_]*p)_+pp_+n")
_RATE = re.compile(r"\D*(\d{3}(?:[.,;\t]\d+)?) ?[^\d,;]+")
_FULL_HEADING = 8  # pairs; the first two are then the name and the date of birth


def read(text: TextFile) -> Table | None:
    """Parse an Apple Watch export, or return None for any other file."""
    lines = [
        unicodedata.normalize("NFKC", line).replace('"', "").strip(" ,;\t|")
        for line in text.lines[:24]
    ]
    if not (match := _LAYOUT.match("".join(map(_kind, lines)))):
        return None
    count = match[1].count("p")
    values = [_value(line) for line in lines[: match.end() - 1] if line]
    layout = text.layout_after(match.end() - 1)
    if not (rate := _RATE.fullmatch(values[count - 1])):
        return None
    lead, unit = values[count:]
    columns = [Column(lead, unit if mv_per_unit(unit) else "µV", is_ecg=True)]
    # A spreadsheet splits a value at its decimal comma, which costs less than 1 µV.
    columns += [FILLER] * (layout.width - 1)
    heading = Heading(columns, float(re.sub(r"\D", ".", rate[1])))
    moments = (parse_date_and_time(value) for value in values[: count - 1])
    heading.day, heading.time_of_day = next((m for m in moments if all(m)), (None, None))
    if count == _FULL_HEADING:
        heading.patient = patient_from_fields(
            values[0], "", "", parse_date_and_time(values[1])[0], ""
        )
    return read_table(text.path, layout, heading)


def _kind(line: str) -> str:
    """Return a letter for a line: _ if it is empty, n for a number, and p for a pair."""
    return "_" if not line else "n" if re.match(r"[-−]?\d", line) else "p"


def _value(pair: str) -> str:
    return "".join(re.split(r"[,;\t|]", pair, maxsplit=1)[1:]).strip()
