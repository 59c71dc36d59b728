"""Learns from a text file's name and first lines whose it is, and when it began."""

import re
from dataclasses import astuple
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from afviewer.errors import RateNeeded, RecordingError
from afviewer.language import _
from afviewer.records.formats.text import open_text
from afviewer.records.formats.text.layout import GZIP_ERRORS, TextFile

_ANY_HZ = 250
_PERSON = r"patient|subject|participant|proband|患者|氏名"
_NAMES_PERSON = re.compile(rf"{_PERSON}|(?<![a-z])(?<!file.)(name|id|mrn)(?![a-z])", re.IGNORECASE)
_PERSON_IN_NAME = re.compile(rf"(?:{_PERSON}|sub-|mrn)[ _-]?\d+", re.IGNORECASE)


def read_text_origin(path: Path) -> tuple[tuple[str, ...], datetime | None]:
    """Return all the words that may name a file's patient, and its start."""
    try:
        text = TextFile.of(path)
    except GZIP_ERRORS as error:
        raise RecordingError(
            _("{path}: this gzip archive is damaged or cut off.").format(path=path)
        ) from error
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_text("\n".join(text.lines[: None if text.is_whole else -1]), "utf-8")
        try:
            head = open_text(copy, None)
        except RateNeeded:
            head = open_text(copy, _ANY_HZ)
    if head.start is None:
        return (), None
    lines = [line for line in text.layout.heading if _NAMES_PERSON.search(line)]
    titles = text.layout.split("".join(text.layout.heading[-1:]))
    pairs = zip(titles, text.layout.rows[0], strict=False)
    cells = [cell for title, cell in pairs if re.search(_PERSON, title, re.IGNORECASE)]
    named = _PERSON_IN_NAME.findall(path.name)
    return (*astuple(head.patient), *lines, *cells, *named), head.start
