"""Reads Withings' export, which has a row to a recording, with all samples in one cell."""

import re

import pandas as pd

from afviewer.errors import RecordingError
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.stamps import parse_date_and_time
from afviewer.records.formats.text.table import Table, parse_numbers

_NEEDED = {"date", "frequency", "signal"}


def read(text: TextFile) -> Table | None:
    """Parse a Withings export, or return None for any other file."""
    delimiter = ";" if ";" in text.lines[0] else ","
    titles = [title.strip('" ').lower() for title in text.lines[0].split(delimiter)]
    if not _NEEDED.issubset(titles) or len("".join(text.lines[1:2])) < 500:
        return None
    with text.open() as file:
        rows = [line.strip() for line in file if line.strip()][1:]
    if len(rows) != 1:
        raise RecordingError(
            f"{text.path}: it holds {len(rows)} recordings, one to a row. Keep one."
        )
    # The csv module refuses a cell as long as the signal's.
    cells = re.findall(rf'(?:^|{delimiter})("[^"]*"?|\[[^]]*]?|[^{delimiter}]*)', rows[0])
    fields = {title: cell.strip('"[] ') for title, cell in zip(titles, cells, strict=False)}
    if not _NEEDED.issubset(fields) or not re.fullmatch(r"[1-9]\d*(\.\d*)?", fields["frequency"]):
        raise RecordingError(f"{text.path}: its row has no frequency or no signal.")
    samples = parse_numbers(pd.Series(re.split("[,;]", fields["signal"])), False)
    heading = Heading(
        [Column("ECG", "µV")], float(fields["frequency"]), *parse_date_and_time(fields["date"])
    )
    return Table(heading, Spool.of(samples[:, None]))
