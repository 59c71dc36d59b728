"""What a version 1 file says in another way than today's."""

import re

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.records.oddities import Odd, Oddity, oddity
from afviewer.review.findings import ESCAPE_PER_MINUTE, Finding, joined
from afviewer.review.kinds import Kind

# Its warnings are sentences. These are the ones that an anonymous export may keep.
_SENTENCES = {
    Odd.CHECKSUM: r"The header's checksum does not match\.",
    Odd.CUT_SHORT: r"The header promises ([\d.]+) s, but the signal ends after ([\d.]+) s\.",
    Odd.CUT_IN_ROW: r"The file was cut off in mid-row, and is read as far as it goes\.",
    Odd.NOT_CLOSED: r"The recording was not closed properly; it is read as far as it goes\.",
    Odd.UNIT_GUESSED: r"No unit is given; from the amplitude, it was taken to be ([mµn]?V)\.",
}


def oddity_of(sentence: str) -> Oddity:
    for kind, pattern in _SENTENCES.items():
        if match := re.fullmatch(pattern, sentence):
            values = match.groups()
            return Oddity(kind, tuple(map(float, values)) if kind is Odd.CUT_SHORT else values)
    return oddity(Odd.AS_WORDED, sentence)


def av_blocks(beats_s: Floats, regular_af: Floats) -> list[Finding]:
    """As they were listed, and perhaps signed: regular-RR AF with three slow intervals in a row."""
    slow = []
    for span in regular_af:
        rr_s = np.diff(beats_s[slice(*np.searchsorted(beats_s, span))])
        if (np.diff(runs(rr_s > 60 / ESCAPE_PER_MINUTE)) >= 3).any():
            slow.append(span)
    return joined(Kind.AV_BLOCK, slow)
