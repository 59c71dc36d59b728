"""Reads the exports of Withings and Fitbit, which have a whole recording in one cell of a row."""

import re

import pandas as pd

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.stamps import parse_date_and_time
from afviewer.records.formats.text.table import Table, parse_numbers

# Fitbit's export states neither. Its Web API gives these for the same readings.
_FITBIT_HZ, _FITBIT_COUNTS_PER_MV = 250.0, 10_922
_FITBIT_TIME = re.compile(r"\w{3} (\w{3}) (\d\d?) (\d\d:\d\d:\d\d) \S+ (\d{4})")
_TITLE_LINES = 6


def read_withings(text: TextFile) -> Table | None:
    """Parse a Withings export, or return None for any other file."""
    if (fields := _only_row(text, {"date", "frequency", "signal"})) is None:
        return None
    if not re.fullmatch(r"[1-9]\d*(\.\d*)?", fields["frequency"]):
        raise RecordingError(_("{path}: its row has no frequency.").format(path=text.path))
    start = parse_date_and_time(fields["date"])
    heading = Heading([Column("ECG", "µV")], float(fields["frequency"]), *start)
    return Table(heading, _samples(re.split("[,;]", fields["signal"])))


def read_fitbit(text: TextFile) -> Table | None:
    """Parse a Fitbit export, or return None for any other file."""
    if (fields := _only_row(text, {"reading_time", "waveform_samples"})) is None:
        return None
    stamp = " ".join(fields["reading_time"].split())
    if parts := _FITBIT_TIME.fullmatch(stamp):  # such as "Tue May 14 09:30:00 UTC 2024"
        stamp = f"{parts[2]}-{parts[1]}-{parts[4]} {parts[3]}"
    lead = Column("ECG", "mV", 1 / _FITBIT_COUNTS_PER_MV)
    heading = Heading([lead], _FITBIT_HZ, *parse_date_and_time(stamp))
    return Table(heading, _samples(re.split(r"\s*[,;]\s*|\s+", fields["waveform_samples"])))


def _only_row(text: TextFile, needed: set[str]) -> dict[str, str] | None:
    """Return the cells of the file's one row by their titles, or None without the needed titles."""
    for place, line in enumerate(text.lines[:_TITLE_LINES]):
        delimiter = max(",;\t|", key=line.count)
        titles = [re.sub(r"\W", "_", title.strip('" ').lower()) for title in line.split(delimiter)]
        if needed.issubset(titles) and len("".join(text.lines[place + 1 : place + 3])) >= 500:
            break
    else:
        return None
    with text.open() as file:
        rows = [line.strip("\r\n ") for line in file.readlines()[place + 1 :] if len(line) > 100]
    if len(rows) != 1:
        raise RecordingError(
            _("{path}: it holds {count} recordings, one to a row. Keep one.").format(
                path=text.path, count=len(rows)
            )
        )
    # The csv module refuses a cell as long as the signal's.
    mark = re.escape(delimiter)
    cells = re.findall(rf'(?:^|{mark}) *("[^"]*"?|\[[^]]*]?|[^{mark}]*)', rows[0])
    fields = {title: cell.strip('"[] ') for title, cell in zip(titles, cells, strict=False)}
    if missing := needed - fields.keys():
        raise RecordingError(
            _("{path}: its row has no {missing}.").format(path=text.path, missing=min(missing))
        )
    return fields


def _samples(cells: list[str]) -> Spool:
    return Spool.of(parse_numbers(pd.Series(cells), decimal_comma=False)[:, None])
