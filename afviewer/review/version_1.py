"""What a version 1 file says in another way than today's."""

import re

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.review.findings import ESCAPE_PER_MINUTE, Finding, joined
from afviewer.review.kinds import Kind

# Its warnings are sentences. These are the ones that an anonymous export may keep.
_SENTENCES = {
    WarningCode.CHECKSUM: r"The header's checksum does not match\.",
    WarningCode.CUT_SHORT: (
        r"The header promises ([\d.]+) s, but the signal ends after ([\d.]+) s\."
    ),
    WarningCode.CUT_IN_ROW: r"The file was cut off in mid-row, and is read as far as it goes\.",
    WarningCode.NOT_CLOSED: (
        r"The recording was not closed properly; it is read as far as it goes\."
    ),
    WarningCode.UNIT_GUESSED: (
        r"No unit is given; from the amplitude, it was taken to be ([mµn]?V)\."
    ),
}


def parse_warning(sentence: str) -> ReaderWarning:
    for kind, pattern in _SENTENCES.items():
        if match := re.fullmatch(pattern, sentence):
            values = match.groups()
            return ReaderWarning(
                kind, tuple(map(float, values)) if kind is WarningCode.CUT_SHORT else values
            )
    return reader_warning(WarningCode.AS_WORDED, sentence)


def av_blocks(beats_s: Floats, regular_af: Floats) -> list[Finding]:
    """As they were listed, and perhaps signed: regular-RR AF with three slow intervals in a row."""
    slow = []
    for span in regular_af:
        rr_s = np.diff(beats_s[slice(*np.searchsorted(beats_s, span))])
        if (np.diff(runs(rr_s > 60 / ESCAPE_PER_MINUTE)) >= 3).any():
            slow.append(span)
    return joined(Kind.AV_BLOCK, slow)
