"""Reads the text that the apps of Lepu, Viatom and Wellue save.

It is one line: a filter's code, the rate, the lead, the counts in a mV, and then the samples.
"""

import re

import pandas as pd

from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.table import Table, parse_numbers

_HEADING = re.compile(r"(?:F-\d-\d\d,)?(\d{2,4}),(I{1,3}|aV[RLF]|V\d),([1-9]\d{0,5}(?:\.\d+)?),")


def read(text: TextFile) -> Table | None:
    """Parse such a line, or return None for any other file."""
    if not (heading := _HEADING.match(text.lines[0])) or any(map(str.strip, text.lines[1:])):
        return None
    with text.open() as file:
        cells = file.read().strip().rstrip(",").removeprefix("\ufeff")[heading.end() :].split(",")
    samples = parse_numbers(pd.Series(cells, dtype=str), decimal_comma=False)
    lead = Column(heading[2], "mV", gain=1 / float(heading[3]), is_ecg=True)
    return Table(Heading([lead], float(heading[1])), Spool.of(samples[:, None]))
