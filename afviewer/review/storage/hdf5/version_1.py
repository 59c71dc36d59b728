"""Reads the warnings of a version 1 file, which are sentences and not codes."""

import re

from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

# These are the warnings that an anonymous export may keep.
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
    """Return the warning that a sentence stands for. An unknown one keeps its wording."""
    for kind, pattern in _SENTENCES.items():
        if match := re.fullmatch(pattern, sentence):
            values = match.groups()
            return ReaderWarning(
                kind, tuple(map(float, values)) if kind is WarningCode.CUT_SHORT else values
            )
    return reader_warning(WarningCode.AS_WORDED, sentence)
